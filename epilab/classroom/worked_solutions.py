"""The masters, run and written out as pages for the instructor to read."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

from epilab import course_files
from epilab.classroom import notebooks
from epilab.classroom.class_folder import write_safely
from epilab.classroom.errors import ClassroomError
from epilab.classroom.outputs import markup
from epilab.classroom.outputs.feedback_page import shown_cells
from epilab.core.errors import unknown_name

INDEX = "index.html"
_MARKER = re.compile(r"^[ \t]*[#=]+ (BEGIN|END) (SOLUTION|HIDDEN TESTS|MARK SCHEME)[ =]*$\n?", re.MULTILINE)
_TITLE = re.compile(r"^# +(.+)", re.MULTILINE)


def write_solutions(course: Path, lessons: Sequence[str], into: Path, say: Callable[[str], None]) -> Path:
    """Write a page for each lesson named, or for all, and return the index. One failure does not stop the others."""
    masters = course / course_files.MASTERS
    known = course_files.lesson_names(masters)
    if not known:
        raise ClassroomError(f"Worked solutions are made from the masters, and there are none in {masters}.")
    for lesson in lessons:
        if lesson not in known:
            raise ClassroomError(str(unknown_name("lesson", lesson, known)))
    if into.resolve().is_relative_to(masters) or into.resolve().is_relative_to(course / course_files.STUDENT_COPIES):
        raise ClassroomError(f"Files in {into} can reach students. Choose another folder with --to.")

    failures = []
    for lesson in sorted(set(lessons)) or known:
        page = into / f"{lesson}.html"
        try:
            notebook = _run(course_files.notebook_path(masters, lesson))
        except ClassroomError as error:
            failures.append(str(error))
            continue
        cells = list(_worked_cells(notebook))
        write_safely(page, markup.render("solution.html", title=_title(notebook, lesson), cells=cells, index=INDEX))
        say(f"Wrote {page}")
    # Pages from earlier runs stay in the index.
    pages = [lesson for lesson in known if (into / f"{lesson}.html").exists()]
    write_safely(into / INDEX, markup.render("solutions.html", titles={name: _listed(masters, name) for name in pages}))
    if failures:
        raise ClassroomError("\n".join(failures))
    return into / INDEX


def _run(master: Path) -> NotebookNode:
    notebook = notebooks.read_notebook(master)
    begun: list[int] = []
    try:
        notebooks.execute(
            notebook,
            master.parent,
            environment={"NBGRADER_EXECUTION": "build"},
            on_cell_start=lambda cell, cell_index: begun.append(cell_index),
        )
    except CellExecutionError as error:
        cause = f"{error.ename}: {error.evalue}"
    except CellTimeoutError:
        cause = f"it was still running after {notebooks.SECONDS_PER_CELL} seconds."
    except DeadKernelError:
        cause = "Python stopped, perhaps out of memory."
    except AssertionError as error:
        # nbclient answers Ctrl-C by ending the kernel, and then trips over its own second clean-up.
        if isinstance(error.__context__, DeadKernelError):
            raise KeyboardInterrupt from None
        raise
    else:
        return notebook
    first_line = notebook.cells[begun[-1]].source.strip().partition("\n")[0]
    raise ClassroomError(f"Lesson {master.stem} fails in cell {begun[-1] + 1} ({first_line}): {cause}")


def _worked_cells(notebook: NotebookNode) -> Iterator[dict[str, Any]]:
    for cell, shown in zip(notebook.cells, shown_cells(notebook), strict=True):
        for_instructor = notebooks.is_for_instructor(cell)
        # Answer keys, and assertions about the text, are the instructor's code cells with nothing to show.
        if for_instructor and shown["is_code"] and ("lesson.define(" in cell.source or not shown["outputs"]):
            continue
        source = cell.source if shown["is_code"] else shown["source"]  # hidden tests are not hidden from this reader
        yield shown | {"source": _MARKER.sub("", source), "is_note": for_instructor}


def _title(notebook: NotebookNode, lesson: str) -> str:
    headings = (_TITLE.search(cell.source) for cell in notebook.cells if cell.cell_type == "markdown")
    return next((heading[1] for heading in headings if heading), lesson)


def _listed(masters: Path, lesson: str) -> str:
    try:
        return _title(notebooks.read_notebook(course_files.notebook_path(masters, lesson)), lesson)
    except ClassroomError:
        return lesson
