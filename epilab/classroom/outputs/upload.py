"""Filling in the platform's own grade sheet. No column is ever added: Canvas would make it a new assignment."""

import re
from collections.abc import Mapping, Sequence

from epilab.classroom.class_folder import ClassFolder, safe_name
from epilab.classroom.errors import ClassroomError
from epilab.classroom.outputs.sheets import Cell, write_sheet
from epilab.classroom.outputs.standing import Standing
from epilab.classroom.roster import Person, Roster, words


def fill_sheet(
    folder: ClassFolder, sheet: Roster, standings: Sequence[Standing], columns: Mapping[str, str], batch: set[str]
) -> list[str]:
    """Write the filled sheet and a preview of it, and return what the instructor should know."""
    preview: list[list[Cell]] = [["lesson", "in the sheet", "student", "matched by", "status", "uploaded"]]
    notes, filled = [], 0
    for lesson, column in _columns(sheet, sorted({each.lesson for each in standings}), columns, batch).items():
        rows = {each.student.student: each for each in standings if each.lesson == lesson}
        matches = sheet.match(folder, [each.submission for each in rows.values() if each.submission])
        for person, (student, how) in matches.items():
            standing, value = rows.pop(student), None
            if standing.score is not None and person.row[column].strip().upper() != "EX":
                value = standing.score * (_out_of(sheet, person, column) or standing.points) / (standing.points or 1)
                person.row[column] = f"{round(value, 2):g}".replace(".", "," if sheet.delimiter == ";" else ".")
                filled += 1
            elif standing.submission and standing.score is None:
                rows[student] = standing
            preview.append([lesson, person.label, student, how, standing.status, value])
        matched = {student for student, _ in matches.values()}
        if strangers := [student for student, each in rows.items() if each.submission and student not in matched]:
            notes.append(
                f"{lesson}: not found in the sheet, or not told apart from a namesake: {', '.join(strangers)}."
            )
            preview += [[lesson, "", student, "", rows[student].status, None] for student in strangers]
        if unfinished := matched & rows.keys():
            notes.append(
                f"{lesson}: {len(unfinished)} left as they were in the sheet, because their scores are not final."
            )
    target = folder.root / "upload" / f"{safe_name(sheet.path.stem)}.csv"
    if target == sheet.path.resolve():
        raise ClassroomError(f"{sheet.path} is the sheet that epilab filled in. Give the platform's own export.")
    write_sheet(target, [sheet.header, *sheet.rows], delimiter=";" if sheet.delimiter == ";" else ",")
    write_sheet(preview_path := target.with_name(f"{target.stem}-preview.csv"), preview, for_excel=True)
    return [f"Filled in {filled} grades: {target}", f"Check who is who before you upload: {preview_path}", *notes]


def _columns(sheet: Roster, lessons: list[str], asked: Mapping[str, str], batch: set[str]) -> dict[str, int]:
    if not sheet.platform and not asked:
        raise ClassroomError(
            f"{sheet.path} is not a Canvas, Moodle or Brightspace export. Name its column with --column."
        )
    if sheet.platform == "moodle" and not asked:
        asked = {"": "Grade"}
    found = {}
    for lesson, header in asked.items():
        candidates = [lesson] if lesson else sorted(batch) or lessons
        if len(candidates) != 1 or candidates[0] not in lessons:
            raise ClassroomError(f"Say which of {', '.join(lessons)} goes in {header!r}: --column 'LESSON={header}'.")
        found[candidates[0]] = _only(sheet, header, exact=True)
    for lesson in [] if asked else lessons:
        if any(f" {words(lesson)} " in f" {words(cell)} " for cell in sheet.header):
            found[lesson] = _only(sheet, lesson, exact=False)
    if not found:
        raise ClassroomError(
            f"No column of {sheet.path} is named after a lesson. Use --column with one of {sheet.header}."
        )
    return found


def _only(sheet: Roster, header: str, *, exact: bool) -> int:
    wanted, cells = words(header), [words(cell) for cell in sheet.header]
    places = [place for place, cell in enumerate(cells) if exact and cell == wanted] or [
        place for place, cell in enumerate(cells) if f" {wanted} " in f" {cell} "
    ]
    if len(places) != 1:
        how = "Several columns" if places else "No column"
        raise ClassroomError(f"{how} of {sheet.path} could be {header!r}. Use --column with one of {sheet.header}.")
    return places[0]


def _out_of(sheet: Roster, person: Person, column: int) -> float | None:
    """The most that the platform allows in this column, if the sheet says."""
    text = ""
    if sheet.platform == "moodle":
        text = sheet.value(person.row, ["maximum grade"]) or "".join(person.row[column + 1 : column + 2])
    elif sheet.platform == "canvas":
        text = next((row[column] for row in sheet.rows if words(row[0]) == "points possible"), "")
    elif found := re.search(r"MaxPoints:([\d.,]+)", sheet.header[column]):
        text = found[1]
    return float(text.replace(",", ".")) if re.fullmatch(r"\s*\d+([.,]\d+)?\s*", text) else None
