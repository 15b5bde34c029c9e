"""Checking a single value without storing it.

The key holds a hash of the narrow band in which the right value lies. An answer passes if the band is one
of its neighbours. That keeps the number from a curious reader, though not from a determined search.
"""

import hashlib
import math
from typing import Any

from epilab.checks import answers
from epilab.checks.key import Exercise
from epilab.checks.verdict import Diagnosis, Status, known_mistake

BANDS_PER_TOLERANCE = 4
CLOSE = 10  # tolerances


def fingerprint(exercise: Exercise, answer: Any) -> dict[str, Any]:
    """What the key stores for a plain answer: its shape, and a hash for each of its parts."""
    return {
        "shape": _shape(answer),
        "hashes": [_hashes(exercise, i, value, 0)[0] for i, (_, value) in enumerate(answers.leaves(answer))],
    }


def check(exercise: Exercise, answer: Any) -> None:
    """Raise a Diagnosis unless every part of the answer is within its tolerance."""
    [probe] = exercise.shown
    answer = answers.fitted(answers.plain(answer, exercise.expects), probe.expected["shape"])
    misses = _misses(exercise, answer, probe.expected)
    if misses == []:
        return
    if known := known_mistake(
        label for label, stored in probe.mistaken.items() if _misses(exercise, answer, stored) == []
    ):
        raise known
    if misses is None:
        commas = isinstance(answer, list) and probe.expected["shape"] == "number"
        advice = ". In Python a comma separates values, so write 1234567 or 1_234_567" if commas else ""
        raise answers.wrong_shape(answers.shape_in_words(answer) + advice, exercise.expects)
    index = misses[0]
    value = list(answers.leaves(answer))[index][1]
    part = exercise.parts[index] if exercise.parts else "answer"
    shown = repr(value[:40]) if isinstance(value, str) else f"{value:.7g}"
    problem = _problem(exercise, index, value, probe.expected["hashes"][index])
    raise Diagnosis(Status.WRONG, f"Your {part}, {shown}, {problem}. The check expects {exercise.expects}.")


def _problem(exercise: Exercise, index: int, value: float | str, stored: str) -> str:
    # Next to zero, any small number is a hundredth of something. Among small counts, nothing is "close".
    if not isinstance(value, str) and stored not in _hashes(exercise, index, 0.0, 1):
        if any(stored in _hashes(exercise, index, value * factor, 1) for factor in (100, 0.01)):
            return "is off by a factor of 100: is a percentage wanted, or a fraction? Read the unit again"
        if abs(value) > 10 * CLOSE * min(exercise.atol, default=0) and stored in _hashes(exercise, index, value, CLOSE):
            return "is close, but not close enough. Look for rounding on the way"
    return "is not right"


def _misses(exercise: Exercise, answer: Any, stored: dict[str, Any]) -> list[int] | None:
    """The parts that differ, or None if the shapes do."""
    if _shape(answer) != stored["shape"]:
        return None
    return [
        index
        for index, (_, value) in enumerate(answers.leaves(answer))
        if stored["hashes"][index] not in _hashes(exercise, index, value, 1)
    ]


def _shape(answer: Any) -> Any:
    return answers.mapped(answer, lambda leaf: "text" if isinstance(leaf, str) else "number")


def _hashes(exercise: Exercise, index: int, value: float | str, tolerances: int) -> list[str]:
    """Hashes of the bands that lie within so many tolerances of a value."""
    if isinstance(value, str):
        bands = [value.strip(" .()").casefold()]
    elif not abs(value) < 1e100 or (value == 0 and not exercise.atol):
        bands = [repr(abs(value))]
    else:
        if exercise.atol:
            sign, position = "", value / exercise.atol[index % len(exercise.atol)]
        else:
            sign, position = "-" * (value < 0) + "log", math.log(abs(value)) / exercise.rtol
        # The odd offset keeps round numbers off the edges of bands, where platforms might disagree.
        centre, reach = round(position * BANDS_PER_TOLERANCE + 0.137), tolerances * BANDS_PER_TOLERANCE
        bands = [f"{sign}{band}" for band in range(centre - reach, centre + reach + 1)]
    return [hashlib.sha256(f"{exercise.name}/{index}/{band}".encode()).hexdigest()[:16] for band in bands]
