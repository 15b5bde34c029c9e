"""The outcome of one check."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum


class Status(StrEnum):
    RIGHT = "right"
    NOT_ATTEMPTED = "not attempted"
    ERROR = "raised an error"
    WRONG_SHAPE = "wrong shape"
    KNOWN_MISTAKE = "known mistake"
    USES_LIBRARY = "uses the library"
    WRONG = "wrong"


@dataclass(frozen=True)
class Verdict:
    """One thing to tell the student. Backticks in `message` mark code."""

    status: Status
    message: str = ""
    mistake: str = ""
    printed: str = ""


class Diagnosis(Exception):
    """Raised by the first step of a check that finds something to report."""

    def __init__(self, status: Status, message: str, mistake: str = "") -> None:
        super().__init__(message)
        self.verdict = Verdict(status, message, mistake)


def mistake_name(label: str) -> str:
    """A mistake that comes in several forms is stored as "name", "name#2" and so on."""
    return label.partition("#")[0]


def known_mistake(matching_labels: Iterable[str]) -> Diagnosis | None:
    """The diagnosis, if one mistake alone matches. `judge` adds its sentence."""
    names = set(map(mistake_name, matching_labels))
    return Diagnosis(Status.KNOWN_MISTAKE, "", names.pop()) if len(names) == 1 else None


def not_attempted() -> Diagnosis:
    return Diagnosis(Status.NOT_ATTEMPTED, "Replace each `...` in the cell above, run it, then run this check.")
