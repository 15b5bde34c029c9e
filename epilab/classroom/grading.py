"""Grading a class: collect, run what has changed, and export."""

import os
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from nbgrader.api import Gradebook
from nbgrader.preprocessors import AssignLatePenalties
from tqdm import tqdm

from epilab import course_files
from epilab.classroom import build, gradebook, lessons, marking, times
from epilab.classroom.class_folder import ClassFolder, Status, Submission
from epilab.classroom.errors import ClassroomError
from epilab.classroom.execution.job import Limits
from epilab.classroom.execution.pool import run_jobs
from epilab.classroom.execution.sandbox import why_no_sandbox
from epilab.classroom.intake import inbox
from epilab.classroom.intake.collect import Collector
from epilab.classroom.outputs import feedback_page, report, sheets, upload
from epilab.classroom.outputs.standing import Standing, standings
from epilab.classroom.roster import Roster, read_roster
from epilab.core.errors import unknown_name

NO_SANDBOX = (
    "There is no sandbox{}. Students' code runs with your permissions, and can reach your files and the network."
)


@dataclass(frozen=True)
class Options:
    """The options of `epilab grade`. In `due` and `columns`, the lesson "" stands for those just handed in.

    The course, limits, time zone and late penalty are remembered by the class when left out.
    """

    course: Path | None = None
    roster: Path | None = None
    sheet: Path | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    due: Mapping[str, str] = field(default_factory=dict)
    late_penalty: float | None = None
    timezone: str | None = None
    timeout: float | None = None
    memory: int | None = None
    sandbox: bool = True
    jobs: int | None = None
    scheduler: str | None = None
    force: bool = False


def grade(source: Path | None, into: Path, options: Options, say: Callable[[str], None] = print) -> list[Standing]:
    """Grade the submissions in `source` into the class folder. With no source, bring the class up to date."""
    folder = ClassFolder(into)
    _check_places(source, folder)
    # Whatever can be refused is refused before the class is touched.
    lists = [read_roster(path) if path else None for path in (options.roster, options.sheet)]
    for text in options.due.values():
        times.due_date(text, times.zone_named(options.timezone))
    if source:
        with inbox.open_inbox(source) as entries:
            if not entries:
                raise ClassroomError(f"There are no files in {source}.")
    with folder.only_writer():
        remembered = {name: getattr(options, name) for name in ("late_penalty", "timezone", "timeout", "memory")}
        folder.settings.update({name: value for name, value in remembered.items() if value is not None})
        times.zone_named(folder.settings.get("timezone"))
        for note in lessons.bring_masters(folder, options.course):
            say(note)
        with gradebook.open_gradebook(build.load_config(folder.root)) as book:
            return _Grader(folder, book, options, say).grade(source, *lists)


def export(into: Path, say: Callable[[str], None] = print) -> list[Standing]:
    """Write the sheets, feedback and report from the gradebook as it stands. No notebook is run."""
    folder = ClassFolder(into)
    with folder.only_writer(), gradebook.open_gradebook(build.load_config(folder.root)) as book:
        return _Grader(folder, book, Options(), say).export()


def _check_places(source: Path | None, folder: ClassFolder) -> None:
    if source is None and not (folder.exists or (folder.root / "submitted").is_dir()):
        raise ClassroomError(f"{folder.root} is not a class yet. Name the submissions to grade into it.")
    if source and (folder.root.is_relative_to(source.resolve()) or source.resolve() == folder.root / "submitted"):
        raise ClassroomError("The submissions must lie apart from what grading writes, so that they stay unchanged.")
    if not folder.exists and (folder.root / "grades.csv").exists():
        raise ClassroomError(
            f"{folder.root} has a grades.csv that epilab did not write. Move it, or choose another folder."
        )


