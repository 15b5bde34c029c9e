"""Writing to nbgrader's gradebook, without ever losing a mark that was given by hand."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

from nbformat import NotebookNode
from nbgrader import utils
from nbgrader.api import Comment, Grade, Gradebook, MissingEntry, SubmittedNotebook
from nbgrader.coursedir import CourseDirectory
from nbgrader.plugins import LateSubmissionPlugin
from nbgrader.preprocessors import SaveCells
from traitlets import Float
from traitlets.config import Config

from epilab.classroom import notebooks
from epilab.classroom.class_folder import Student

SECONDS_PER_DAY = 86_400


class PerCentPerDay(LateSubmissionPlugin):
    """Takes a share of the score for each day, or part of a day, that a submission is late."""

    per_cent = Float(10).tag(config=True)

    def late_submission_penalty(self, student_id: str, score: float, total_seconds_late: float) -> float:
        return score * min(1, math.ceil(total_seconds_late / SECONDS_PER_DAY) * self.per_cent / 100)


class SaveCellsKeepingMarks(SaveCells):
    """Lets a lesson gain or lose a question after submissions, which nbgrader itself refuses."""

    def _create_notebook(self, nb: NotebookNode) -> None:
        try:
            notebook = self.gradebook.find_notebook(self.notebook_id, self.assignment_id)
        except MissingEntry:
            notebook = None
        if notebook and notebook.submissions:
            kinds = ("grade", "task", "solution", "source")
            old = {kind: {cell.name: cell for cell in getattr(notebook, f"{kind}_cells")} for kind in kinds}
            new = {kind: getattr(self, f"new_{kind}_cells") for kind in kinds}
            self._remove([cell for kind in kinds for name, cell in old[kind].items() if name not in new[kind]])
            for kind in kinds:
                for name in new[kind].keys() - old[kind].keys():
                    self._add(kind, name, new[kind][name], notebook.submissions)
        super()._create_notebook(nb)

    def _remove(self, cells: list) -> None:
        for cell in cells:
            grades, comments = getattr(cell, "grades", []), getattr(cell, "comments", [])
            if any(g.manual_score is not None for g in grades) or any(c.manual_comment for c in comments):
                raise RuntimeError(
                    f"The cell {cell.name!r} has marks or comments given by hand, and is gone from the master. "
                    "Put it back; to make it count for nothing, set its points to 0."
                )
        for cell in cells:
            for row in [*getattr(cell, "grades", []), *getattr(cell, "comments", []), cell]:
                self.gradebook.db.delete(row)
        self.gradebook.db.commit()

    def _add(self, kind: str, name: str, details: dict, submissions: list[SubmittedNotebook]) -> None:
        cell = getattr(self.gradebook, f"add_{kind}_cell")(name, self.notebook_id, self.assignment_id, **details)
        for row in {"grade": [Grade], "solution": [Comment], "task": [Grade, Comment]}.get(kind, []):
            self.gradebook.db.add_all([row(cell_id=cell.id, notebook_id=each.id) for each in submissions])
        self.gradebook.db.commit()


@contextmanager
def open_gradebook(config: Config) -> Iterator[Gradebook]:
    folders = CourseDirectory(config=config)
    with warnings.catch_warnings(), Gradebook(folders.db_url, folders.course_id) as gradebook:
        warnings.filterwarnings("ignore", "Object of type .* not in session")  # nbgrader's own, and harmless
        yield gradebook


def entry_of(gradebook: Gradebook, student: Student, lesson: str) -> SubmittedNotebook | None:
    try:
        return gradebook.find_submission_notebook(lesson, lesson, student.folder)
    except MissingEntry:
        return None


def save_scores(
    gradebook: Gradebook,
    student: Student,
    lesson: str,
    notebook: NotebookNode,
    earlier: NotebookNode | None,
) -> list[str]:
    """Store a run's scores. A mark given by hand stays, unless its answer has changed since the `earlier` run."""
    # The formgrader puts names into its pages as they are.
    name, email = (text.translate(str.maketrans("<>", "‹›")) or None for text in (student.name, student.email))
    gradebook.update_or_create_student(student.folder, last_name=name, email=email)
    entry = entry_of(gradebook, student, lesson) or gradebook.add_submission(lesson, student.folder).notebooks[0]
    cells = {notebooks.grading(cell).get("grade_id"): cell for cell in notebook.cells}
    changed = _changed_answers(notebook, earlier)
    notes = []
    for grade in entry.grades:
        cell = cells[grade.name]
        is_task = utils.is_task(cell)
        grade.auto_score = None if is_task else utils.determine_grade(cell)[0]
        outdated = changed if is_task else (notebooks.checked_exercise(cell) or grade.name) in changed
        if outdated and grade.manual_score is not None:
            notes.append(f"{grade.name} needs marking again: its earlier version was given {grade.manual_score:g}.")
            grade.manual_score = None
        grade.needs_manual_grade = grade.auto_score is None and grade.manual_score is None
    for comment in entry.comments:
        cell = cells[comment.name]
        blank = notebooks.is_answer(cell) and notebooks.grading(cell).get("checksum") == utils.compute_checksum(cell)
        comment.auto_comment = "No response." if blank else None
    gradebook.db.commit()
    return notes


def _changed_answers(notebook: NotebookNode, earlier: NotebookNode | None) -> set[str]:
    def answers(each: NotebookNode) -> dict[str, list[str]]:
        return {notebooks.grading(c)["grade_id"]: c.source.split() for c in each.cells if notebooks.is_answer(c)}

    before = answers(earlier) if earlier else {}
    return {name for name, text in answers(notebook).items() if before.get(name, text) != text}


def apply_lateness(entry: SubmittedNotebook, time: datetime | None, plugin: LateSubmissionPlugin) -> None:
    """Have nbgrader's plugin set the penalty, from the score as it is now."""
    entry.assignment.timestamp = time
    seconds = entry.assignment.total_seconds_late
    penalty = plugin.late_submission_penalty(entry.student.id, entry.score, seconds) if seconds > 0 else None
    entry.late_submission_penalty = None if penalty is None else min(max(penalty, 0), entry.score)
