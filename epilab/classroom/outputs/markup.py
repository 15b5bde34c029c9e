"""Self-contained HTML: no script, and nothing fetched. Formulas become MathML, which browsers draw themselves."""

import html
import re
from functools import lru_cache
from typing import Any

import jinja2
import mistune
import nh3
from latex2mathml.converter import convert
from markupsafe import Markup
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

_FORMULA = re.compile(r"(`[^`]*`)|\$\$(.+?)\$\$|(?<!\\)\$([^$]+?)\$", re.DOTALL)
_MATHML = (
    "math mrow mi mn mo mtext mspace mfrac msqrt mroot msub msup msubsup mover munder munderover mstyle mtable mtr mtd"
)
_MATH_ATTRIBUTES = {"display", "mathvariant", "stretchy", "fence", "form", "width", "displaystyle", "columnalign"}
_to_html = mistune.create_markdown(escape=True, plugins=["table"])


@lru_cache(maxsize=512)
def markdown(text: str) -> Markup:
    formulas: list[str] = []

    def set_aside(found: re.Match[str]) -> str:
        if found[1]:
            return found[1]
        formulas.append(_mathml(found[2] or found[3], "block" if found[2] else "inline"))
        return f"\ue000{len(formulas) - 1}\ue001"

    page = str(_to_html(_FORMULA.sub(set_aside, text.replace("\ue000", ""))))
    # Only between tags: inside one, the formula's own quotation marks would end an attribute.
    return Markup(re.sub(r"<[^>]*>|\ue000(\d+)\ue001", lambda m: formulas[int(m[1])] if m[1] else m[0], page))


def _mathml(latex: str, display: str) -> str:
    try:
        mathml = convert(latex.replace("{aligned}", "{align*}"), display=display)
    except Exception:  # the converter has many errors of its own, and a student's formula may be anything
        return f"<code>{html.escape(latex)}</code>"
    return nh3.clean(mathml, tags=set(_MATHML.split()), attributes={"*": _MATH_ATTRIBUTES})


@lru_cache(maxsize=512)
def python(source: str) -> Markup:
    return Markup(highlight(source, PythonLexer(), HtmlFormatter()))


_pages = jinja2.Environment(loader=jinja2.PackageLoader(__package__), autoescape=True, trim_blocks=True)
_pages.filters |= {"markdown": markdown, "python": python, "points": lambda number: f"{round(number, 2):g}"}
_pages.globals["code_style"] = Markup(HtmlFormatter().get_style_defs(".highlight"))


def render(template: str, **values: Any) -> str:
    return _pages.get_template(template).render(values)
