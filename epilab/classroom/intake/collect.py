"""Choosing the attempt that counts for each student and lesson, and keeping a copy of every attempt."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, tzinfo
from pathlib import Path, PurePosixPath

from nbformat import NotebookNode

from epilab import course_files
from epilab.classroom import times
from epilab.classroom.class_folder import ClassFolder, Submission, digest, safe_name, write_safely
from epilab.classroom.intake import inbox, reading
from epilab.classroom.intake.inbox import Entry, Unreadable
from epilab.classroom.intake.rebuild import rebuild
from epilab.classroom.intake.senders import Sender, has_wrapper, sender_of

TIMESTAMP = "timestamp.txt"


@dataclass(frozen=True)
class Attempt:
    sender: Sender
    lesson: str | None
    file: str
    original: str
    answered: int | None  # None if it cannot be read
    time: datetime | None


@dataclass
class Collector:
    folder: ClassFolder
    masters: Mapping[str, NotebookNode]
    released: Callable[[str], NotebookNode]
    zone: tzinfo
    unmatched: list[tuple[str, str]] = field(default_factory=list)
    lessons: set[str] = field(default_factory=set)

    def collect(self, source: Path) -> None:
        """Take in a folder or a zip."""
        with inbox.open_inbox(source) as entries:
            if entries and has_wrapper([entry.path for entry in entries], self.masters):
                entries = [replace(entry, path=PurePosixPath(*entry.path.parts[1:])) for entry in entries]
            self._record(list(self._attempts(entries, sender_of)))

    def collect_from_exchange(self) -> None:
        """Take in notebooks that something else, such as `nbgrader collect`, has put into `submitted/`."""
        root, known = self.folder.root / "submitted", self.folder.submissions()
        students = {each.folder: each.student for each in self.folder.students.values()}
        for place in sorted(root.glob("*/*/")):
            student, lesson = students.get(place.parent.name, place.parent.name), place.name
            built = course_files.notebook_path(place.parent, lesson)
            record = known.get((student, lesson))
            if record and (not record.built or (built.exists() and digest(built.read_bytes()) == record.built)):
                continue
            with inbox.open_inbox(place) as entries:
                self._record(list(self._attempts(entries, lambda _, student=student: Sender(student))))  # type: ignore[misc]

    def _attempts(self, entries: list[Entry], identify: Callable[[PurePosixPath], Sender | None]) -> Iterator[Attempt]:
        stamps = {entry.path.parent: entry for entry in entries if entry.path.name == TIMESTAMP and entry.size < 200}
        for entry in entries:
            sender = identify(entry.path)
            if entry.path.name in (TIMESTAMP, "submission_secret.txt"):
                continue
            if sender is None:
                self.unmatched.append((str(entry.path), "its path does not say whose it is"))
                continue
            time = times.in_utc(sender.time, self.zone) if sender.time else None
            if stamp := next((stamps[parent] for parent in entry.path.parents if parent in stamps), None):
                time = time or times.read_time(stamp.read().decode(errors="replace"), self.zone)
            try:
                files = inbox.inside(entry) if entry.path.suffix.lower() == ".zip" else [entry]
            except Unreadable as cause:
                self.unmatched.append((str(entry.path), str(cause)))
                yield Attempt(sender, None, str(entry.path), "", None, time)
                continue
            yield from filter(None, (self._attempt(file, sender, time) for file in files))

    def _attempt(self, entry: Entry, sender: Sender, time: datetime | None) -> Attempt | None:
        raw, answered, name = b"", None, str(entry.path)
        try:
            raw = entry.read()
            cells = reading.read_cells(raw)
            if not (lesson := reading.recognise(cells, self.masters)):
                self.unmatched.append((name, "it is a notebook, but none of this course's lessons"))
                return None
            answered = rebuild(cells, self.released(lesson)).answered
        except Unreadable as cause:
            is_notebook = ".ipynb" in entry.path.name.lower()
            lesson = reading.guess_lesson(raw, name, self.masters) if is_notebook else None
            if not (lesson and raw):
                self.unmatched.append((name, str(cause) if is_notebook else "it is not a notebook"))
            if not is_notebook:
                return None
        original = f"originals/{safe_name(sender.student)}/{digest(raw)[:12]}.ipynb" if raw else ""
        if original and not (self.folder.root / original).exists():
            write_safely(self.folder.root / original, raw)
        return Attempt(sender, lesson, name, original, answered, time)

    def _record(self, attempts: list[Attempt]) -> None:
        known = self.folder.submissions()
        lessons = {attempt.lesson for attempt in attempts if attempt.lesson}
        self.lessons |= lessons
        groups: dict[tuple[str, str], list[Attempt]] = defaultdict(list)
        naming = _Namesakes(attempts, known)
        for attempt in sorted(attempts, key=lambda each: each.lesson is None):
            student = naming.student(attempt)
            self.folder.enrol(student, attempt.sender.name)
            # A file that is broken beyond recognition stands for whichever of the batch's lessons is lacking.
            lacking = [lesson for lesson in lessons if (student, lesson) not in groups]
            for lesson in [attempt.lesson] if attempt.lesson else lacking:
                groups[student, lesson].append(attempt)
        self.folder.save_settings()
        for (student, lesson), group in groups.items():
            if submission := _updated(known.get((student, lesson)), student, lesson, group):
                self.folder.save(submission)


class _Namesakes:
    """Tells apart Moodle students who share a name, by adding the participant number."""

    def __init__(self, attempts: list[Attempt], known: Mapping[tuple[str, str], Submission]) -> None:
        self._known = {(s.lesson, s.lms_id): s.student for s in known.values() if s.platform == "moodle"}
        self._numbers: dict[tuple[str, str | None], set[str]] = defaultdict(set)
        for attempt in attempts:
            self._numbers[attempt.sender.student, None].add(attempt.sender.lms_id)
        for (lesson, number), student in self._known.items():
            self._numbers[student, lesson].add(number)

    def student(self, attempt: Attempt) -> str:
        sender = attempt.sender
        if sender.platform != "moodle":
            return sender.student
        numbers = self._numbers[sender.student, None] | self._numbers[sender.student, attempt.lesson]
        fresh = f"{sender.student} {sender.lms_id}" if len(numbers) > 1 else sender.student
        return self._known.get((attempt.lesson or "", sender.lms_id), fresh)


def _rank(attempt: Attempt) -> tuple:
    """Not blank; then the latest upload; then readable, with the most answers; then the highest copy number."""
    when = attempt.sender.order or (attempt.time.timestamp() if attempt.time else 0)
    copy = re.search(r"(?:\((\d+)\)|-(?:Copy)?(\d+))\.ipynb$", attempt.file)
    answers = -1 if attempt.answered is None else attempt.answered
    return attempt.answered != 0, when, answers, int(copy[1] or copy[2]) if copy else 0, attempt.file


def _updated(old: Submission | None, student: str, lesson: str, group: list[Attempt]) -> Submission | None:
    """The record after this download, or None if the class already has a later attempt."""
    best = max(group, key=_rank)
    sender, time = best.sender, best.time.isoformat() if best.time else ""
    if (
        old
        and old.platform == sender.platform
        and ((sender.order or math.inf) < (old.order or 0) or "" < time < old.time)
    ):
        return None
    notes = []
    if others := [attempt.file for attempt in group if attempt is not best]:
        notes.append(f"Of {len(group)} attempts, {best.file} counts. Passed over: {', '.join(others)}.")
    new = Submission(student, lesson, best.file, best.original)
    if old and old.original == best.original:
        new, time = old, time or old.time
    elif old:
        new.mark_notes = old.mark_notes
        notes.append(f"It replaces an earlier attempt, kept as {old.original}.")
    new.platform, new.lms_id, new.order, new.time, new.late = (
        sender.platform,
        sender.lms_id,
        sender.order,
        time,
        sender.late,
    )
    new.file, new.intake_notes = best.file, notes or new.intake_notes
    return new
