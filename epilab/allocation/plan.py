"""A plan for the ventilators, and how good it is known to be."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """`holdings` are the ventilators in use and `demand` the patients, both as regions by periods.

    `transfers` has a row for each shipment: `from`, `to`, the period it is `sent`, the period it `arrives`,
    and its `count`. `status` is "optimal" only where that is proven. After a "time limit", the true
    optimum of what was being minimised is lower by at most the share `gap`.
    """

    demand: np.ndarray
    initial: np.ndarray
    holdings: np.ndarray
    transfers: pd.DataFrame
    regions: pd.Index
    periods: pd.Index
    status: Literal["optimal", "time limit"]
    gap: float

    @property
    def shortfall(self) -> np.ndarray:
        """The patients without a ventilator, as regions by periods."""
        return np.maximum(self.demand - self.holdings, 0)

    @property
    def objective(self) -> int:
        """The sum over periods of the largest regional shortfall. It leaves out any cost of transfers."""
        return int(self.shortfall.max(axis=0).sum())

    @property
    def moved(self) -> int:
        """The number of transfers. Each ventilator moved counts as one."""
        return int(self.transfers["count"].sum())

    def __repr__(self) -> str:
        proof = self.status if self.status == "optimal" else f"{self.status}, gap {self.gap:.2%}"
        return f"<Plan: objective {self.objective}, {self.moved} transfers, {proof}>"


def shipments(sent: np.ndarray, received: np.ndarray, regions: pd.Index, periods: pd.Index, delay: int) -> pd.DataFrame:
    """Pair each period's senders with its receivers. Both tables go by the period of sending."""
    rows = [
        (source, target, periods[period], periods[period + delay], count)
        for period in range(len(periods))
        for source, target, count in _pairs(list(regions), sent[:, period], received[:, period])
    ]
    return pd.DataFrame(rows, columns=["from", "to", "sent", "arrives", "count"])


def _pairs(regions: Sequence[Any], sent: np.ndarray, received: np.ndarray) -> Iterator[tuple[Any, Any, int]]:
    wanted = received.copy()
    for source, left in zip(regions, sent, strict=True):
        while left:
            target = int(np.flatnonzero(wanted)[0])
            count = min(left, wanted[target])
            left -= count
            wanted[target] -= count
            yield source, regions[target], int(count)
