"""The result of solving a model."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from epilab.core.errors import unknown_name
from epilab.core.solver import Solver

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from epilab.core.model import Model

FEWEST_POINTS_DRAWN = 150
PEAK_SEARCH_POINTS_PER_DAY = 8
PEAK_REFINEMENT_POINTS = 1001


class Peak(NamedTuple):
    """The largest value of a curve, and the day on which it comes."""

    value: float
    day: float


class Run:
    """A model's compartments and flows on days 0, 1, 2 and so on. `Model.solve` makes one.

    >>> from epilab import models
    >>> run = models.sir.solve({"S": 990, "I": 10}, days=100)
    >>> run["I"].shape
    (101,)
    >>> round(run.total("infection"))
    931
    """

    def __init__(self, model: Model, solver: Solver, start: np.ndarray, days: int) -> None:
        self.model = model
        self.days = np.arange(days + 1)
        self._solver = solver
        self._times = self.days.astype(float) if solver.adaptive else solver.step_times(days)
        self._path = solver.integrate(np.concatenate([start, np.zeros(len(model.flows))]), self._times)
        self._daily = self._path
        if not solver.adaptive:  # a day that falls inside a step is read off the straight line across it
            self._daily = np.column_stack([np.interp(self.days, self._times, y) for y in self._path.T])

    def __getitem__(self, compartment: str) -> np.ndarray:
        """The people in a compartment on each day."""
        return self._daily[:, self.model.structure.index(compartment)].copy()

    def flow(self, name: str) -> np.ndarray:
        """A flow's rate at the start of each day, in people per day."""
        return self._rates[:, self._flow_index(name)].copy()

    def cumulative(self, name: str) -> np.ndarray:
        """The people who have passed along a flow by each day. Its differences are daily counts."""
        return self._daily[:, len(self.model.compartments) + self._flow_index(name)].copy()

    def total(self, name: str) -> float:
        """The people who pass along a flow in the whole run."""
        return float(self.cumulative(name)[-1])

    def peak(self, name: str) -> Peak:
        """The highest point of a compartment or flow, which may fall between two days.

        A fixed-step run has values only at its steps, so its peak is the highest of those.
        """
        structure = self.model.structure
        if name not in structure.compartments + structure.flow_names:
            raise unknown_name("compartment or flow", name, structure.compartments + structure.flow_names)
        times, states = self._fine_path
        heights = self._heights(name, times, states)
        top = int(heights.argmax())
        if self._solver.adaptive:
            left, right = max(top - 1, 0), min(top + 1, len(times) - 1)
            times = np.union1d(np.linspace(times[left], times[right], PEAK_REFINEMENT_POINTS), times[top])
            heights = self._heights(name, times, self._solver.integrate(states[left], times))
            top = int(heights.argmax())
        return Peak(float(heights[top]), float(times[top]))

    def to_frame(self, *, flows: bool = False) -> pd.DataFrame:
        """A table with a row for each day and a column for each compartment, and for each flow if asked."""
        import pandas as pd

        columns = {name: self[name] for name in self.model.compartments}
        if flows:
            columns |= {flow.name: self.flow(flow.name) for flow in self.model.flows}
        return pd.DataFrame(columns, index=pd.Index(self.days, name="day"))

    def curves(self, *compartments: str) -> pd.DataFrame:
        """Some compartments, or all, at times close enough together to draw smooth curves."""
        import pandas as pd

        times, states = self._times, self._path
        if self._solver.adaptive and len(times) < FEWEST_POINTS_DRAWN:
            last = int(self.days[-1])
            times = np.linspace(0, last, last * math.ceil(FEWEST_POINTS_DRAWN / last) + 1)
            states = self._solver.integrate(self._path[0], times)
        names = compartments or self.model.compartments
        columns = {name: states[:, self.model.structure.index(name)] for name in names}
        return pd.DataFrame(columns, index=pd.Index(times, name="day"))

    def plot(self, *compartments: str, **options: Any) -> Axes:
        """Draw some compartments, or all. The options are those of `epilab.views.plot_run`."""
        from epilab.views import plot_run

        return plot_run(self, *compartments, **options)

    def __repr__(self) -> str:
        return f"<Run of {self.model.name}: {', '.join(self.model.compartments)} on days 0 to {self.days[-1]}>"

    @cached_property
    def _rates(self) -> np.ndarray:
        return self._solver.rates(self.days, self._daily)

    @cached_property
    def _fine_path(self) -> tuple[np.ndarray, np.ndarray]:
        if not self._solver.adaptive:
            return self._times, self._path
        last = int(self.days[-1])
        ends = np.array([end for _, end in self._solver.stretches(0, last)])
        # A flow jumps with its schedule, so it may peak just before the end of a stretch.
        jumps = np.concatenate([ends, ends[:-1] * (1 - 1e-10)])
        times = np.union1d(np.linspace(0, last, last * PEAK_SEARCH_POINTS_PER_DAY + 1), jumps)
        return times, self._solver.integrate(self._path[0], times)

    def _heights(self, name: str, times: np.ndarray, states: np.ndarray) -> np.ndarray:
        if name in self.model.compartments:
            return states[:, self.model.structure.index(name)]
        return self._solver.rates(times, states)[:, self._flow_index(name)]

    def _flow_index(self, name: str) -> int:
        names = self.model.structure.flow_names
        if name not in names:
            raise unknown_name("flow", name, names)
        return names.index(name)
