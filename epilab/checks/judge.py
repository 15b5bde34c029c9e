"""From an answer to a verdict."""

from dataclasses import replace
from typing import Any

from epilab.checks import fingerprints, probed, running
from epilab.checks.key import Exercise
from epilab.checks.verdict import Diagnosis, Status, Verdict


def judge(exercise: Exercise, answer: Any) -> Verdict:
    """Check an answer on every probe that the exercise has. Nothing is printed."""
    printed = running.Printed()
    try:
        with running.quiet(printed):
            (fingerprints if exercise.kind == "value" else probed).check(exercise, answer)
    except Diagnosis as found:
        verdict = found.verdict
        return replace(
            verdict,
            message=exercise.mistakes.get(verdict.mistake, verdict.message),
            printed="" if exercise.hidden else printed.getvalue(),  # it could repeat a hidden input
        )
    return Verdict(Status.RIGHT)
