"""Plots, flow diagrams and widgets, all in one style."""

from epilab.views.diagram import flow_diagram
from epilab.views.plots import draw_threshold, plot_run
from epilab.views.style import line_style, use_style
from epilab.views.topics import plot_bands, plot_plan, plot_space_time, plot_tornado
from epilab.views.widgets import Sliders, explore

__all__ = [
    "Sliders",
    "draw_threshold",
    "explore",
    "flow_diagram",
    "line_style",
    "plot_bands",
    "plot_plan",
    "plot_run",
    "plot_space_time",
    "plot_tornado",
    "use_style",
]
