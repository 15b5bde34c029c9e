"""Where each student stands in each lesson: epilab's records and nbgrader's gradebook, read together."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from nbgrader.api import Gradebook, MissingEntry, SubmittedNotebook
from nbgrader.plugins import LateSubmissionPlugin

from epilab.classroom import gradebook
from epilab.classroom.class_folder import ClassFolder, Status, Student, Submission


@dataclass(frozen=True)
class Mark:
    """`score` is None while the answer waits for a person."""

    name: str
    score: float | None
    points: float
    by_hand: bool


@dataclass(frozen=True)
class Standing:
    student: Student
    lesson: str
    status: Status
    points: float
    submission: Submission | None = None
    marks: list[Mark] = field(default_factory=list)
    comments: dict[str, str] = field(default_factory=dict)
    penalty: float = 0
    time: datetime | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def has_run(self) -> bool:
        return self.status in (Status.GRADED, Status.PENDING)

    @property
    def score(self) -> float | None:
        """The final score, only where it can be trusted."""
        return sum(mark.score or 0 for mark in self.marks) - self.penalty if self.status == Status.GRADED else None

    @property
    def autograded(self) -> float | None:
        return sum(mark.score or 0 for mark in self.marks if not mark.by_hand) if self.has_run else None

    @property
    def pending_points(self) -> float:
        return sum(mark.points for mark in self.marks if mark.score is None)


def standings(folder: ClassFolder, book: Gradebook, lateness: LateSubmissionPlugin) -> Iterator[Standing]:
    """A row for each student and each lesson that anyone has handed in. Late penalties are brought up to date."""
    submissions = folder.submissions()
    for lesson in sorted({lesson for _, lesson in submissions}):
        try:
            notebook = book.find_notebook(lesson, lesson)
        except MissingEntry:
            notebook = None
        cells = [*notebook.grade_cells, *notebook.task_cells] if notebook else []
        answers = {cell.name for cell in [*notebook.solution_cells, *notebook.task_cells]} if notebook else set()
        layout = {cell.id: Mark(cell.name, None, cell.max_score, cell.name in answers) for cell in cells}
        points = sum(mark.points for mark in layout.values())
        for student in sorted(folder.students.values(), key=lambda each: each.student.casefold()):
            submission = submissions.get((student.student, lesson))
            if submission is None:
                yield Standing(student, lesson, Status.MISSING, points)
            elif submission.status != Status.GRADED:
                yield Standing(student, lesson, Status(submission.status), points, submission, notes=submission.notes)
            elif entry := gradebook.entry_of(book, student, lesson):
                yield _from_gradebook(student, submission, entry, layout, lateness)
            else:
                yield Standing(student, lesson, Status.WAITING, points, submission)
    book.db.commit()


def _from_gradebook(
    student: Student,
    submission: Submission,
    entry: SubmittedNotebook,
    layout: dict[str, Mark],
    lateness: LateSubmissionPlugin,
) -> Standing:
    time, notes = datetime.fromisoformat(submission.time) if submission.time else None, submission.notes
    due = entry.assignment.assignment.duedate
    if submission.late and not time:
        time = due and due + timedelta(seconds=1)
        notes.append("Canvas marks it as late, without a time" + ("; it counts as one second late." if due else "."))
    elif due and not time:
        notes.append("The time of handing in is unknown, so it counts as on time.")
    gradebook.apply_lateness(entry, time, lateness)
    scores = {
        grade.cell_id: None if grade.manual_score is None and grade.auto_score is None else grade.score
        for grade in entry.grades
    }
    marks = [Mark(mark.name, scores.get(cell), mark.points, mark.by_hand) for cell, mark in layout.items()]
    return Standing(
        student,
        submission.lesson,
        Status.PENDING if any(mark.score is None for mark in marks) else Status.GRADED,
        sum(mark.points for mark in marks),
        submission,
        marks,
        comments={comment.name: comment.manual_comment for comment in entry.comments if comment.manual_comment},
        penalty=entry.late_submission_penalty or 0,
        time=time,
        notes=notes,
    )
