"""Where the course's own lessons are: in a checkout, or inside the installed package."""

from pathlib import Path

MASTERS = "solutions"
STUDENT_COPIES = "course"
NBGRADER_CONFIG = "nbgrader_config.py"


def bundled_course() -> Path:
    """The folder that holds the course's own `course/` and `solutions/`."""
    package = Path(__file__).resolve().parent
    return package / "bundled" if (package / "bundled").is_dir() else package.parent


def lesson_names(folder: Path) -> list[str]:
    """The lessons in `folder`, in order. Each is a sub-folder that holds a notebook of its own name."""
    return sorted(path.stem for path in folder.glob("*/*.ipynb") if path.stem == path.parent.name)


def notebook_path(folder: Path, lesson: str) -> Path:
    return folder / lesson / f"{lesson}.ipynb"
