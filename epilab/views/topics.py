"""Pictures for the topics: ventilator plans, waves and sensitivity."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from epilab.views.plots import draw_threshold, new_axes
from epilab.views.style import BLACK, BLUE, VERMILION, group_thousands, plain, styled

if TYPE_CHECKING:
    import pandas as pd

    from epilab.allocation import Plan
    from epilab.sensitivity import Summary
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


def plot_tornado(sweep: pd.DataFrame, outcome: str | None = None, *, ax: Axes | None = None) -> Axes:
    """A bar for each parameter of a sweep, widest on top, from its least outcome to its greatest.

    The numbers at a bar's ends are the parameter's values there.
    """
    results = sweep[outcome or sweep.columns[0]]
    groups = [group.droplevel(0) for _, group in results.iloc[1:].groupby(level=0, sort=False)]
    names, reference = results.iloc[1:].index.unique(0), results.iloc[0]
    ax = ax or new_axes((7.2, 1.1 + 0.45 * len(names)))
    with styled():
        for name, group in sorted(zip(names, groups, strict=True), key=lambda pair: np.ptp([reference, *pair[1]])):
            for value, side in ((group.idxmin(), -1), (group.idxmax(), 1)):
                if (change := group.loc[[value]].iloc[0] - reference) * side > 0:
                    bar = ax.barh(
                        plain(name), change, left=reference, height=0.6, color=BLUE if side < 0 else VERMILION
                    )
                    ax.bar_label(bar, [f"{value:.3g}"], padding=3, fontsize=9.5)
        ax.axvline(reference, color=BLACK, linewidth=1)
        ax.use_sticky_edges = False
        ax.margins(x=0.1)
        ax.set_xlabel(plain(f"{results.name} (the line is the reference)"))
        group_thousands(ax.xaxis)
    return ax


def plot_bands(summary: Summary, *, ax: Axes | None = None, capacity: float | None = None) -> Axes:
    """The mean of an ensemble, inside the band between its outermost quantiles."""
    bands = summary.bands
    levels = [column for column in bands if not isinstance(column, str)]
    ax = ax or new_axes()
    with styled():
        label = f"{100 * (max(levels) - min(levels)):g} % of outcomes, day by day"
        ax.fill_between(
            bands.index, bands[min(levels)], bands[max(levels)], color=VERMILION, alpha=0.2, lw=0, label=label
        )
        ax.plot(bands["mean"], color=VERMILION, linestyle="-", label="mean")
        if capacity is not None:
            draw_threshold(ax, capacity, "capacity")
        ax.set(xlabel="Time (days)", ylabel=plain(f"People in {summary.name}"))
        ax.set_ylim(bottom=0, auto=None)
        group_thousands(ax.yaxis)
        ax.legend()
    return ax
