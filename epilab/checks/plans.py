"""Scoring ventilator plans. Many plans are equally good, so a plan is tested for feasibility and then scored."""

from collections.abc import Callable
from typing import Any

import numpy as np

from epilab.checks import answers
from epilab.checks.verdict import Diagnosis, Status

WHOLE = 1e-4  # a MILP solver's whole numbers are whole only to its tolerance


def worst_shortfall(plan: Any, demand: np.ndarray, stock: int) -> float:
    return float(_shortfalls(plan, demand, stock).max())


def worst_uncovered_share(plan: Any, demand: np.ndarray, stock: int) -> float:
    return float((_shortfalls(plan, demand, stock) / demand).max())


def replayed_objective(plan: Any, demand: np.ndarray, initial: np.ndarray, delay: int, limit: int) -> float:
    sent, received = _whole_numbers(plan, (2, *demand.shape))
    if (sent.sum(axis=0) != received.sum(axis=0)).any():
        raise _broken("ventilators-appear", "In some week, the numbers sent and received differ.")
    if sent.sum() > limit:
        raise _broken("over-limit", "The plan moves more ventilators than the limit allows.")
    held, objective = initial.copy(), 0
    for week in range(demand.shape[1]):
        held = held - sent[:, week] + (received[:, week - delay] if week >= delay else 0)
        if held.min() < 0:
            raise _broken("overdrawn-region", "A region sends ventilators that it does not have at the time.")
        objective += max((demand[:, week] - held).max(), 0)
    return float(objective)


def _shortfalls(plan: Any, demand: np.ndarray, stock: int) -> np.ndarray:
    held = _whole_numbers(plan, demand.shape)
    if held.sum() > stock:
        raise _broken("over-stock", "The plan hands out more ventilators than there are.")
    if not held.any():
        raise _broken("empty-plan", "The plan gives nobody a ventilator.")
    return np.maximum(demand - held, 0)


def _whole_numbers(plan: Any, shape: tuple[int, ...]) -> np.ndarray:
    like = np.zeros(shape).tolist()
    if not answers.same_shape(plan, like):
        raise answers.wrong_shape(answers.shape_in_words(plan), answers.shape_in_words(like))
    numbers = np.array(plan)
    if not (abs(numbers - numbers.round()) < WHOLE).all():
        raise _broken("relaxed-MILP", "The plan has fractions of ventilators.")
    if numbers.min() < -WHOLE:
        raise _broken("negative-plan", "The plan has a negative number of ventilators.")
    return numbers.round()


def _broken(mistake: str, message: str) -> Diagnosis:
    return Diagnosis(Status.KNOWN_MISTAKE, message, mistake)


MEASURES: dict[str, Callable[..., float]] = {
    each.__name__: each for each in (worst_shortfall, worst_uncovered_share, replayed_objective)
}
