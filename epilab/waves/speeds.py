"""What a velocity law implies: the flux, and the speeds of small waves and of shocks."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

from epilab.core.arrays import checked
from epilab.core.errors import ModelError, positive

Law = Callable[[np.ndarray], Any]
EXPONENT = 0.3
# Densities at which a law is surveyed. They crowd towards the ends, where a slope may have no bound.
_EDGE = np.geomspace(1e-13, 1e-3, 400)
SURVEY = np.unique(np.concatenate([np.linspace(0, 1, 2001), _EDGE, 1 - _EDGE]).round(15))


def flux_function(exponent: float, velocity: Law | None) -> Callable[[np.ndarray], np.ndarray]:
    """The flux q(ρ) = ρ u(ρ) of a law, without checks on each call."""
    if velocity is None:
        positive(exponent, "The exponent")
        return lambda density: density * (1 - density) ** exponent
    if exponent != EXPONENT:
        raise ModelError("Give either an exponent or a velocity law, not both.")

    def flux_of(density: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):  # some laws give an empty road an infinite speed
            return np.where(density > 0, density * velocity(density), 0.0)

    try:
        finite = np.isfinite(flux_of(SURVEY))
    except (TypeError, ValueError) as error:
        raise ModelError(f"A velocity law must take an array of densities, as numpy's functions do: {error}") from None
    if not finite.all():
        raise ModelError(f"The velocity law has no finite value at a density of {SURVEY[finite.argmin()]:.6g}.")
    return flux_of


def flux(density: Any, exponent: float = EXPONENT, *, velocity: Law | None = None) -> Any:
    """The people who pass a point in unit time."""
    return _number_or_array(flux_function(exponent, velocity)(_densities(density)))


def wave_speed(density: Any, exponent: float = EXPONENT, *, velocity: Law | None = None) -> Any:
    """The speed dq/dρ of a small bump. It is negative where the bump runs against the people.

    With an exponent below 1 it is -inf at a density of 1. For another law it is a finite difference.
    """
    rho, flux_of = _densities(density), flux_function(exponent, velocity)
    if velocity is None:
        with np.errstate(divide="ignore"):
            return _number_or_array((1 - (1 + exponent) * rho) * (1 - rho) ** (exponent - 1))
    step = np.maximum(1e-5 * np.minimum(rho, 1 - rho), 1e-9)
    low, high = np.maximum(rho - step, 0), np.minimum(rho + step, 1)
    return _number_or_array((flux_of(high) - flux_of(low)) / (high - low))


def return_time(density: Any, exponent: float = EXPONENT, *, velocity: Law | None = None) -> Any:
    """The time in which a small bump goes round the ring, in either direction. It is inf for one that stands."""
    speed = np.abs(wave_speed(density, exponent, velocity=velocity))
    with np.errstate(divide="ignore"):
        return _number_or_array(2 * np.pi / np.where(speed < 1e-14, 0, speed))


def shock_speed(behind: Any, ahead: Any, exponent: float = EXPONENT, *, velocity: Law | None = None) -> Any:
    """The speed Δq/Δρ at which a jump between two densities conserves people."""
    left, right, flux_of = _densities(behind), _densities(ahead), flux_function(exponent, velocity)
    with np.errstate(all="ignore"):
        speed = (flux_of(right) - flux_of(left)) / (right - left)
    return _number_or_array(np.where(left == right, wave_speed(left, exponent, velocity=velocity), speed))


def standing_densities(exponent: float = EXPONENT, *, velocity: Law | None = None) -> list[float]:
    """The densities at which the flux turns, so that waves change direction. The default law has one.

    >>> [round(density, 4) for density in standing_densities()]
    [0.7692]
    """
    flux_of = flux_function(exponent, velocity)
    if velocity is None:
        return [1 / (1 + exponent)]
    rises = np.diff(flux_of(SURVEY))
    moving = np.flatnonzero(abs(rises) > 1e-14)
    turns = []
    for before, after in pairwise(moving):
        if rises[before] * rises[after] < 0:
            found = minimize_scalar(
                lambda rho, sign: -sign * float(flux_of(np.asarray(rho))),
                bounds=(SURVEY[before], SURVEY[after + 1]),
                args=(np.sign(rises[before]),),
                options={"xatol": 1e-12},
            )
            turns.append(float(found.x))
    return turns


def _densities(density: Any) -> np.ndarray:
    return checked(density, "A density", most=1)


def _number_or_array(values: np.ndarray) -> Any:
    return float(values) if np.ndim(values) == 0 else values
