"""From an epidemic to the work of tracing its contacts, and back (after Hielkema, 2021).

>>> from epilab.scenarios import GERMANY_FEBRUARY as germany
>>> Service(germany.model, germany.start, days=60).fewest_tracers()
7178
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from epilab.core.arrays import checked
from epilab.core.errors import ModelError, non_negative, positive, unknown_name, whole_number
from epilab.core.model import Model
from epilab.core.parameters import Schedule

QUEUES = ("backlog", "daily", "smooth")
SMOOTH_STEPS_PER_DAY = 48


@dataclass(frozen=True)
class Workload:
    """How much work a case makes. The defaults are the thesis's guesses, with all its times read as hours.

    `tested_latent` of the people in E test positive in the course of five days, and `tested_infectious` of those in
    I in ten. `coverage` is the share of the positives whose contacts are traced.
    """

    contacts: float = 6
    tested_latent: float = 1 / 6
    tested_infectious: float = 4 / 5
    hours_per_call: float = 10 / 60
    hours_per_follow_up: float = 4 / 60
    follow_up_days: int = 5
    hours_per_tracer: float = 8
    coverage: float = 1

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            checked(value, name, most=1 if name.startswith(("tested", "coverage")) else np.inf)
        positive(self.hours_per_tracer, "hours_per_tracer")
        whole_number(self.follow_up_days, "follow_up_days")

    @classmethod
    def as_published(cls) -> "Workload":
        """The thesis sets work in hours against a third of a day for each tracer, and so needs 24 times as many."""
        return cls(hours_per_tracer=1 / 3)

    def positives(self, latent: Any, infectious: Any) -> np.ndarray:
        """Positive tests per day."""
        return self.tested_latent / 5 * checked(latent, "E") + self.tested_infectious / 10 * checked(infectious, "I")

    def hours(self, positives: Any) -> tuple[np.ndarray, np.ndarray]:
        """Each day's hours of first calls, and of follow-up. The days before day 0 are taken to be like it."""
        traced = self.coverage * self.contacts * checked(positives, "The positive tests", dimensions=1)
        days = int(self.follow_up_days)
        so_far = np.concatenate([[0], np.full(days, traced[0]), traced]).cumsum()
        return self.hours_per_call * traced, self.hours_per_follow_up * (so_far[days:-1] - so_far[: len(traced)])


def waiting_hours(calls: np.ndarray, follow_up: np.ndarray, capacity: float, queue: str = "backlog") -> np.ndarray:
    """The work left undone at the end of each day, given the hours available per day.

    "backlog" carries it over. "daily" forgets it overnight, as the thesis does. "smooth" is the queue of first calls in
    the thesis's chapter 2, where the effort applied is capacity × (1 − exp(−demand / capacity)).
    """
    if queue not in QUEUES:
        raise unknown_name("queue", queue, QUEUES)
    excess = calls + follow_up - non_negative(capacity, "The capacity")
    if queue == "daily":
        return np.maximum(excess, 0)
    if queue == "backlog":
        return excess.cumsum() - np.minimum(np.minimum.accumulate(excess.cumsum()), 0)
    waiting, left = [], 0.0
    for arriving, monitoring in zip(calls.tolist(), follow_up.tolist(), strict=True):
        for _ in range(SMOOTH_STEPS_PER_DAY):
            demand = left + monitoring
            served = -capacity * math.expm1(-demand / capacity) * left / demand if demand and capacity else 0
            left += (arriving - served) / SMOOTH_STEPS_PER_DAY
        waiting.append(left)
    return np.array(waiting)


@dataclass(frozen=True)
class Service:
    """A tracing service that faces an epidemic. The model needs compartments E and I, and a parameter `beta`.

    On the day after the queue has passed `limit` hours, `beta` is multiplied by `amplification`. With
    `amplify_onset`, `delta` is too, as in the thesis, although a queue cannot shorten an incubation.
    """

    model: Model
    start: Mapping[str, float]
    days: int
    workload: Workload = Workload()
    queue: str = "backlog"
    limit: float = 0
    amplification: float = 1
    amplify_onset: bool = False

    def run(self, tracers: float) -> pd.DataFrame:
        """For each day: the compartments, `positives`, hours of `work`, hours `waiting`, and whether `amplified`."""
        capacity = non_negative(tracers, "The number of tracers") * self.workload.hours_per_tracer
        if positive(self.amplification, "The amplification") < 1:
            raise ModelError(
                f"A queue cannot slow an epidemic: amplification is 1 or more, not {self.amplification:g}."
            )
        amplified = np.zeros(whole_number(self.days, "days", least=1) + 1, dtype=bool)
        while True:
            table = self._amplified_on(amplified).solve(self.start, self.days).to_frame()
            positives = self.workload.positives(table["E"], table["I"])
            calls, follow_up = self.workload.hours(positives)
            waiting = waiting_hours(calls, follow_up, capacity, self.queue)
            due = np.append(False, waiting[:-1] > non_negative(self.limit, "The limit")) & (self.amplification > 1)
            # A day depends only on those before it, so the run is right up to the first day that was guessed wrongly.
            wrong = np.flatnonzero(due != amplified)
            if not len(wrong):
                return table.assign(positives=positives, work=calls + follow_up, waiting=waiting, amplified=amplified)
            amplified[wrong[0] :] = due[wrong[0]]

    def fewest_tracers(self, most_waiting: float = 0) -> int:
        """The fewest tracers with whom no more than `most_waiting` hours ever wait."""
        people = sum(self.start.values())
        return _least(lambda tracers: self._copes(tracers, most_waiting), 100 * people, "number of tracers")

    def slowest_vaccination(self, tracers: float, most_waiting: float = 0) -> int:
        """The fewest `doses` a day with which these tracers keep the queue within `most_waiting` hours."""

        def enough(doses: int) -> bool:
            return replace(self, model=self.model.with_parameters(doses=doses))._copes(tracers, most_waiting)

        return _least(enough, sum(self.start.values()), "rate of vaccination")

    def _copes(self, tracers: float, most_waiting: float) -> bool:
        return bool(self.run(tracers)["waiting"].max() <= non_negative(most_waiting, "most_waiting") + 1e-6)

    def _amplified_on(self, amplified: np.ndarray) -> Model:
        switches = np.flatnonzero(np.diff(amplified)) + 1
        changes = {}
        for name in ["beta", "delta"][: 1 + self.amplify_onset] if len(switches) else []:
            if name not in self.model.parameters:
                raise unknown_name("parameter", name, self.model.parameters, "to amplify")
            own = self.model.parameters[name]
            days = {0, *switches.tolist(), *(own.value.days if isinstance(own.value, Schedule) else ())}
            factors = {day: self.amplification if amplified[min(int(day), self.days)] else 1 for day in days}
            changes[name] = Schedule({day: own.at(day) * factor for day, factor in factors.items()})
        return self.model.with_parameters(**changes)


def _least(enough: Callable[[int], bool], most: float, what: str) -> int:
    too_few, plenty = -1, math.ceil(most)
    if not enough(plenty):
        raise ModelError(f"No {what} meets that target. Allow more work to wait.")
    while plenty - too_few > 1:
        middle = (too_few + plenty) // 2
        too_few, plenty = (too_few, middle) if enough(middle) else (middle, plenty)
    return plenty
