"""One submission's way from its original to its scores."""

from copy import deepcopy

import nbformat
from nbformat import NotebookNode
from nbgrader.api import Gradebook

from epilab import course_files
from epilab.classroom import gradebook, notebooks
from epilab.classroom.class_folder import ClassFolder, Status, Submission, digest, write_safely
from epilab.classroom.execution.job import Cell, Job, Limits, Result
from epilab.classroom.intake import reading
from epilab.classroom.intake.collect import TIMESTAMP
from epilab.classroom.intake.inbox import Unreadable
from epilab.classroom.intake.rebuild import ADDED, rebuild
from epilab.classroom.lessons import ClassLesson
from epilab.classroom.outputs.harmless import make_harmless


def needs_run(folder: ClassFolder, submission: Submission, lesson: ClassLesson, limits: Limits, force: bool) -> bool:
    """Bring the submission's rebuilt notebook up to date, and say whether its scores are out of date."""
    path, before = folder.notebook("submitted", submission), deepcopy(submission)
    built_from = digest(submission.original, lesson.version, course_files.library_digest())
    if submission.built_from != built_from or not path.exists():
        submission.built_from = submission.built = ""
        folder.save(submission)  # first, so that a half-replaced notebook is not taken for a new attempt
        try:
            if not submission.original:
                raise Unreadable("it could not be opened")
            rebuilt = rebuild(reading.read_cells((folder.root / submission.original).read_bytes()), lesson.released)
        except (Unreadable, OSError) as cause:
            submission.status, submission.rebuild_notes = Status.UNREADABLE, [f"{submission.file}: {cause}."]
            for stage in ("submitted", "feedback"):
                for stale in folder.notebook(stage, submission).parent.glob(f"{submission.lesson}.*"):
                    stale.unlink()
            folder.save(submission)
            return False
        text = _as_json(rebuilt.notebook)
        write_safely(path, text)
        submission.built_from, submission.built, submission.rebuild_notes = built_from, digest(text), rebuilt.notes
    run_from = digest(submission.built, lesson.version, course_files.library_digest(), limits)
    if force or submission.run_from != run_from or not folder.notebook("autograded", submission).exists():
        submission.status, submission.run_from = Status.WAITING, run_from
    if submission != before or submission.status == Status.WAITING:
        folder.save(submission)
    return submission.status != Status.GRADED


def job_for(folder: ClassFolder, submission: Submission, lesson: ClassLesson, limits: Limits, secret: tuple) -> Job:
    cells = [Cell(cell.source, notebooks.is_test(cell)) for cell in _code_cells(_to_run(folder, submission, lesson))]
    return Job(lesson.name, cells, lesson.key, limits, course_files.library_digest(), lesson.files, secret)


def store(folder: ClassFolder, book: Gradebook, submission: Submission, lesson: ClassLesson, result: Result) -> None:
    """Keep a run's notebook and scores. The record is written last, so a crash on the way means another run."""
    notebook, path = _to_run(folder, submission, lesson), folder.notebook("autograded", submission)
    if failure := result.failure or _fill_in(notebook, result):
        submission.status, submission.run_notes = Status.FAILED, [failure]
        folder.save(submission)
        return
    earlier = notebooks.read_own(path) if path.exists() else None
    student = folder.students[submission.student]
    submission.mark_notes += gradebook.save_scores(book, student, lesson.name, notebook, earlier)
    write_safely(path, _as_json(notebook))
    submission.verdicts = {
        name: [str(verdict.get("status")), str(verdict.get("mistake"))]
        for cell in notebook.cells
        if (name := notebooks.checked_exercise(cell))
        for verdict in notebooks.check_results(cell)
    }
    submission.run_notes = [
        f"{'A cell that the student added' if cell.id.startswith(ADDED) else cell.id}: {output.evalue or output.ename}"
        for cell in _code_cells(notebook)
        for output in cell.outputs
        if output.get("ename") in ("CellStopped", "TimeLimit", "MemoryError")
    ]
    submission.status = Status.GRADED
    folder.save(submission)


def write_timestamps(folder: ClassFolder, submission: Submission, time: str) -> None:
    """nbgrader's own commands read the time of handing in from a file beside each notebook."""
    secret = folder.notebook("submitted", submission).with_name("submission_secret.txt")
    for stage in ("submitted", "autograded", "feedback"):
        beside = folder.notebook(stage, submission).parent
        # The exchange finds feedback by the exact text of its own stamp, so that is copied as it is.
        own = secret.with_name(TIMESTAMP)
        text = own.read_text("utf-8") if secret.exists() and own.exists() else time and f"{time} UTC"
        files = {TIMESTAMP: text, secret.name: secret.read_text("utf-8") if secret.exists() else ""}
        for name, content in files.items():
            if content and not ((beside / name).exists() and (beside / name).read_text("utf-8") == content):
                write_safely(beside / name, content)


def _to_run(folder: ClassFolder, submission: Submission, lesson: ClassLesson) -> NotebookNode:
    notebook = notebooks.read_own(folder.notebook("submitted", submission))
    for cell in filter(notebooks.is_test, notebook.cells):
        cell.source = lesson.tests[notebooks.grading(cell)["grade_id"]]
    return notebook


def _code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def _fill_in(notebook: NotebookNode, result: Result) -> str:
    """Put a run's outputs into its notebook. Returns the reason if they cannot be trusted."""
    try:
        for number, (cell, outputs) in enumerate(zip(_code_cells(notebook), result.outputs, strict=True), start=1):
            cell.outputs, cell.execution_count = nbformat.from_dict(outputs), number
        notebooks.settle_checks(notebook)
        make_harmless(notebook)
        nbformat.validate(notebook)
    except (ValueError, TypeError, KeyError, AttributeError, nbformat.ValidationError):
        return "The notebook produced output that is not a notebook's."
    first = _code_cells(notebook)[0]
    if notebooks.grading(first).get("locked") and not notebooks.is_test(first):
        for output in first.outputs:
            if output.output_type == "error":
                return f"The lesson's own set-up failed: {output.ename}: {output.evalue}"
    return ""


def _as_json(notebook: NotebookNode) -> bytes:
    return nbformat.v4.writes(notebook).encode("utf-8", "replace")
