"""A notebook's link to its checks."""

from __future__ import annotations

import inspect
import os
import re
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from epilab import course_files
from epilab.checks import feedback, history, running
from epilab.checks.judge import judge
from epilab.checks.key import KEY_FILE, MARKING_KEY_VARIABLE, Exercise, Key, KeyUnavailableError
from epilab.checks.verdict import Status, Verdict, not_attempted
from epilab.core.errors import unknown_name

if TYPE_CHECKING:
    from epilab.checks.authoring import Definition, Specification

_FORMULA_FROM_LIBRARY = r"^{name}\s*=[^#\n]*\.(r0_formula|equations)\("


class CheckFailedError(AssertionError):
    """A failed check, where a program is reading and only an error would be noticed."""

    def _render_traceback_(self) -> list[str]:
        return [str(self)]


class Lesson:
    """Checks the answers in the notebook that creates it, or in `namespace`. Answers are found by name."""

    def __init__(self, name: str, namespace: dict[str, Any] | None = None) -> None:
        self.name = name
        self.definitions: dict[str, Definition] = {}
        self._namespace = inspect.stack(0)[1].frame.f_globals if namespace is None else namespace
        self._run_by = os.environ.get("NBGRADER_EXECUTION")
        self._verdicts: dict[str, Verdict] = {}
        self._hints_given: dict[str, int] = {}

    def check(self, name: str) -> float:
        """Show what the answer called `name` gets right or wrong, and return the points it earns."""
        exercise = self._exercise(name)
        verdict = self._verdicts[name] = self._judge(exercise)
        feedback.show_verdict(exercise, verdict)
        # Anywhere else an error would stop "Run All" at the first unfinished exercise.
        if self._run_by in ("validate", "build") and verdict.status != Status.RIGHT:
            raise CheckFailedError(feedback.verdict_text(exercise, verdict))
        return feedback.earned(exercise, verdict)

    def hint(self, name: str) -> None:
        """Show the exercise's next hint."""
        hints = self._exercise(name).hints
        given = self._hints_given.get(name, 0) % len(hints)
        self._hints_given[name] = given + 1
        feedback.show_note(f"Hint {given + 1} of {len(hints)}.", hints[given])

    def solved(self, name: str) -> bool:
        """Whether the exercise passed its latest check. Guards a cell that needs it, and says so if not."""
        exercise = self._exercise(name)
        if feedback.earned(exercise, self._verdicts.get(name)):
            return True
        feedback.show_note("Waiting.", f"This cell uses your `{name}`. Run it once {exercise.title} passes its check.")
        return False

    def progress(self) -> None:
        """Show the latest result of every check."""
        feedback.show_progress(self._key, self._verdicts)

    def load(self) -> Key:
        """Read the key now. Otherwise that waits for the first check."""
        return self._stored_key

    def define(self, specification: Specification) -> None:
        """In a master: make an exercise's key from the solution above, and test its known mistakes."""
        if self._run_by == "autograde":  # a submission does not get to bring its own key
            return
        from epilab.checks.authoring import define

        self.definitions[specification.name] = define(specification, self.name, self._namespace)

    @property
    def _key(self) -> Key:
        if self.definitions:
            return Key(self.name, {name: each.exercise for name, each in self.definitions.items()})
        return self._stored_key

    @cached_property
    def _stored_key(self) -> Key:
        if self._run_by == "autograde":
            if MARKING_KEY_VARIABLE not in os.environ:
                raise KeyUnavailableError("There is no marking key. Run nbgrader with the course's nbgrader_config.py.")
            return Key.read(Path(os.environ[MARKING_KEY_VARIABLE]))
        if Path(KEY_FILE).exists() and (beside := Key.read(Path(KEY_FILE))).lesson == self.name:
            return beside
        bundled = course_files.bundled_course() / course_files.STUDENT_COPIES
        if self.name not in course_files.lesson_names(bundled):
            raise KeyUnavailableError(f"Found no checks for {self.name!r}. Keep the lesson's {KEY_FILE} beside it.")
        return Key.read(bundled / self.name / KEY_FILE)

    def _exercise(self, name: str) -> Exercise:
        if not isinstance(name, str):
            raise TypeError('Give the name of the answer in quotes, as in lesson.check("my_answer").')
        if name not in self._key.exercises:
            raise unknown_name("exercise", name, self._key.exercises, f"in lesson {self.name}")
        return self._key.exercises[name]

    def _judge(self, exercise: Exercise) -> Verdict:
        name = exercise.name
        answer = self._namespace.get(name, ...)
        failure = history.failure_defining(name)
        # After a syntax error nothing in the cell has run, so any answer at hand is an older one.
        if failure and (answer is ... or (isinstance(failure, SyntaxError) and not self._run_by)):
            if running.is_blank(failure):
                return not_attempted().verdict
            return Verdict(Status.ERROR, running.describe_error(failure))
        if name not in self._namespace:
            return Verdict(Status.NOT_ATTEMPTED, f"Nothing is called `{name}` yet. Run its cell, then this check.")
        borrowed = _FORMULA_FROM_LIBRARY.format(name=name)
        if exercise.kind == "formula" and re.search(borrowed, history.defining_cell(self._namespace, name), re.M):
            return running.uses_library().verdict
        return judge(exercise, answer)
