"""Checking a function or a formula by what it gives for known inputs."""

import inspect
import math
import re
from collections.abc import Callable
from numbers import Real
from typing import Any

from epilab.checks import answers, plans, running
from epilab.checks.inputs import decode, describe
from epilab.checks.key import Exercise, Probe
from epilab.checks.verdict import Diagnosis, Status, known_mistake, not_attempted
from epilab.core.errors import ModelError
from epilab.core.expressions import Expression

# An expected zero is met by anything this small beside the probe's largest number.
ZERO = 1e-9


def check(exercise: Exercise, answer: Any) -> None:
    """Raise a Diagnosis unless the answer is right on every probe that the exercise has."""
    results = results_for(exercise, answer, exercise.shown)
    if not _all_match(exercise, results, [probe.expected for probe in exercise.shown]):
        raise _explain(exercise, answer, results)
    # Feedback goes back to students, so nothing below may show a hidden input.
    try:
        results = results_for(exercise, answer, exercise.hidden, secret=True)
    except Diagnosis as found:
        raise Diagnosis(found.verdict.status, _ONLY_VISIBLE + found.verdict.message, found.verdict.mistake) from None
    if not _all_match(exercise, results, [probe.expected for probe in exercise.hidden]):
        raise Diagnosis(Status.WRONG, _ONLY_VISIBLE + "The answer has to hold for any sensible input.")


_ONLY_VISIBLE = "This is right for the inputs of the visible check, but not for those used in marking. "


def results_for(exercise: Exercise, answer: Any, probes: list[Probe], *, secret: bool = False) -> list[Any]:
    """What the answer gives for each probe, as plain numbers."""
    function = _as_function(exercise, answer)
    results = []
    for probe in probes:
        inputs = decode(probe.inputs)
        watched = probe is probes[0] and exercise.kind == "function" and not exercise.library
        try:
            result = running.call_without_library(function, inputs) if watched else function(*inputs)
        except Diagnosis:
            raise
        except (Exception, SystemExit) as error:
            raise _explain_error(exercise, function, probe, error, secret) from None
        if result is None:
            raise answers.wrong_shape("nothing. Does the function end with `return`?", exercise.expects)
        result = answers.plain(result, exercise.expects)
        if exercise.measure:
            result = plans.MEASURES[exercise.measure](result, *decode(probe.inputs))
        results.append(answers.fitted(result, probe.expected))
    return results


def _as_function(exercise: Exercise, answer: Any) -> Callable[..., Any]:
    if answer is ...:
        raise not_attempted()
    if exercise.kind == "formula":
        return _formula_as_function(exercise, answer)
    wanted = f"`{exercise.name}({', '.join(exercise.arguments)})`"
    if not callable(answer):
        raise answers.wrong_shape(f"something of type `{type(answer).__name__}`", f"a function {wanted}")
    try:
        inspect.signature(answer).bind(*exercise.arguments)
    except TypeError:
        raise Diagnosis(Status.WRONG_SHAPE, f"The check calls {wanted}. Keep those arguments in your `def`.") from None
    except ValueError:  # a built-in, which has no signature to read
        pass
    return answer


def _formula_as_function(exercise: Exercise, answer: Any) -> Callable[..., Any]:
    def parsed(text: Any) -> Expression:
        if text is ... or (isinstance(text, str) and text.strip() in ("", "...")):
            raise not_attempted()
        if not isinstance(text, str) and not hasattr(text, "free_symbols"):
            got = "a number. Put the formula in quotes" if isinstance(text, Real) else f"`{type(text).__name__}`"
            raise answers.wrong_shape(got, exercise.expects)
        try:
            formula = Expression(re.sub(r"\b(np|numpy|math)\.", "", str(text)))
            formula.require_names(exercise.arguments, "in your formula")
        except ModelError as error:
            raise Diagnosis(Status.WRONG_SHAPE, str(error)) from None
        return formula

    formulas = answers.mapped(list(answer) if isinstance(answer, tuple) else answer, parsed)

    def evaluate(*inputs: float) -> Any:
        known = dict(zip(exercise.arguments, inputs, strict=True))
        return answers.mapped(formulas, lambda formula: float(formula.evaluate(known)))

    return evaluate


def _all_match(exercise: Exercise, results: list[Any], targets: list[Any]) -> bool:
    return all(
        answers.same_shape(result, target) and _first_miss(exercise, result, target) is None
        for result, target in zip(results, targets, strict=True)
    )


