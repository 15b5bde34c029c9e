"""Reading a submitted notebook leniently, and telling which lesson it is."""

import json
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from nbformat import NotebookNode

from epilab.checks.history import defines
from epilab.classroom import notebooks
from epilab.classroom.intake.inbox import Unreadable
from epilab.data.text import DataError, decode

MOST_CELLS = 2000
_LESSON_CALL = re.compile(r"""Lesson\(\\?["']([\w.-]+)\\?["']\)""")


@dataclass(frozen=True, eq=False)
class SubmittedCell:
    """All that is taken from a submitted cell. Its outputs, tags and other metadata are not trusted."""

    source: str
    is_code: bool
    grade_id: str = ""
    cell_id: str = ""
    attachments: dict[str, dict[str, str]] = field(default_factory=dict)


def read_cells(raw: bytes) -> list[SubmittedCell]:
    try:
        cells = json.loads(decode(raw), strict=False)["cells"]
        if len(cells) > MOST_CELLS:
            raise Unreadable(f"it has {len(cells):,} cells, and the limit is {MOST_CELLS:,}")
        return [_cell(cell) for cell in cells]
    except (DataError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise Unreadable("it is not a whole notebook; the upload may have been cut short") from None


def _cell(cell: dict[str, Any]) -> SubmittedCell:
    metadata = cell.get("metadata") or {}
    pictures = {
        str(name): {kind: "".join(data) for kind, data in bundle.items() if kind in ("image/png", "image/jpeg")}
        for name, bundle in (cell.get("attachments") or {}).items()
    }
    source = "".join(cell.get("source") or "").replace("\r\n", "\n")
    return SubmittedCell(
        source=source.encode("utf-8", "replace").decode(),
        is_code=cell.get("cell_type") == "code",
        grade_id=str((metadata.get("nbgrader") or {}).get("grade_id", "")),
        cell_id=str(cell.get("id") or metadata.get("id") or ""),  # Colab moves it into the metadata
        attachments={
            name: bundle
            for name, bundle in pictures.items()
            if bundle and all(re.fullmatch(r"[\w+/=\s]*", data) for data in bundle.values())
        },
    )


def recognise(cells: list[SubmittedCell], masters: Mapping[str, NotebookNode]) -> str | None:
    """The lesson whose answer cells and checks are most in evidence, if one clearly leads."""
    ids = {cell.grade_id for cell in cells} | {cell.cell_id for cell in cells}
    code = "\n".join(cell.source for cell in cells if cell.is_code)
    evidence = Counter({name: 2 for name in _LESSON_CALL.findall(code) if name in masters})
    for name, master in masters.items():
        for cell in master.cells:
            grade_id = notebooks.grading(cell).get("grade_id", "")
            if notebooks.is_answer(cell):
                evidence[name] += grade_id in ids or (grade_id in code and defines(code, grade_id))
            elif notebooks.is_test(cell):
                evidence[name] += grade_id in ids or cell.source in code
    (best, most), (_, next_most) = [*evidence.most_common(2), ("", 0), ("", 0)][:2]
    return best if most >= 2 and most > next_most else None


def guess_lesson(raw: bytes, path: str, lessons: Mapping[str, NotebookNode]) -> str | None:
    """Which lesson a broken file was meant for, from what is left of it or from its name."""
    named = _LESSON_CALL.findall(raw[:1_000_000].decode(errors="ignore"))
    return next((name for name in lessons if name in named), None) or next((n for n in lessons if n in path), None)
