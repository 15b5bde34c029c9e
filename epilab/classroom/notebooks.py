"""Reading and running notebooks."""

import os
import re
import subprocess
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient
from nbformat import NotebookNode

from epilab.checks.feedback import RESULT
from epilab.classroom.errors import ClassroomError

KERNEL = "python3"
INSTRUCTOR_TAG = "instructor"
SECONDS_PER_CELL = 60


def read_notebook(path: Path) -> NotebookNode:
    try:
        return nbformat.reads(path.read_text("utf-8-sig"), as_version=4)
    except OSError as error:
        raise ClassroomError(f"Cannot read {path}: {error.strerror}.") from None
    except Exception as error:  # nbformat has no one error for a file that is not a notebook
        raise ClassroomError(
            f"{path} is not a whole Jupyter notebook ({str(error)[:120]}). Save it again from JupyterLab."
        ) from None


def grading(cell: NotebookNode) -> Mapping[str, Any]:
    """A cell's nbgrader metadata."""
    return cell.metadata.get("nbgrader", {})


def is_test(cell: NotebookNode) -> bool:
    return bool(grading(cell).get("grade") and not grading(cell).get("solution"))


def is_marked_by_hand(cell: NotebookNode) -> bool:
    return bool(grading(cell).get("task") or (grading(cell).get("grade") and grading(cell).get("solution")))


def is_for_instructor(cell: NotebookNode) -> bool:
    return INSTRUCTOR_TAG in cell.metadata.get("tags", [])


def execute(
    notebook: NotebookNode, folder: Path, *, environment: Mapping[str, str] | None = None, **options: Any
) -> None:
    """Run a notebook in place, in a new kernel whose working folder is `folder`."""
    options.setdefault("timeout", SECONDS_PER_CELL)
    client = NotebookClient(notebook, kernel_name=KERNEL, record_timing=False, store_widget_state=False, **options)
    client.execute(cwd=str(folder), env={**os.environ, **(environment or {})}, stderr=subprocess.DEVNULL)


def check_results(cell: NotebookNode) -> Iterator[dict[str, Any]]:
    """The verdicts that a cell showed when it ran."""
    for output in cell.get("outputs", []):
        if RESULT in output.get("metadata", {}):
            yield output.metadata[RESULT]


def without_colour(text: str) -> str:
    return re.sub(r"\x1b\[[0-9;]*m", "", text)
