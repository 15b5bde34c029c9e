"""Fitting a model's parameters to series of observations."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

from epilab.core.arrays import checked
from epilab.core.errors import ModelError, SolverError, unknown_name, whole_number
from epilab.core.model import Model
from epilab.core.parameters import Schedule
from epilab.fitting.by_hand import rmse

LIKELIHOODS = ("normal", "poisson", "negative binomial")
# An epidemic's loss has false valleys, so the search also begins from the best of some scattered trials.
TRIAL_STARTS, SEARCHES = 24, 2
INDISTINGUISHABLE = 1e-5  # the ratio of the weakest direction in the data to the strongest


class FitWarning(UserWarning):
    """A fit whose numbers should not be taken at face value."""


@dataclass(frozen=True, eq=False)
class Fit:
    """`estimates` has the columns `estimate`, `low` and `high`. `curves` is what the fitted model predicts.

    `forecast_rmse` scores the days that were held out, and `naive_rmse` scores carrying the last value forward there.
    """

    model: Model
    start: dict[str, float]
    estimates: pd.DataFrame
    curves: pd.DataFrame
    rmse: dict[str, float]
    forecast_rmse: dict[str, float]
    naive_rmse: dict[str, float]
    warnings: list[str]


def fit(
    model: Model,
    start: Mapping[str, float],
    observed: Mapping[str, pd.Series],
    free: Sequence[str] | Mapping[str, tuple[float, float]],
    *,
    likelihood: str = "normal",
    hold_out: int = 0,
    level: float = 0.95,
    day_0: Any = None,
) -> Fit:
    """Find the values of the `free` parameters, or starting compartments, that best explain what was `observed`.

    Each series is named after a compartment (people on that day) or a flow (people in the day up to it). Its index
    is days, or dates counted from `day_0`, by default the earliest that the data allow. Missing values are left out.
    `free` may map names to bounds. "normal" is least squares, with each series weighted by its own scatter; the other
    likelihoods are for counts. The last `hold_out` days are kept from the fit, and scored as a forecast.

    Intervals come from the curvature at the best fit, on a log scale. They assume independent errors and the right
    model.
    """
    if likelihood not in LIKELIHOODS:
        raise unknown_name("likelihood", likelihood, LIKELIHOODS)
    if not 0 < level < 1:
        raise ModelError(f"level is a share between 0 and 1, but got {level}.")
    series = _by_day(model, observed, day_0)
    days = max(each.index[-1] for each in series.values())
    used = {name: each.loc[: days - whole_number(hold_out, "hold_out")] for name, each in series.items()}
    problem = _Problem(model, dict(start), used, free, likelihood)
    best = problem.solve()
    estimates, cautions = problem.intervals(best, level)
    for caution in cautions:
        warnings.warn(caution, FitWarning, stacklevel=2)
    curves = pd.DataFrame(problem.predict(best.x, days)).rename_axis("day")
    later = {name: each.drop(used[name].index) for name, each in series.items() if len(each) > len(used[name])}
    return Fit(
        *problem.with_values(best.x),
        estimates,
        curves,
        {name: rmse(curves[name][each.index], each) for name, each in used.items()},
        {name: rmse(curves[name][each.index], each) for name, each in later.items()},
        {name: rmse(np.full(len(each), used[name].iloc[-1]), each) for name, each in later.items()},
        cautions,
    )


def _by_day(model: Model, observed: Mapping[str, pd.Series], day_0: Any) -> dict[str, pd.Series]:
    known = model.compartments + model.structure.flow_names
    series = {name: pd.Series(each).dropna().sort_index() for name, each in observed.items()}
    if not series or any(each.empty for each in series.values()):
        raise ModelError("Every observed series needs some values.")
    dated = {name: each for name, each in series.items() if isinstance(each.index, pd.DatetimeIndex)}
    firsts = [each.index[0] - pd.Timedelta(days=int(name not in model.compartments)) for name, each in dated.items()]
    for name, each in series.items():
        if name not in known:
            raise unknown_name("compartment or flow", name, known, "among the observations")
        checked(each, f"The observed {name}")
        index = (each.index - pd.Timestamp(day_0 or min(firsts))).days if name in dated else each.index
        days = checked(np.asarray(index), f"The day of an observed {name}")
        if (days % 1).any() or (name not in model.compartments and days[0] == 0):
            raise ModelError(
                f"The days of {name} must be whole, and for a flow begin at 1: it is counted over the day before."
            )
        series[name] = each.set_axis(days.astype(int)).astype(float)
    return series


class _Problem:
    """The search runs on the logarithms of the free values, which keeps them positive and alike in scale."""

    def __init__(
        self, model: Model, start: dict[str, float], data: dict[str, pd.Series], free: Any, likelihood: str
    ) -> None:
        self.model, self.start, self.data, self.likelihood, self.names = model, start, data, likelihood, list(free)
        self.count = sum(map(len, data.values()))
        if not self.names or self.count <= len(self.names) or any(each.empty for each in data.values()):
            raise ModelError(f"Fitting {len(self.names)} values to {self.count} observations cannot work.")
        self.days = max(max(each.index[-1] for each in data.values()), 1)
        guess = np.array([self._current(name) for name in self.names])
        bounds = np.array(
            [free[name] if isinstance(free, Mapping) else (0, np.inf) for name in self.names], dtype=float
        )
        if not ((bounds[:, 0] >= 0) & (bounds[:, 0] < bounds[:, 1])).all():
            raise ModelError(f"Bounds are (lowest, highest), and not negative, but got {free}.")
        guess = np.where((guess <= bounds[:, 0]) | (guess >= bounds[:, 1]), bounds.mean(axis=1), guess)
        if not np.isfinite(guess).all():
            raise ModelError(
                "Each free value needs a first guess above zero and within its bounds. Set it in the model."
            )
        self.guess = np.log(guess)
        self.low, self.high = (
            np.log(np.maximum(bounds[:, 0], guess * 1e-6)),
            np.log(np.minimum(bounds[:, 1], guess * 1e6)),
        )
        # For least squares, each series' scatter. For the negative binomial, its size parameter.
        self.spread = {
            name: (each.std(ddof=0) or 1.0) if likelihood == "normal" else 10.0 for name, each in data.items()
        }

    def _current(self, name: str) -> float:
        if name in self.model.compartments:
            return self.start.get(name, 0)
        if name not in self.model.parameters:
            raise unknown_name("parameter or compartment", name, [*self.model.parameters, *self.model.compartments])
        if isinstance(value := self.model.parameters[name].value, Schedule):
            raise ModelError(f"{name!r} is a schedule. Multiply it by a parameter of its own, and fit that.")
        return value

    def with_values(self, logs: np.ndarray) -> tuple[Model, dict[str, float]]:
        values = dict(zip(self.names, np.exp(logs).tolist(), strict=True))
        people = {name: values.pop(name) for name in self.model.compartments if name in values}
        return self.model.with_parameters(**values), self.start | people

    def predict(self, logs: np.ndarray, days: int) -> dict[str, np.ndarray]:
        model, start = self.with_values(logs)
        run = model.solve(start, days)
        return {n: run[n] if n in model.compartments else np.diff(run.cumulative(n), prepend=np.nan) for n in self.data}

    def _pairs(self, logs: np.ndarray) -> list[tuple[str, np.ndarray, np.ndarray]]:
        curves = self.predict(logs, self.days)
        return [(name, each.to_numpy(), curves[name][each.index]) for name, each in self.data.items()]

    def residuals(self, logs: np.ndarray) -> np.ndarray:
        """Signed roots of each observation's deviance, so that least squares on them maximises the likelihood."""
        try:
            pairs = self._pairs(logs)
        except SolverError:
            return np.full(self.count, 1e12)
        parts = []
        for name, seen, mean in pairs:
            if self.likelihood == "normal":
                parts.append((mean - seen) / self.spread[name])
                continue
            mean, size = np.maximum(mean, 1e-10), self.spread[name]
            half = special.kl_div(seen, mean) - (self.likelihood != "poisson") * special.kl_div(
                seen + size, mean + size
            )
            parts.append(np.sign(mean - seen) * np.sqrt(2 * np.maximum(half, 0)))
        return np.concatenate(parts)

    def solve(self) -> optimize.OptimizeResult:
        shifts = 5 * stats.qmc.Halton(len(self.names), scramble=False).random(TRIAL_STARTS)[1:] - 2.5
        trials = sorted(np.clip(self.guess + shifts, self.low, self.high), key=lambda x: np.sum(self.residuals(x) ** 2))
        best = min(map(self._descend, [self.guess, *trials[:SEARCHES]]), key=lambda result: round(result.cost, 6))
        for _ in range(0 if self.likelihood == "poisson" else 3):
            self.spread = {name: self._spread_of(seen, mean) for name, seen, mean in self._pairs(best.x)}
            best = self._descend(best.x)
        return best

    def _descend(self, logs: np.ndarray) -> optimize.OptimizeResult:
        # A step of fixed size: scipy's own shrinks with the logarithm, into the solver's noise.
        def slopes(x: np.ndarray) -> np.ndarray:
            return np.column_stack(
                [(self.residuals(x + dx) - self.residuals(x - dx)) / 2e-4 for dx in 1e-4 * np.eye(len(x))]
            )

        return optimize.least_squares(self.residuals, logs, slopes, (self.low, self.high), max_nfev=100)

    def _spread_of(self, seen: np.ndarray, mean: np.ndarray) -> float:
        if self.likelihood == "normal":
            return max(rmse(mean, seen), 1e-7 * seen.max(), 1e-100)

        def loss(log_size: float) -> float:
            size = np.exp(log_size)
            return -stats.nbinom.logpmf(seen.round(), size, size / (size + np.maximum(mean, 1e-10))).sum()

        return float(np.exp(optimize.minimize_scalar(loss, bounds=(-3, 12)).x))

    def intervals(self, best: optimize.OptimizeResult, level: float) -> tuple[pd.DataFrame, list[str]]:
        spare, cautions = self.count - len(self.names), []
        _, strengths, directions = np.linalg.svd(best.jac, full_matrices=False)
        blind = strengths <= INDISTINGUISHABLE * strengths[0]
        covariance = directions[~blind].T / strengths[~blind] ** 2 @ directions[~blind]
        errors = np.sqrt(np.diag(covariance) * (1 if self.likelihood == "poisson" else self.count / spare))
        errors[(abs(directions[blind]) > 0.05).any(axis=0)] = np.inf
        reach = errors * stats.t.ppf((1 + level) / 2, 1e9 if self.likelihood == "poisson" else spare)
        low, high = (np.exp(np.clip(best.x + sign * reach, self.low, self.high)) for sign in (-1, 1))
        if vague := [name for name, each in zip(self.names, reach, strict=True) if each > np.log(3)]:
            what = f"tell {' and '.join(vague)} apart" if len(vague) > 1 else f"determine {vague[0]}"
            cautions.append(f"These data cannot {what}. Fix a value from other knowledge, or add another series.")
        at_bound = np.minimum(best.x - self.low, self.high - best.x) < 1e-4
        cautions += [
            f"{name} ended on a bound, so its interval means little." for name in np.array(self.names)[at_bound]
        ]
        if self.likelihood == "poisson" and 2 * best.cost > stats.chi2.isf(1e-3, spare):
            cautions.append(
                'The counts scatter more than Poisson counts, so the intervals are too narrow. Try "negative binomial".'
            )
        if not best.success:
            cautions.append("The search had not settled when it stopped. Give better first guesses, or bounds.")
        return pd.DataFrame({"estimate": np.exp(best.x), "low": low, "high": high}, index=self.names), cautions
