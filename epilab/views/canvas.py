"""A figure whose curves can be replaced quickly."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from io import BytesIO
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

from epilab.views.plots import draw_threshold
from epilab.views.style import BLACK, group_thousands, line_styles, plain, styled

WIDTH, HEIGHT = 720, 370  # in pixels on the page
SHARPNESS = 1.5


@dataclass(frozen=True)
class Backdrop:
    """All that stays in place while the curves move."""

    xlabel: str
    ylabel: str
    ylim: tuple[float, float] | None = None
    thresholds: Mapping[str, float] = field(default_factory=dict)
    points: pd.Series | None = None
    labels: Mapping[str, str] = field(default_factory=dict)
    styles: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)


class Canvas:
    """Draws the axes once and keeps their pixels, so that each later picture costs only its curves."""

    def __init__(self, backdrop: Backdrop) -> None:
        self._backdrop = backdrop
        self._lines: dict[str, Line2D] = {}
        self._span = (0.0, 0.0)

    def png(self, curves: pd.DataFrame) -> bytes:
        """A picture with one curve for each column."""
        if self._outgrown_by(curves):
            self._draw_backdrop(curves)
        self._canvas.restore_region(self._pixels)
        for name, line in self._lines.items():
            line.set_data(curves.index, curves[name])
            self._ax.draw_artist(line)
        picture = BytesIO()
        Image.fromarray(np.asarray(self._canvas.buffer_rgba())).save(picture, "png", compress_level=1)
        return picture.getvalue()

    def _outgrown_by(self, curves: pd.DataFrame) -> bool:
        if list(curves) != list(self._lines) or (curves.index.min(), curves.index.max()) != self._span:
            return True
        low, high = self._ax.get_ylim()
        return not self._backdrop.ylim and bool(((curves < low) | (curves > high)).any(axis=None))

    def _draw_backdrop(self, curves: pd.DataFrame) -> None:
        backdrop = self._backdrop
        styles = {**line_styles(curves), **backdrop.styles}
        with styled():
            figure = Figure(figsize=(WIDTH / 100, HEIGHT / 100), dpi=100 * SHARPNESS)
            self._canvas = FigureCanvasAgg(figure)
            self._ax = ax = figure.subplots()
            self._lines = {
                name: ax.plot(
                    curves[name], label=plain(backdrop.labels.get(name, name)), animated=True, **styles[name]
                )[0]
                for name in curves
            }
            if backdrop.points is not None:
                ax.plot(backdrop.points, "o", color=BLACK, label=plain(str(backdrop.points.name)), clip_on=False)
            for label, level in backdrop.thresholds.items():
                draw_threshold(ax, level, label)
            low, high = ax.dataLim.intervaly
            ax.set(xlabel=plain(backdrop.xlabel), ylabel=plain(backdrop.ylabel))
            ax.set_ylim(backdrop.ylim or (min(1.2 * low, 0), 1.2 * high if high > 0 else 1))
            group_thousands(ax.yaxis)
            for handle in figure.legend(loc="outside upper center", ncols=4).legend_handles:
                handle.set_animated(False)  # type: ignore[union-attr]
            self._canvas.draw()
        self._pixels = self._canvas.copy_from_bbox(figure.bbox)
        self._span = (curves.index.min(), curves.index.max())
