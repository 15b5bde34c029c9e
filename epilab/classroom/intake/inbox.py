"""The files in a folder or a zip. Nothing is unpacked to disk, and nothing is changed."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

from epilab.classroom.errors import ClassroomError

LARGEST_ZIP = 2_000_000_000  # bytes, unpacked
MOST_FILES = 50_000
LARGEST_FILE = 100_000_000
_CLUTTER = re.compile(r"__MACOSX|__pycache__|\.ipynb_checkpoints|\.venv|\.git|\.DS_Store|Thumbs\.db|\._.*|checks\.json")


class Unreadable(Exception):
    """One file that cannot be used. The rest of the batch goes on."""


@dataclass(frozen=True)
class Entry:
    path: PurePosixPath
    size: int
    opener: Callable[[], bytes]

    def read(self) -> bytes:
        if self.size > LARGEST_FILE:
            raise Unreadable(f"it has {self.size / 1e6:,.0f} MB, and the limit is {LARGEST_FILE / 1e6:.0f} MB")
        try:
            return self.opener()
        except (OSError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
            raise Unreadable(f"it cannot be read ({error})") from None


@contextmanager
def open_inbox(source: Path) -> Iterator[list[Entry]]:
    with ExitStack() as stack:
        if source.is_dir():
            entries = [_from_disk(path, source) for path in sorted(source.rglob("*")) if not path.is_dir()]
        else:
            try:
                entries = _from_zip(stack.enter_context(zipfile.ZipFile(source)), PurePosixPath(), LARGEST_ZIP)
            except (OSError, zipfile.BadZipFile) as error:
                raise ClassroomError(f"{source} is neither a folder nor a whole zip file ({error}).") from None
            except Unreadable as refusal:
                raise ClassroomError(f"Refused {source}: {refusal}.") from None
        yield _without_clutter(entries)


def inside(archive: Entry) -> list[Entry]:
    """The files in a zip that a student handed in."""
    try:
        return _without_clutter(_from_zip(zipfile.ZipFile(io.BytesIO(archive.read())), archive.path, LARGEST_FILE))
    except zipfile.BadZipFile:
        raise Unreadable("it is not a whole zip file") from None


def _without_clutter(entries: list[Entry]) -> list[Entry]:
    return [entry for entry in entries if not any(map(_CLUTTER.fullmatch, entry.path.parts))]


def _from_disk(path: Path, root: Path) -> Entry:
    def refuse() -> bytes:
        raise Unreadable("it is a link or a special file, which could lead to someone else's work")

    ordinary = path.is_file() and not path.is_symlink()
    name = path.relative_to(root).as_posix().encode("utf-8", "replace").decode()
    return Entry(PurePosixPath(name), path.lstat().st_size, path.read_bytes if ordinary else refuse)


def _from_zip(archive: zipfile.ZipFile, prefix: PurePosixPath, largest: int) -> list[Entry]:
    members = archive.infolist()
    if len(members) > MOST_FILES:
        raise Unreadable(f"it holds {len(members):,} files, and the limit is {MOST_FILES:,}")
    if (size := sum(member.file_size for member in members)) > largest:
        raise Unreadable(f"it unpacks to {size / 1e6:,.0f} MB, and the limit is {largest / 1e6:,.0f} MB")
    entries = []
    for member in members:
        path = PurePosixPath(_member_name(member).replace("\\", "/"))
        if path.is_absolute() or ".." in path.parts or re.match(r"[A-Za-z]:/", str(path)):
            raise Unreadable(f"its entry {member.filename!r} leads outside the folder")
        if path.parts and not member.is_dir():
            entries.append(Entry(prefix / path, member.file_size, partial(_unzip, archive, member)))
    return entries


def _unzip(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise Unreadable("it is packed by a method whose size cannot be limited")
    with archive.open(member) as packed:
        return packed.read(member.file_size + 1)  # no more than was declared, even if that was a lie


def _member_name(member: zipfile.ZipInfo) -> str:
    """Many programs write UTF-8 names without setting the flag that says so."""
    if not member.flag_bits & 0x800:
        with suppress(UnicodeError):
            return member.filename.encode("cp437").decode("utf-8")
    return member.filename
