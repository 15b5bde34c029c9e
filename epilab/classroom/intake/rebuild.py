"""Rebuilding a submission: the released notebook, with the student's answers and the cells they added."""

import re
from collections import defaultdict
from copy import deepcopy
from dataclasses import dataclass
from itertools import pairwise

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from epilab.checks.history import defines
from epilab.classroom import notebooks
from epilab.classroom.intake.reading import SubmittedCell

ADDED = "added-"
_HEADING = re.compile(r"\s*(# Exercise \w+|\*\*Answer[^*\n]*\*\*)")


@dataclass(frozen=True)
class Rebuilt:
    notebook: NotebookNode
    answered: int
    notes: list[str]


def rebuild(cells: list[SubmittedCell], released: NotebookNode) -> Rebuilt:
    """Tests and their metadata always come from `released`. No text that the student wrote is dropped."""
    template, notes = released.cells, []
    places = _places(cells, template)
    chosen: dict[int, SubmittedCell] = {}
    for place, original in enumerate(template):
        if notebooks.is_answer(original):
            copies = [cell for cell in cells if places[cell] == place and not _same(cell, original)]
            if answer := _choose(copies, cells, places, place) or _written_elsewhere(cells, places, place, original):
                chosen[place], places[answer] = answer, place
            if len({cell.source for cell in copies}) > 1:
                notes.append(f"{original.id} was answered in {len(copies)} cells; the last above its check counts.")
            elif place not in places.values():
                notes.append(f"The answer cell {original.id} is missing.")

    extras = _extras(cells, places, template, set(chosen.values()))
    notebook = deepcopy(released)
    pieces, notebook.cells = notebook.cells, []
    for place, cell in enumerate(pieces):
        notebook.cells += [_added(extra, cells.index(extra)) for extra in extras[place]]
        if place in chosen:
            cell.source = chosen[place].source
            if chosen[place].attachments and cell.cell_type == "markdown":
                cell.attachments = chosen[place].attachments
        notebook.cells.append(cell)
    notebook.cells += [_added(extra, cells.index(extra)) for extra in extras[len(pieces)]]
    return Rebuilt(notebook, len(chosen), notes)


def _same(cell: SubmittedCell, original: NotebookNode) -> bool:
    return cell.source.split() in (original.source.split(), [])


def _places(cells: list[SubmittedCell], template: list[NotebookNode]) -> dict[SubmittedCell, int | None]:
    """The released cell that each submitted one is, going by grade id, cell id, text or heading."""
    known: dict[tuple[str, str], int] = {}
    for place, cell in enumerate(template):
        known["cell", cell.id] = known["text", cell.source.strip()] = place
        if grade_id := notebooks.grading(cell).get("grade_id"):
            known["grade", grade_id] = place
        if notebooks.is_answer(cell) and (heading := _HEADING.match(cell.source)):
            known["heading", heading[1]] = place
    answers = {place: notebooks.grading(c)["grade_id"] for place, c in enumerate(template) if notebooks.is_answer(c)}

    def place_of(cell: SubmittedCell) -> int | None:
        heading = _HEADING.match(cell.source)
        clues = [("grade", cell.grade_id), ("cell", cell.cell_id), ("text", cell.source.strip())]
        clues.append(("heading", heading[1] if heading else ""))
        place = next((known[clue] for clue in clues if clue in known), None)
        # A copy of one answer cell that has been overwritten with another answer keeps the first one's ids.
        defined = [other for other, name in answers.items() if defines(cell.source, name)]
        return defined[0] if place in answers and len(defined) == 1 and place not in defined else place

    return {cell: place_of(cell) for cell in cells}


def _choose(
    copies: list[SubmittedCell], cells: list[SubmittedCell], places: dict[SubmittedCell, int | None], place: int
) -> SubmittedCell | None:
    """Of several copies, the one that the student's own check saw."""
    check = max((index for index, cell in enumerate(cells) if places[cell] == place + 1), default=len(cells))
    return next(reversed([cell for cell in copies if cells.index(cell) < check] or copies), None)


def _written_elsewhere(
    cells: list[SubmittedCell], places: dict[SubmittedCell, int | None], place: int, original: NotebookNode
) -> SubmittedCell | None:
    """An answer that was typed into a new cell, while its own was left blank or deleted."""
    if original.cell_type == "code":
        name = notebooks.grading(original)["grade_id"]
        own = [cell for cell in cells if places[cell] is None and cell.is_code and defines(cell.source, name)]
        return _choose(own, cells, places, place)
    for before, cell in pairwise(cells):
        if places[before] in (place - 1, place) and places[cell] is None and not cell.is_code and cell.source.strip():
            return cell
    return None


def _extras(
    cells: list[SubmittedCell],
    places: dict[SubmittedCell, int | None],
    template: list[NotebookNode],
    answers: set[SubmittedCell],
) -> dict[int, list[SubmittedCell]]:
    """The student's other cells, by the released cell that they go before."""
    extras: dict[int, list[SubmittedCell]] = defaultdict(list)
    following = following_code = len(template)
    for cell in reversed(cells):
        place = places[cell]
        if place is not None and (cell in answers or _same(cell, template[place])):
            following = place
            following_code = place if template[place].cell_type == "code" else following_code
        elif place is not None and not (notebooks.is_answer(template[place]) or notebooks.is_test(template[place])):
            extras[place + 1].insert(0, cell)  # their edit of a given cell runs after ours, so that it holds
            following = following_code = place
        elif cell.source.strip():
            # Code goes just before the code that followed it, which may depend on it.
            extras[following_code if cell.is_code else following].insert(0, cell)
    return extras


def _added(cell: SubmittedCell, number: int) -> NotebookNode:
    if cell.is_code:
        return new_code_cell(cell.source, id=f"{ADDED}{number}")
    pictures = {"attachments": cell.attachments} if cell.attachments else {}
    return new_markdown_cell(cell.source, id=f"{ADDED}{number}", **pictures)
