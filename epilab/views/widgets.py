"""Sliders that redraw a figure."""

import html
import math
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import ipywidgets
import pandas as pd

from epilab.core.errors import ModelError, unknown_name
from epilab.core.model import Model
from epilab.core.parameters import Parameter, Schedule
from epilab.views.canvas import HEIGHT, WIDTH, Backdrop, Canvas
from epilab.views.plots import curve_label
from epilab.views.style import line_styles, readable

Readouts = Mapping[str, float | str]
Curves = Callable[..., pd.DataFrame | tuple[pd.DataFrame, Readouts]]


class Sliders:
    """A figure with a slider for each of `controls`. End a cell with it to show it.

    `curves` is called with the sliders' values by name. It returns a DataFrame with the horizontal
    axis as its index and a column for each curve, and may return a dict of readouts after it.
    `points` is a named Series of observations. Without a browser, the first picture is shown.
    """

    def __init__(
        self,
        curves: Curves,
        controls: Mapping[str, Parameter],
        *,
        xlabel: str = "Time (days)",
        ylabel: str = "People",
        ylim: tuple[float, float] | None = None,
        thresholds: Mapping[str, float] | None = None,
        points: pd.Series | None = None,
        labels: Mapping[str, str] | None = None,
        styles: Mapping[str, Mapping[str, Any]] | None = None,
    ) -> None:
        self._curves = curves
        self._canvas = Canvas(Backdrop(xlabel, ylabel, ylim, thresholds or {}, points, labels or {}, styles or {}))
        self.sliders = {name: _slider(name, parameter) for name, parameter in controls.items()}
        self.picture = ipywidgets.Image(format="png", layout={"width": f"{WIDTH}px", "max_width": "100%"})
        self.message = ipywidgets.HTML()
        rows = [
            ipywidgets.HBox([self.sliders[name], ipywidgets.Label(_caption(parameter))])
            for name, parameter in controls.items()
        ]
        self.widget = ipywidgets.VBox([*rows, self.picture, self.message])
        self._text = ""
        self._redraw()
        for slider in self.sliders.values():
            slider.observe(self._redraw, "value")

    def _redraw(self, _change: object = None) -> None:
        try:
            result = self._curves(**{name: slider.value for name, slider in self.sliders.items()})
            curves, readouts = result if isinstance(result, tuple) else (result, {})
            self.picture.value = self._canvas.png(curves)
            self._text = "; ".join(
                f"{label}: {value if isinstance(value, str) else readable(value)}" for label, value in readouts.items()
            )
        except Exception as error:  # raised in a callback, it would go to a log that nobody reads
            self._text = f"Could not draw this. {type(error).__name__}: {error}"
        self.message.value = html.escape(self._text)

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        bundle: dict[str, Any] = {"text/plain": self._text or "A figure with sliders"}
        if self.picture.value:
            bundle["image/png"] = bytes(self.picture.value)
        if not os.environ.get("NBGRADER_EXECUTION"):
            bundle = self.widget._repr_mimebundle_() | bundle
        return bundle, {"image/png": {"width": WIDTH, "height": HEIGHT}}


def explore(
    model: Model,
    start: Mapping[str, float],
    days: int,
    *,
    show: Sequence[str] | None = None,
    vary: Sequence[str] | None = None,
    **options: Any,
) -> Sliders:
    """Sliders for a model: one for each parameter in `vary`, or for all that are not schedules.

    `show` picks the compartments to draw. Further options are those of `Sliders`.
    """
    if vary is None:
        vary = [name for name, each in model.parameters.items() if not isinstance(each.value, Schedule)]
    for name in vary:
        if name not in model.parameters:
            raise unknown_name("parameter", name, model.parameters)
    shown = list(show or model.compartments)
    labels = {name: curve_label(model, name) for name in shown}
    watched = next((name for name in reversed(model.infected) if name in shown), shown[0])

    def curves(**values: float) -> tuple[pd.DataFrame, Readouts]:
        run = model.with_parameters(**values).solve(start, days)
        peak = run.peak(watched)
        return run.curves(*shown), {f"Peak of {watched}": f"{readable(peak.value)} on day {peak.day:.1f}"}

    controls = {name: model.parameters[name] for name in vary}
    return Sliders(curves, controls, labels=labels, styles=line_styles(model.compartments), **options)


def _slider(name: str, parameter: Parameter) -> ipywidgets.FloatSlider:
    value = parameter.value
    if isinstance(value, Schedule):
        raise ModelError(f"Parameter {name!r} is a schedule, and a slider needs a single value.")
    low, high = parameter.range or (0, 2 * value or 1)
    low, high = min(low, value), max(high, value)
    exponent = math.floor(math.log10((high - low) / 40))
    digits = f".{max(-exponent, 0)}f" if exponent > -6 else ".2e"
    return ipywidgets.FloatSlider(
        value,
        min=low,
        max=high,
        step=10.0**exponent,
        description=name,
        tooltip=parameter.meaning,
        readout_format=digits,
    )


def _caption(parameter: Parameter) -> str:
    return ", ".join(filter(None, [parameter.meaning, parameter.unit]))
