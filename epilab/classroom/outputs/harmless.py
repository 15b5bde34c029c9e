"""Keeping what students write and display from running as script in an instructor's browser.

The formgrader shows a notebook's HTML as it is, on a page that is signed in to a Jupyter server.
"""

import re

import nh3
from nbformat import NotebookNode

from epilab.classroom import notebooks
from epilab.classroom.execution.shell import KEPT_TYPES
from epilab.classroom.intake.rebuild import ADDED

_TAGS = nh3.ALLOWED_TAGS - {"img", "a", "area", "map"}
_STYLES = {"border-left", "background-color", "padding", "max-width", "text-align", "margin-top", "cursor"}


def clean_html(page: str) -> str:
    attributes = {"*": {"style"}, "td": {"colspan", "rowspan"}, "th": {"colspan", "rowspan"}}
    return nh3.clean(page, tags=_TAGS, attributes=attributes, filter_style_properties=_STYLES)


def without_tags(markdown: str) -> str:
    """Markdown in which no < opens a tag. A space does no harm in a formula or in code.

    >>> without_tags("<b>bold</b> and $a<b$")
    '< b>bold< /b> and $a< b$'
    """
    return re.sub(r"<(?=[A-Za-z/!?])", "< ", markdown)


def make_harmless(notebook: NotebookNode) -> None:
    for cell in notebook.cells:
        if cell.cell_type == "markdown" and (notebooks.is_answer(cell) or cell.id.startswith(ADDED)):
            cell.source = without_tags(cell.source)
        for output in cell.get("outputs", []):
            if "data" in output:
                output.data = {kind: _clean(kind, output.data[kind]) for kind in KEPT_TYPES if kind in output.data}
                sizes = output.metadata.pop("image/png", {})
                if width := sizes.get("width"):
                    output.metadata["image/png"] = {"width": int(width)}


def _clean(kind: str, content: str) -> str:
    if kind.startswith("image/"):
        return re.sub(r"[^A-Za-z0-9+/=]", "", content)
    return {"text/html": clean_html, "text/markdown": without_tags}.get(kind, str)(content)
