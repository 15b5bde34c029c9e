"""Wrong answers, and other right ones, made by editing a master's solution."""

import re
import textwrap
from collections.abc import Mapping

# Text replaces the last solution region. A mapping replaces pieces of the solution.
Edit = str | Mapping[str, str]

SOLUTION_REGION = re.compile(
    r"^(?P<indent>[ \t]*)#+ BEGIN SOLUTION\n(?P<body>.*?)^[ \t]*#+ END SOLUTION$\n?", re.MULTILINE | re.DOTALL
)


def edited(cell: str, edit: Edit) -> str:
    r"""An answer cell as a student might have filled it in, without the solution markers.

    >>> edited("### BEGIN SOLUTION\nstay = 1 / k\n### END SOLUTION", {"1 / k": "k"})
    'stay = k'
    """
    regions = list(SOLUTION_REGION.finditer(cell))
    if isinstance(edit, str):
        last = regions[-1]
        body = textwrap.indent(textwrap.dedent(edit).strip("\n"), last["indent"])
        cell = f"{cell[: last.start()]}{body}\n{cell[last.end() :]}"
    else:
        for old, new in edit.items():
            cell = _replaced(cell, old, new)
    return SOLUTION_REGION.sub(lambda region: region["body"], cell).rstrip()


def _replaced(cell: str, old: str, new: str) -> str:
    """Replace inside the solution regions, or, for a piece such as the signature, outside them."""
    if any(old in region["body"] for region in SOLUTION_REGION.finditer(cell)):
        return SOLUTION_REGION.sub(lambda region: region[0].replace(old, new), cell)
    if old not in cell:
        raise ValueError(f"The solution has no {old!r} to replace.")
    return cell.replace(old, new)