class _Grader:
    def __init__(self, folder: ClassFolder, book: Gradebook, options: Options, say: Callable[[str], None]) -> None:
        self.folder, self.book, self.options, self.say = folder, book, options, say
        self.zone = times.zone_named(folder.settings.get("timezone"))
        limits = (
            folder.settings.get("timeout", Limits.seconds_per_cell),
            folder.settings.get("memory", Limits.megabytes),
        )
        self.limits = Limits(float(limits[0]), limits[1], options.sandbox)
        penalties = AssignLatePenalties(config=build.load_config(folder.root))
        penalties.init_plugin()
        self.lateness = penalties.plugin_inst
        self.lesson = cache(self._prepare)

    def grade(self, source: Path | None, roster: Roster | None, sheet: Roster | None) -> list[Standing]:
        try:
            batch = self._collect(source)
            self._set_due_dates(batch)
            self._read_lists(roster, sheet, batch)
            waiting = [each for each in self.folder.submissions().values() if self._needs_run(each)]
            if waiting:
                sheets.write_grades(self.folder, self._standings())  # so that a power cut leaves no stale score
                self._run(waiting, source)
        except BaseException:
            self.book.db.rollback()
            sheets.write_grades(self.folder, self._standings())
            raise
        self.say(f"Ran {len(waiting)} notebooks.")
        rows = self.export()
        if sheet:
            for note in upload.fill_sheet(self.folder, sheet, rows, self.options.columns, batch):
                self.say(note)
        return rows

    def export(self) -> list[Standing]:
        rows = self._standings()
        sheets.write_grades(self.folder, rows)
        for row in rows:
            feedback_page.write_feedback(self.folder, row)
        report.write_report(self.folder, rows)
        self._sum_up(rows)
        return rows

    def _prepare(self, name: str) -> lessons.ClassLesson:
        registered = any(each.name == name and each.notebooks for each in self.book.assignments)
        self.book.db.commit()  # nbgrader opens a connection of its own to register the lesson
        return lessons.prepare(self.folder, name, registered=registered)

    def _collect(self, source: Path | None) -> set[str]:
        masters = lessons.read_masters(self.folder)
        collector = Collector(self.folder, masters, lambda name: self.lesson(name).released, self.zone)
        collector.collect_from_exchange()
        if source:
            collector.collect(source)
        if source or collector.unmatched:
            self.folder.settings["unmatched"] = collector.unmatched
            self.folder.save_settings()
        for file, reason in collector.unmatched:
            self.say(f"Not graded: {file!r}, because {reason}.")
        if not self.folder.submissions():
            raise ClassroomError(
                "Found no lessons to grade. Give the zip as downloaded, or a folder with a folder for each student."
            )
        return collector.lessons

    def _set_due_dates(self, batch: set[str]) -> None:
        known = course_files.lesson_names(self.folder.masters)
        for lesson, text in self.options.due.items():
            names = [lesson] if lesson else sorted(batch or {name for _, name in self.folder.submissions()})
            if len(names) != 1:
                raise ClassroomError(f"Say which of {', '.join(names)} is due then: --due 'LESSON={text}'.")
            if names[0] not in known:
                raise ClassroomError(str(unknown_name("lesson", lesson, known)))
            self.book.update_or_create_assignment(names[0], duedate=times.due_date(text, self.zone))

    def _read_lists(self, roster: Roster | None, sheet: Roster | None, batch: set[str]) -> None:
        submissions = self.folder.submissions()
        if roster:
            matches = roster.match(self.folder, submissions.values())
            for person in roster.people:
                student = self.folder.enrol(matches[person][0] if person in matches else person.ids[0])
                student.name, student.email = person.name or student.name, person.email or student.email
            self.folder.save_settings()
        if sheet and sheet.platform == "moodle":  # Moodle's zip has no times, and its sheet has
            sent = {each.lms_id: each for each in submissions.values() if each.lesson in batch or not batch}
            for person in sheet.people:
                time = times.read_time(sheet.value(person.row, ["last modified submission"]), self.zone)
                if time and (submission := sent.get(person.ids[0])) and submission.platform == "moodle":
                    submission.time = time.isoformat()
                    self.folder.save(submission)

    def _needs_run(self, submission: Submission) -> bool:
        lesson = self.lesson(submission.lesson)
        stale = marking.needs_run(self.folder, submission, lesson, self.limits, self.options.force)
        student = self.folder.students[submission.student]
        return stale or (submission.status == Status.GRADED and not gradebook.entry_of(self.book, student, lesson.name))

    def _run(self, waiting: list[Submission], source: Path | None) -> None:
        local = not self.options.scheduler
        if not self.limits.sandbox or (local and why_no_sandbox()):
            self.say(NO_SANDBOX.format(f", because {why_no_sandbox()}" if self.limits.sandbox else ""))
        places = [self.folder.root, source, self.folder.settings["course"]]
        secret = tuple(str(Path(place).resolve()) for place in places if place)
        jobs = ((s, marking.job_for(self.folder, s, self.lesson(s.lesson), self.limits, secret)) for s in waiting)
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        exposed = 0
        with closing(run_jobs(jobs, self.options.jobs or min(cores, 16), self.options.scheduler)) as results:
            for submission, result in tqdm(results, "Grading", len(waiting), unit=" notebooks", disable=None):
                marking.store(self.folder, self.book, submission, self.lesson(submission.lesson), result)
                exposed += not result.sandboxed and not result.failure
        if exposed and not local and self.limits.sandbox:
            self.say(NO_SANDBOX.format(f" on the workers that ran {exposed} of the notebooks"))

    def _standings(self) -> list[Standing]:
        return list(standings(self.folder, self.book, self.lateness))

    def _sum_up(self, rows: list[Standing]) -> None:
        counts = Counter(row.status for row in rows)
        self.say("The class has " + ", ".join(f"{n} {status}" for status, n in counts.items()) + ".")
        for row in rows:
            if row.status in (Status.UNREADABLE, Status.FAILED) or (row.submission and row.submission.intake_notes):
                self.say(f"  {row.student.student!r}, {row.lesson}, {row.status}: {' '.join(row.notes)}")
        self.say(f"See grades.csv, exercises.csv, report.html and feedback/ in {self.folder.root}")
        if counts[Status.PENDING]:
            self.say(f'Written answers are waiting. Mark them with: epilab formgrader "{self.folder.root}"')