def _first_miss(exercise: Exercise, result: Any, target: Any) -> tuple[tuple[Any, ...], float, float] | None:
    """The place, value and target of the first number that is off."""
    wanted = list(answers.leaves(target))
    scale = max((abs(value) for _, value in wanted if isinstance(value, float) and math.isfinite(value)), default=0)
    atol = max([ZERO * scale, 1e-300 if scale else ZERO, *exercise.atol])
    for (path, got), (_, value) in zip(answers.leaves(result), wanted, strict=True):
        if got == value or (got != got and value != value):  # the second case: a mistake that gives NaN
            continue
        if isinstance(value, str) or not math.isclose(got, value, rel_tol=exercise.rtol, abs_tol=atol):
            return path, got, value
    return None


def _explain(exercise: Exercise, answer: Any, results: list[Any]) -> Diagnosis:
    matching = [
        name
        for name in exercise.shown[0].mistaken
        if _all_match(exercise, results, [probe.mistaken[name] for probe in exercise.shown])
    ]
    if known := known_mistake(matching) or _swapped_arguments(exercise, answer):
        return known
    for probe, result in zip(exercise.shown, results, strict=True):
        if not answers.same_shape(result, probe.expected):
            got, wanted = answers.shape_in_words(result), answers.shape_in_words(probe.expected)
            detail = f". For {_inputs(exercise, probe)} that means {wanted}" if wanted not in exercise.expects else ""
            return answers.wrong_shape(got + detail, exercise.expects)
        if miss := _first_miss(exercise, result, probe.expected):
            path, value, target = miss
            if exercise.measure:
                said = f"For {_inputs(exercise, probe)}, your plan keeps the rules and scores {value:.6g}"
                return Diagnosis(Status.WRONG, f"{said}, but there is a better one.")
            said = f"For {_inputs(exercise, probe)}, {_place(exercise, path)} {_how_far_off(value, target)}"
            return Diagnosis(Status.WRONG, said + "." * (said[-1] != "?") + _stray_names(exercise, answer))
    raise AssertionError("no probe failed")


def _explain_error(exercise: Exercise, function: Any, probe: Probe, error: BaseException, secret: bool) -> Diagnosis:
    if running.is_blank(error):
        return not_attempted()
    where = "" if secret else f" The input was {_inputs(exercise, probe)}."
    if "different signs" in str(error):
        where += " For that input, no root lies between the two ends that you gave. Should they be wider apart?"
    if exercise.kind == "formula":
        return Diagnosis(Status.ERROR, f"Your formula divides by zero, or takes a negative log or root.{where}")
    described = running.describe_error(error, with_message=not secret)
    return _swapped_arguments(exercise, function) or Diagnosis(Status.ERROR, described + where)


def _argument_names(function: Any) -> list[str]:
    code = getattr(function, "__code__", None)
    return list(code.co_varnames[: code.co_argcount]) if code else []


def _swapped_arguments(exercise: Exercise, function: Any) -> Diagnosis | None:
    theirs = _argument_names(function)
    if theirs == exercise.arguments or sorted(theirs) != sorted(exercise.arguments):
        return None
    message = f"Your function takes `({', '.join(theirs)})`, and it is called with `({', '.join(exercise.arguments)})`."
    return Diagnosis(Status.KNOWN_MISTAKE, message, "argument-order")


def _stray_names(exercise: Exercise, function: Any) -> str:
    """Point out the two slips that make a function right for the lesson's own numbers only."""
    local, outer = running.names_read(function)
    for name in sorted(outer):
        if isinstance(function.__globals__.get(name), Real):
            return f" It takes `{name}` from elsewhere in the notebook. Should that follow from its arguments?"
    for name in _argument_names(function):
        if name in exercise.needed and name not in local:
            return f" It never uses its argument `{name}`."
    return ""


def _inputs(exercise: Exercise, probe: Probe) -> str:
    pairs = ", ".join(
        f"{name}={describe(value)}" for name, value in zip(exercise.arguments, decode(probe.inputs), strict=True)
    )
    return f"`{exercise.name}({pairs})`" if exercise.kind == "function" else f"`{pairs}`"


def _place(exercise: Exercise, path: tuple[Any, ...]) -> str:
    if not path:
        return f"your {exercise.kind} gives"
    if exercise.parts and len(path) == 1:
        return f"your {exercise.parts[path[0]]} is"
    return f"entry `[{', '.join(map(repr, path))}]` of your result is"


def _how_far_off(value: Any, target: Any) -> str:
    if isinstance(value, str) or not math.isfinite(value):
        return f"{value!r}, which is not right"
    if value * target < 0:
        return f"{value:.6g}, which has the wrong sign"
    side = "high" if value > target else "low"
    if target < 0:
        side = "far below zero" if value < target else "near zero"
    if math.isclose(value, target, rel_tol=0.01):
        causes = "Is a small term missing, something rounded, or a step or tolerance too coarse?"
        return f"{value:.6g}, which is close, but not close enough. {causes}"
    return f"{value:.6g}, which is too {side}"
