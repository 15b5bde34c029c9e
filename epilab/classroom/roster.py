"""Class lists: a plain roster, or the grade sheet that Canvas, Moodle or Brightspace exports."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from epilab.classroom.class_folder import ClassFolder, Submission
from epilab.classroom.errors import ClassroomError
from epilab.data.text import DataError, read_rows

_IDS = [
    "student id",
    "id",
    "username",
    "login",
    "sis login id",
    "sis user id",
    "orgdefinedid",
    "id number",
    "identifier",
]
_NAMES = ["full name", "name", "student"]
_FIRST, _LAST = ["first name", "given name"], ["last name", "surname", "family name"]
_EMAILS = ["email", "email address", "e mail"]
_NOT_STUDENTS = ("points possible", "student test")


def words(text: str) -> str:
    """Text in lower case, with its punctuation and accents gone.

    >>> words("Last_Name"), words("Müller, Åse")
    ('last name', 'muller ase')
    """
    unaccented = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", unaccented.casefold()))


@dataclass(frozen=True, eq=False)
class Person:
    row: list[str]
    ids: list[str]
    name: str
    email: str

    @property
    def label(self) -> str:
        return self.name or self.ids[0]


@dataclass(frozen=True)
class Roster:
    """`platform` is "canvas", "moodle", "brightspace" or "" for a plain list."""

    path: Path
    platform: str
    delimiter: str
    header: list[str]
    rows: list[list[str]]

    def column(self, names: Iterable[str]) -> int | None:
        headers = [words(cell) for cell in self.header]
        return next((headers.index(name) for name in names if name in headers), None)

    def value(self, row: list[str], names: Iterable[str]) -> str:
        column = self.column(names)
        return "" if column is None else row[column].strip()

    @cached_property
    def people(self) -> list[Person]:
        people = []
        for row in self.rows:
            if self.platform == "moodle":  # its headers follow the site's language, so go by position
                ids, name = re.findall(r"\d+", row[0])[-1:], row[1].strip()
                name = self.value(row, _NAMES) or (name if self.column(["status"]) != 1 else "")
            else:
                ids = [value.removeprefix("#") for column in _IDS if (value := self.value(row, [column]))]
                name = self.value(row, _NAMES) or f"{self.value(row, _FIRST)} {self.value(row, _LAST)}".strip()
            email = self.value(row, _EMAILS) or next(
                (cell.strip() for cell in row if re.fullmatch(r"\s*\S+@\S+\s*", cell)), ""
            )
            if (ids or name or email) and words(name) not in _NOT_STUDENTS and (ids or self.platform != "canvas"):
                people.append(Person(row, ids or [name or email], name, email))
        return people

    def match(self, folder: ClassFolder, submissions: Iterable[Submission]) -> dict[Person, tuple[str, str]]:
        """Each person's student in the class, and what the two had in common. A doubtful pair is left out."""
        people = self.people
        sent = {each.student: each for each in submissions}
        from_here = {student: each for student, each in sent.items() if each.platform == self.platform}
        # A platform's own numbers mean nothing outside it, and Brightspace's are not those of its sheet.
        loose = [
            each for each in folder.students.values() if each.student not in from_here or self.platform == "brightspace"
        ]
        numbered = {student for student, each in sent.items() if each.platform == "brightspace"}
        clues = {
            "number": (
                [(p, p.ids[0]) for p in people if self.platform in ("canvas", "moodle")],
                [(student, each.lms_id) for student, each in from_here.items()],
            ),
            "id": (
                [(p, key.casefold()) for p in people for key in {*p.ids, p.email, p.email.partition("@")[0]}],
                [(each.student, each.student.casefold()) for each in loose if each.student not in numbered],
            ),
            "name": (
                [(p, _name_key(p.name)) for p in people],
                [(each.student, _name_key(each.name or each.student)) for each in loose],
            ),
        }
        matches: dict[Person, tuple[str, str]] = {}
        for how, (theirs, ours) in clues.items():
            taken = {student for student, _ in matches.values()}
            students = _unique(ours)
            for key, person in _unique(theirs).items():
                if person not in matches and key in students and students[key] not in taken:
                    matches[person] = (students[key], how)
                    taken.add(students[key])
        return matches


def _name_key(name: str) -> str:
    return " ".join(sorted(words(name).split()))


def _unique(pairs: list) -> dict:
    pairs = list(dict.fromkeys(pairs))
    counts = Counter(key for _, key in pairs)
    return {key: owner for owner, key in pairs if key and counts[key] == 1}


def read_roster(path: Path) -> Roster:
    try:
        table = read_rows(path)
    except DataError as error:
        raise ClassroomError(str(error)) from None
    for number, header in enumerate(table.cells[:10]):  # there may be a title above it
        rows = [row + [""] * (len(header) - len(row)) for row in table.cells[number + 1 :]]
        headers = {words(cell) for cell in header}
        numbered = rows and len(header) > 4 and all(re.fullmatch(r"[^\W\d]+[^\d]* \d+", row[0].strip()) for row in rows)
        if {"student", "id", "section"} <= headers:
            platform = "canvas"
        elif "end of line indicator" in headers:
            platform = "brightspace"
        elif {"identifier", "grade"} <= headers or (numbered and not headers & {*_IDS[:-1]}):
            platform = "moodle"
        elif headers & {*_IDS, *_NAMES, *_LAST, *_EMAILS}:
            platform = ""
        else:
            continue
        if long := next((row for row in rows if any(row[len(header) :])), None):
            raise ClassroomError(
                f"In {path}, the row {long} has more cells than the header. Put names with commas in quotes."
            )
        return Roster(path, platform, table.delimiter, header, rows)
    raise ClassroomError(f"{path} needs a column called id, name or email, but begins with {table.cells[0]}.")
