"""The lessons of a class: its copies of the masters, and what grading needs from each."""

import base64
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

from nbformat import NotebookNode

from epilab import course_files
from epilab.classroom import build, notebooks
from epilab.classroom.answer_keys import master_key
from epilab.classroom.class_folder import ClassFolder, digest, write_safely
from epilab.classroom.errors import ClassroomError


@dataclass(frozen=True)
class ClassLesson:
    """`tests` holds each test cell as the master has it, hidden tests included."""

    name: str
    released: NotebookNode
    tests: dict[str, str]
    key: str
    files: dict[str, str]
    version: str


def course_folder(asked_for: Path | None) -> Path:
    """The course to work from: the one named, or else the one we are in, or else epilab's own."""
    if asked_for and not course_files.lesson_names(asked_for / course_files.MASTERS):
        raise ClassroomError(f"There are no masters in {asked_for / course_files.MASTERS}.")
    here = Path.cwd() if course_files.lesson_names(Path(course_files.MASTERS)) else None
    return (asked_for or here or course_files.bundled_course()).resolve()


def bring_masters(folder: ClassFolder, course: Path | None) -> list[str]:
    """Copy new and changed masters from the class's course. A master that was edited in the class stays."""
    if course or "course" not in folder.settings:
        chosen = course_folder(course)
        folder.settings["course"] = "" if chosen == course_files.bundled_course() else str(chosen)
    origin = Path(folder.settings["course"] or course_files.bundled_course()) / course_files.MASTERS
    copied, notes = folder.settings.setdefault("copied", {}), []
    for name in course_files.lesson_names(origin) if origin != folder.masters else []:
        theirs, ours = _version(origin / name), _version(folder.masters / name)
        if theirs == ours:
            copied[name] = theirs
        elif ours is None or ours == copied.get(name):
            shutil.rmtree(folder.masters / name, ignore_errors=True)
            for path in build.files_in(origin / name):
                write_safely(folder.masters / name / path, (origin / name / path).read_bytes())
            copied[name] = theirs
        elif theirs != copied.get(name):
            notes.append(f"{name} differs between {origin} and the class. The class's own master is used.")
    if not course_files.lesson_names(folder.masters):
        raise ClassroomError(f"Grading needs the masters, and there are none in {origin}. Name a course with --course.")
    if not (config := folder.root / course_files.NBGRADER_CONFIG).exists():
        candidates = [root / config.name for root in (origin.parent, course_files.bundled_course())]
        write_safely(config, next(filter(Path.exists, candidates)).read_bytes())
    folder.save_settings()
    return notes


def read_masters(folder: ClassFolder) -> dict[str, NotebookNode]:
    names = course_files.lesson_names(folder.masters)
    return {name: notebooks.read_notebook(course_files.notebook_path(folder.masters, name)) for name in names}


def prepare(folder: ClassFolder, name: str, *, registered: bool) -> ClassLesson:
    """Release a lesson into the class and its gradebook, unless that has been done for this master."""
    master, release = course_files.notebook_path(folder.masters, name), folder.root / "release"
    if not master.exists():
        raise ClassroomError(f"The class has submissions for {name}, but {master} is gone. Put it back.")
    version, versions = str(_version(master.parent)), folder.settings.setdefault("released", {})
    if versions.get(name) != version or not registered or not course_files.notebook_path(release, name).exists():
        with tempfile.TemporaryDirectory() as scratch:
            build.release(folder.root, name, Path(scratch), register=True)
            shutil.rmtree(release / name, ignore_errors=True)
            shutil.copytree(Path(scratch) / name, release / name)
        versions[name] = version
        folder.save_settings()
    source = notebooks.read_notebook(master)
    return ClassLesson(
        name,
        released=notebooks.read_notebook(course_files.notebook_path(release, name)),
        tests={notebooks.grading(cell)["grade_id"]: cell.source for cell in source.cells if notebooks.is_test(cell)},
        key=master_key(master).key.to_json() if notebooks.uses_checks(source) else "",
        files={
            path.as_posix(): base64.b64encode((master.parent / path).read_bytes()).decode("ascii")
            for path in sorted(build.files_in(master.parent))
            if path.suffix != ".ipynb"
        },
        version=version,
    )


def _version(lesson: Path) -> str | None:
    if not (master := lesson / f"{lesson.name}.ipynb").exists():
        return None
    others = [(lesson / path).read_bytes() for path in sorted(build.files_in(lesson)) if path.suffix != ".ipynb"]
    return digest(notebooks.content_digest(notebooks.read_notebook(master)), *others)
