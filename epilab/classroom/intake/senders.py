"""Whose file is this? Each learning platform says so in its own way, in the file's path."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import PurePosixPath

_CANVAS = re.compile(r"(?P<name>\w*?)_(?P<late>(?i:late)_)?(?P<id>\d+)_(?P<upload>\d+)_.+")
_CANVAS_ANONYMOUS = re.compile(r"(?P<late>LATE_)?(?P<name>anon)_(?P<id>[A-Za-z0-9]+)_(?P<upload>\d+)_.+")
_MOODLE = re.compile(r"(?P<name>.+?)_(?P<id>\d+)_assignsubmission_.+")
_BRIGHTSPACE = re.compile(
    r"(?P<id>\d+)-\d+ ?- ?(?P<name>.+?) ?- ?(?P<day>\w+\.? \d{1,2}, \d{4}|\d{1,2} \w+,? \d{4}) "
    r"(?P<hour>\d{1,2})[:_]?(?P<minute>\d\d) ?(?P<half>[AP]M)?( ?-.*)?"
)


@dataclass(frozen=True)
class Sender:
    """`student` stays the same from lesson to lesson. `lms_id` is what the platform's own sheet goes by.

    `order` ranks one student's uploads where the platform tells, and `time` has no time zone.
    """

    student: str
    name: str = ""
    platform: str = "folder"
    lms_id: str = ""
    order: float | None = None
    time: datetime | None = None
    late: bool = False


def sender_of(path: PurePosixPath) -> Sender | None:
    """
    >>> sender_of(PurePosixPath("doejane_LATE_4821_99310_lab1-1.ipynb")).student
    '4821'
    """
    first, in_folder = unicodedata.normalize("NFC", path.parts[0]), len(path.parts) > 1
    if found := _MOODLE.fullmatch(first):
        # Moodle's number belongs to one assignment, so only the name links a student's lessons.
        return Sender(found["name"], found["name"], "moodle", found["id"])
    if found := _BRIGHTSPACE.fullmatch(first):
        time = _brightspace_time(found)
        order = (time - datetime(2000, 1, 1)).total_seconds() if time else None
        return Sender(found["id"], found["name"], "brightspace", found["id"], order, time)
    if not in_folder and (found := _CANVAS_ANONYMOUS.fullmatch(first) or _CANVAS.fullmatch(first)):
        return Sender(found["id"], found["name"], "canvas", found["id"], int(found["upload"]), late=bool(found["late"]))
    return Sender(first) if in_folder else None


def has_wrapper(paths: Sequence[PurePosixPath], lessons: Collection[str]) -> bool:
    """Whether everything lies in one folder that is not a student's, as when a folder is zipped."""
    if len({path.parts[0] for path in paths}) != 1 or any(len(path.parts) < 2 for path in paths):
        return False
    outer = sender_of(paths[0])
    if outer is None or outer.platform != "folder":
        return False
    inner = [sender_of(PurePosixPath(*path.parts[1:])) for path in paths if path.suffix == ".ipynb"]
    students = {sender.student for sender in inner if sender}
    from_platform = any(sender and sender.platform != "folder" for sender in inner)
    return from_platform or (len(students) > 1 and all(inner) and not students & set(lessons))


def _brightspace_time(found: re.Match[str]) -> datetime | None:
    from dateutil import parser

    with suppress(ValueError):
        return parser.parse(f"{found['day']} {found['hour']}:{found['minute']} {found['half'] or ''}")
    return None
