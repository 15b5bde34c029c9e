"""A 365-day SIR solve through Model, against a hand-written solve_ivp call that is no more accurate."""

import sys

import numpy as np
from scipy.integrate import solve_ivp
from timing import best_seconds

from epilab import models

MOST = 1.5
N, BETA, GAMMA = 1e6, 0.3, 0.1
DAYS = np.arange(366)


def rates(t: float, y: np.ndarray) -> list[float]:
    S, I, _ = y
    infection = BETA * S * I / N
    return [-infection, infection - GAMMA * I, GAMMA * I]


def by_hand(rtol: float, method: str = "LSODA") -> np.ndarray:
    return solve_ivp(rates, (0, 365), [N - 10, 10, 0], method, DAYS, rtol=rtol, atol=10 * rtol).y


def with_epilab() -> np.ndarray:
    run = models.sir.with_parameters(beta=BETA, gamma=GAMMA).solve({"S": N - 10, "I": 10}, days=365)
    return np.array([run[name] for name in "SIR"])


def main() -> int:
    exact = by_hand(1e-13, "DOP853")

    def error(curves: np.ndarray) -> float:
        return float((abs(curves - exact).max(axis=1) / exact.max(axis=1)).max())

    ours = error(with_epilab())
    rtol = min(tolerance for tolerance in np.logspace(-6, -11, 21) if error(by_hand(tolerance)) >= ours)
    seconds = best_seconds({"epilab": with_epilab, "solve_ivp": lambda: by_hand(rtol)}, rounds=200)
    print(f"epilab     {1000 * seconds['epilab']:.2f} ms, largest error {ours:.1e} of a compartment's peak")
    print(f"solve_ivp  {1000 * seconds['solve_ivp']:.2f} ms, largest error {error(by_hand(rtol)):.1e}, rtol {rtol:.1e}")
    ratio = seconds["epilab"] / seconds["solve_ivp"]
    print(f"ratio      {ratio:.2f} (the target is at most {MOST})")
    return int(ratio > MOST)


if __name__ == "__main__":
    sys.exit(main())
