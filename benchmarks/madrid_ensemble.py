"""The 10,000-member Madrid study: Model.ensemble against a loop over odeint, and against diffrax if installed."""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import odeint
from timing import best_seconds

from epilab.scenarios import CATALOGUE, madrid_uncertainty
from epilab.sensitivity import draw

LEAST, TOLERANCE, MEMBERS = 60, 1e-5, 10_000
MADRID = CATALOGUE["madrid"].scenarios["As published"]
START = [MADRID.start.get(name, 0.0) for name in MADRID.model.compartments]
DAYS = np.arange(92.0)
N, V, T_INF, T_SER, T_LAT = 6_779_888, 0.0015 * 0.95, 7.5, 5.2, 2.3


def rates(y: Any, t: float, theta: float, kappa_s: float, kappa_a: float) -> list[float]:
    S, E, Is, Ia, Q, _ = y
    infection = theta / T_INF * (Is + Ia) / N * S
    return [
        -infection - V * S,
        infection - E / T_LAT,
        0.2 * E / T_LAT - (kappa_s + 1 / T_INF) * Is,
        0.8 * E / T_LAT - (kappa_a + 1 / T_INF) * Ia,
        kappa_s * Is + kappa_a * Ia - Q / T_SER,
        (Is + Ia) / T_INF + Q / T_SER + V * S,
    ]


def with_diffrax(inputs: np.ndarray) -> Callable[[], np.ndarray]:
    import diffrax
    import jax

    jax.config.update("jax_enable_x64", True)
    term = diffrax.ODETerm(lambda t, y, args: jax.numpy.stack(rates(y, t, *args)))
    options = {"saveat": diffrax.SaveAt(ts=DAYS), "stepsize_controller": diffrax.PIDController(3e-6, 1e-3)}

    def one(args: Any) -> Any:
        return diffrax.diffeqsolve(term, diffrax.Tsit5(), 0, 91, 0.1, jax.numpy.array(START), args, **options).ys

    every = jax.jit(jax.vmap(one))
    return lambda: np.asarray(every(inputs))


def main() -> int:
    inputs = draw(madrid_uncertainty(), MEMBERS, rng=0)
    began = time.perf_counter()
    exact = np.array([odeint(rates, START, DAYS, tuple(row)) for row in inputs.to_numpy().tolist()])
    loop = time.perf_counter() - began
    print(f"odeint loop  {loop:6.2f} s")

    def report(name: str, job: Callable[[], np.ndarray]) -> tuple[float, float]:
        began = time.perf_counter()
        curves = job()
        first, warm = time.perf_counter() - began, best_seconds({name: job}, rounds=7)[name]
        error = (abs(curves - exact).max(axis=1) / exact.max(axis=1)).max()
        print(
            f"{name:12} {first:6.3f} s at first, {warm:.3f} s warm: {loop / warm:.0f} times the loop, error {error:.1e}"
        )
        return loop / warm, error

    def solve(vary: Any) -> np.ndarray:
        return MADRID.model.ensemble(MADRID.start, 91, vary, progress=False).values.transpose(2, 0, 1)

    speed, error = report("epilab", lambda: solve(inputs))
    try:
        report("diffrax", with_diffrax(inputs.to_numpy()))
    except ImportError:
        print("diffrax is not installed; see benchmarks/requirements.txt")
    many = draw(madrid_uncertainty(), 10 * MEMBERS, rng=1)
    seconds = best_seconds({"few": lambda: solve(inputs), "many": lambda: solve(many)}, rounds=5)
    print(f"Ten times the members take {seconds['many'] / seconds['few']:.1f} times as long")
    return int(speed < LEAST or error > TOLERANCE or seconds["many"] > 12 * seconds["few"])


if __name__ == "__main__":
    sys.exit(main())
