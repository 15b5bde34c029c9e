"""A class folder: a standard nbgrader course, and in `.epilab/` what nbgrader does not record."""

import hashlib
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from enum import StrEnum
from functools import cached_property
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from epilab import course_files
from epilab.classroom.errors import ClassroomError

CLASS_FORMAT = 1
_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


class Status(StrEnum):
    GRADED = "graded"
    PENDING = "pending"  # written answers await their marks
    WAITING = "waiting"  # collected, and not yet run
    UNREADABLE = "unreadable"
    FAILED = "failed"
    MISSING = "missing"


@dataclass
class Student:
    """`folder` is the student's id in nbgrader and in paths. `student` and `name` may be any text."""

    student: str
    folder: str
    name: str = ""
    email: str = ""


@dataclass
class Submission:
    """The attempt that counts for one student and lesson, and how far it has got."""

    student: str
    lesson: str
    file: str  # as it was called in the download
    original: str  # our untouched copy, relative to the class folder
    platform: str = "folder"
    lms_id: str = ""
    order: float | None = None
    time: str = ""  # UTC
    late: bool = False
    status: str = Status.WAITING
    intake_notes: list[str] = field(default_factory=list)
    rebuild_notes: list[str] = field(default_factory=list)
    run_notes: list[str] = field(default_factory=list)
    mark_notes: list[str] = field(default_factory=list)
    verdicts: dict[str, list[str]] = field(default_factory=dict)  # by exercise: its status and its mistake
    # Hashes of what each step last worked from, so that it can be skipped.
    built_from: str = ""
    built: str = ""
    run_from: str = ""
    feedback_from: str = ""

    @property
    def notes(self) -> list[str]:
        return self.intake_notes + self.rebuild_notes + self.run_notes + self.mark_notes


def digest(*parts: Any) -> str:
    data = b"\0".join(part if isinstance(part, bytes) else repr(part).encode() for part in parts)
    return hashlib.sha256(data).hexdigest()[:24]


def write_safely(path: Path, content: str | bytes) -> None:
    """Write a file so that a crash leaves either the old one or the new one."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content.encode("utf-8", "replace") if isinstance(content, str) else content)
        partial.replace(path)
    except OSError as error:
        raise ClassroomError(f"Cannot write {path}: {error.strerror}. Is it open in another program?") from None


def safe_name(text: str) -> str:
    """A name that is harmless in a path, a URL, a glob and a page. Different texts keep different names.

    >>> safe_name("Åse Berg"), safe_name("../x")[:2]
    ('Åse Berg', 'x-')
    """
    plain = re.sub(r"[^\w.@ -]+", "_", text).strip("._- @")[:48].rstrip(". ")
    if plain == text and plain and not _WINDOWS_DEVICES.fullmatch(text):
        return text
    return f"{plain.replace('.', '_') or 'student'}-{digest(text)[:6]}"


class ClassFolder:
    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        self.masters = self.root / course_files.MASTERS
        self.state = self.root / ".epilab"

    @property
    def exists(self) -> bool:
        return (self.state / "class.json").exists()

    @cached_property
    def settings(self) -> dict[str, Any]:
        settings = self._read(self.state / "class.json") if self.exists else {"format": CLASS_FORMAT}
        if settings["format"] > CLASS_FORMAT:
            raise ClassroomError(f"{self.root} was made by a newer epilab. Upgrade, and nothing will be lost.")
        return settings

    @cached_property
    def students(self) -> dict[str, Student]:
        return {each["student"]: Student(**each) for each in self.settings.get("students", [])}

    def enrol(self, student: str, name: str = "", email: str = "") -> Student:
        if student not in self.students:
            folder = safe_name(student)
            if any(folder.casefold() == other.folder.casefold() for other in self.students.values()):
                folder += f"-{digest(student)[:6]}"  # Windows and macOS take "Ann" and "ann" for one folder
            self.students[student] = Student(student, folder)
        known = self.students[student]
        known.name, known.email = known.name or name, known.email or email
        return known

    def save_settings(self) -> None:
        self.settings["students"] = [asdict(each) for each in self.students.values()]
        write_safely(self.state / "class.json", json.dumps(self.settings, indent=1))

    def submissions(self) -> dict[tuple[str, str], Submission]:
        """By student and lesson."""
        found = [Submission(**self._read(path)) for path in sorted(self.state.glob("submissions/*/[!.]*.json"))]
        return {(each.student, each.lesson): each for each in found}

    def save(self, submission: Submission) -> None:
        path = self.state / "submissions" / self.students[submission.student].folder / f"{submission.lesson}.json"
        write_safely(path, json.dumps(asdict(submission), indent=1))

    def notebook(self, stage: str, submission: Submission) -> Path:
        """Where nbgrader keeps a notebook in the stage "submitted", "autograded" or "feedback"."""
        folder = self.root / stage / self.students[submission.student].folder
        return course_files.notebook_path(folder, submission.lesson)

    @contextmanager
    def only_writer(self) -> Iterator[None]:
        try:
            self.state.mkdir(parents=True, exist_ok=True)
            lock = FileLock(self.state / "lock").acquire(timeout=0)
        except Timeout:
            raise ClassroomError(f"Another epilab is grading into {self.root}. Wait for it to finish.") from None
        except OSError as error:
            raise ClassroomError(f"Cannot write to {self.root}: {error.strerror}.") from None
        with lock:
            yield

    @staticmethod
    def _read(path: Path) -> dict[str, Any]:
        try:
            return json.loads(path.read_text("utf-8"))
        except ValueError as error:
            raise ClassroomError(f"{path} is damaged ({error}). Restore it from a backup.") from None
