"""Density waves on a ring of length 2π, as in traffic (after Hjorth and Christensen, 2020).

People at density ρ move at u(ρ), so ∂ρ/∂t + ∂(ρu)/∂θ = 0. By default u = (1 − ρ)**exponent. Every function
also takes `velocity`, any other law u(ρ) that works on arrays of densities between 0 and 1.

>>> round(wave_speed(0.5, exponent=0.3), 5)
0.56858
>>> round(wave_speed(0.75, velocity=lambda rho: 1 - rho), 5)
-0.5
"""

from epilab.waves.finite_volume import WaveRun, bump, ring, simulate
from epilab.waves.speeds import flux, return_time, shock_speed, standing_densities, wave_speed

__all__ = [
    "WaveRun",
    "bump",
    "flux",
    "return_time",
    "ring",
    "shock_speed",
    "simulate",
    "standing_densities",
    "wave_speed",
]
