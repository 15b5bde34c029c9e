"""Pictures of ventilator plans and of waves."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from epilab.views.plots import new_axes
from epilab.views.style import BLACK, BLUE, VERMILION, plain, styled

if TYPE_CHECKING:
    from epilab.allocation import Plan
    from epilab.waves import WaveRun


def plot_plan(plan: Plan, *, xlabel: str = "Time (days)") -> list[Axes]:
    """A panel for each region, with its patients, its ventilators, and the shortfall between them."""
    axes = list(
        new_axes((7.2, 0.9 + 1.0 * len(plan.regions)), nrows=len(plan.regions), sharex=True, squeeze=False).flat
    )
    with styled():
        for ax, region, demand, held in zip(axes, plan.regions, plan.demand, plan.holdings, strict=True):
            ax.step(plan.periods, demand, where="post", color=VERMILION, linestyle="-", label="patients")
            ax.step(plan.periods, held, where="post", color=BLUE, linestyle="--", linewidth=1.5, label="ventilators")
            covered = np.minimum(demand, held)
            ax.fill_between(plan.periods, covered, demand, step="post", color=BLACK, linewidth=0, label="shortfall")
            ax.set_title(plain(str(region)), fontsize=10, pad=2)
            ax.set_ylim(bottom=0)
        axes[-1].set_xlabel(xlabel)
        axes[0].figure.supylabel("Patients and ventilators", fontsize=10.5)
        axes[0].figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return axes


def plot_space_time(run: WaveRun, *, people: int = 8, ax: Axes | None = None, title: str = "") -> Axes:
    """The density round the ring as time goes up the page, with the paths of a few people."""
    paths = run.paths(np.linspace(-np.pi, np.pi, people, endpoint=False))
    ax = ax or new_axes()
    with styled():
        extent = (-np.pi, np.pi, run.times[0], run.times[-1])
        shading = ax.imshow(run.density, origin="lower", extent=extent, aspect="auto", cmap="Oranges")
        ax.figure.colorbar(shading, ax=ax, label="Density ρ")
        # Each path is drawn once for every lap, and the axes cut off the rest.
        for lap in range(int(paths.min(initial=0) // (2 * np.pi)), int(paths.max(initial=0) // (2 * np.pi)) + 2):
            ax.plot(paths - 2 * np.pi * lap, run.times, color=BLUE, linestyle="-", linewidth=1.1)
        ax.set_xticks(np.linspace(-np.pi, np.pi, 5), ["−π", "−π/2", "0", "π/2", "π"])
        ax.set(xlim=extent[:2], xlabel="Position θ (radians)", ylabel="Time (model units)", title=plain(title))
        ax.grid(visible=False)
    return ax
