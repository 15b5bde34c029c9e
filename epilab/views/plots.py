"""Static plots of runs."""

from collections.abc import Mapping

from matplotlib.axes import Axes

from epilab.core.model import Model
from epilab.core.run import Run
from epilab.views.style import BLACK, STYLE, group_thousands, line_styles, plain, styled


def plot_run(
    run: Run,
    *compartments: str,
    ax: Axes | None = None,
    title: str | None = None,
    thresholds: Mapping[str, float] | None = None,
) -> Axes:
    """Draw a run's compartments against time. `thresholds` maps labels to levels, such as beds."""
    import matplotlib.pyplot as plt

    curves = run.curves(*compartments)
    styles = line_styles(run.model.compartments)
    if ax is None:
        # Not inside `styled`: pyplot's first figure turns on notebook display, which leaving it would undo.
        figure = plt.figure(figsize=STYLE["figure.figsize"], layout="constrained")
    with styled():
        ax = ax or figure.subplots()
        for name, people in curves.items():
            ax.plot(people, label=plain(curve_label(run.model, name)), **styles[name])
        for label, level in (thresholds or {}).items():
            draw_threshold(ax, level, label)
        ax.set(xlabel="Time (days)", ylabel="People", title=plain(run.model.name if title is None else title))
        ax.set_ylim(bottom=0, auto=None)
        group_thousands(ax.yaxis)
        ax.legend()
    return ax


def draw_threshold(ax: Axes, level: float, label: str) -> None:
    """Draw a labelled horizontal line, such as a capacity."""
    ax.axhline(level, color=BLACK, linewidth=1, linestyle="-")
    ax.annotate(
        plain(label),
        (1, level),
        xycoords=ax.get_yaxis_transform(),
        xytext=(-3, 3),
        textcoords="offset points",
        ha="right",
        fontsize=9.5,
    )


def curve_label(model: Model, compartment: str) -> str:
    meaning = model.meaning(compartment)
    return f"{compartment}, {meaning}" if meaning else compartment
