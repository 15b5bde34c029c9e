"""Generating the students' copies from the masters."""

import json
import logging
import math
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from nbgrader.converters import GenerateAssignment, NbGraderException
from nbgrader.coursedir import CourseDirectory
from traitlets.config import Config
from traitlets.config.loader import PyFileConfigLoader

from epilab import course_files
from epilab.checks.key import KEY_FILE
from epilab.classroom.errors import ClassroomError
from epilab.classroom.preprocessors import configure
from epilab.core.errors import unknown_name


def chosen_lessons(root: Path, lessons: Sequence[str]) -> list[str]:
    """The lessons named, in order, or with none named all that have a master."""
    known = course_files.lesson_names(root / course_files.MASTERS)
    if not known:
        raise ClassroomError(
            f"There are no masters in {root / course_files.MASTERS}. Run this in a course folder; "
            "`epilab init FOLDER` makes one."
        )
    for lesson in lessons:
        if lesson not in known:
            raise ClassroomError(str(unknown_name("lesson", lesson, known)))
    return sorted(set(lessons)) or known


def build(root: Path, lessons: Sequence[str] = (), *, check: bool = False) -> list[Path]:
    """Bring `root/course` up to date with `root/solutions`, and return the files that were out of date.

    With `check`, change nothing. A file that no master gives rise to is listed, but never deleted.
    """
    chosen = chosen_lessons(root, lessons)
    with tempfile.TemporaryDirectory() as scratch:
        for lesson in chosen:
            release(root, lesson, Path(scratch))
        return synchronise(Path(scratch), root / course_files.STUDENT_COPIES, lessons, write=not check)


class _Errors(logging.Handler):
    """nbgrader logs the cause of a failure and raises only a summary."""

    def __init__(self) -> None:
        super().__init__(logging.ERROR)
        self.last_lines: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if (text := record.getMessage()).startswith("Traceback"):
            self.last_lines.append(text.strip().splitlines()[-1].partition(": ")[2])


def load_config(root: Path) -> Config:
    """A course's nbgrader configuration, with whatever its instructor has added."""
    config = Config()
    configure(config, root.resolve())
    if (root / course_files.NBGRADER_CONFIG).exists():
        try:
            config.merge(PyFileConfigLoader(course_files.NBGRADER_CONFIG, str(root.resolve())).load_config())
        except Exception as error:  # it is the instructor's own code
            raise ClassroomError(f"{root / course_files.NBGRADER_CONFIG} fails: {error!r}") from None
    return config


def release(root: Path, lesson: str, into: Path, *, register: bool = False) -> None:
    """Run nbgrader's generate_assignment into an empty folder. With `register`, the gradebook learns of it too."""
    config = load_config(root)
    config.CourseDirectory.release_directory = str(into)
    config.CourseDirectory.assignment_id = lesson
    config.GenerateAssignment.no_database = not register
    config.SaveCells.enabled = register
    log = logging.Logger("epilab.build")
    log.addHandler(errors := _Errors())
    try:
        GenerateAssignment(coursedir=CourseDirectory(config=config), config=config, log=log).start()
    except NbGraderException as error:
        raise ClassroomError(f"Cannot build {lesson}. {' '.join(errors.last_lines) or error}") from None


def synchronise(built: Path, course: Path, lessons: Sequence[str], *, write: bool) -> list[Path]:
    """List the files in `course` that differ from those just `built`, and with `write` replace them."""
    wanted = files_in(built)
    stale = [name for name in sorted(wanted) if not _same(built / name, course / name)]
    if write:
        for name in stale:
            (course / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(built / name, course / name)
    strays = [name for name in sorted(files_in(course) - wanted) if not lessons or name.parts[0] in lessons]
    if strays and write:
        raise ClassroomError(f"No master gives {course / strays[0]}. Move or delete it: students would get it.")
    return [course / name for name in stale + strays]


def files_in(folder: Path) -> set[Path]:
    names = {path.relative_to(folder) for path in folder.rglob("*") if path.is_file()}
    return {name for name in names if not any(part.startswith((".", "__pycache__")) for part in name.parts)}


def _same(built: Path, committed: Path) -> bool:
    if not committed.exists():
        return False
    if built.suffix != ".ipynb" and built.name != KEY_FILE:
        return built.read_bytes() == committed.read_bytes()
    try:
        return _close(*(json.loads(path.read_text("utf-8")) for path in (built, committed)))
    except ValueError:
        return False


def _close(a: Any, b: Any) -> bool:
    """Equal, but for the last digits in which two machines may differ."""
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(_close(a[key], b[key]) for key in a)
    if isinstance(a, list) and isinstance(b, list):
        return len(a) == len(b) and all(map(_close, a, b))
    if isinstance(a, float) and isinstance(b, float):
        return math.isclose(a, b, rel_tol=1e-6, abs_tol=1e-12) or (math.isnan(a) and math.isnan(b))
    return a == b
