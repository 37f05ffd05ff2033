"""Plots as shapes in data coordinates, with their text kept apart.

A picture from a plotting library has one size, so its labels shrink to nothing on a phone. These
plots are computed once, and each renderer stretches the shapes and sets the text at its own size.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from fecg.arrays import Floats, runs
from fecg.report.figures.axes import Axis
from fecg.report.figures.style import FINE_GRID, GRID, Pen

# A dot is the cap of a line too short to see. These are its lengths, as shares of the width.
PANEL_DOT, LEGEND_DOT = 1 / 3000, 1 / 100

Stroke = tuple[Pen, list[Floats]]  # each path is (points, 2), from 0 to 1 across a panel


@dataclass(frozen=True, eq=False)
class Shape:
    """Points to join, fill or mark, as the pen says. A NaN ends one path and starts the next."""

    pen: Pen
    x: ArrayLike
    y: ArrayLike


@dataclass(frozen=True)
class Panel:
    """One plotting area, under its title and a note."""

    y: Axis
    shapes: list[Shape]
    height_pt: float
    title: str = ""
    note: str = ""


@dataclass(frozen=True)
class Plot:
    """Panels above one another on one horizontal axis. A page never breaks inside it."""

    x: Axis
    panels: list[Panel]
    width_pt: float | None = None  # where the scale matters; otherwise it fills its column
    leads_to_viewer: bool = False  # `x` is in seconds, and a click shows that time's fetal ECG


@dataclass(frozen=True)
class Figure:
    """Plots in a grid, over their legend and caption."""

    plots: list[Plot]
    caption: str
    columns: int = 1

    @property
    def legend(self) -> list[Pen]:
        """The labelled pens that draw something, in order of first use."""
        shapes = [shape for plot in self.plots for panel in plot.panels for shape in panel.shapes]
        return list(dict.fromkeys(s.pen for s in shapes if s.pen.label and _points(s).size))


def boxes(pen: Pen, spans: ArrayLike, low: float, high: float) -> Shape:
    """Fill from `low` to `high` over each (start, stop) of `spans`."""
    corners = np.reshape(spans, (-1, 2))[:, [0, 1, 1, 0, 0]]
    return Shape(pen, corners.ravel(), np.tile([low, low, high, high, np.nan], len(corners)))


def band(pen: Pen, x: Floats, low: Floats, high: Floats) -> Shape:
    """Fill between two curves, wherever both have a value."""
    edges = _paths(np.column_stack([x, low, high]))
    outlines = [np.vstack([e[:, :2], e[::-1, ::2], [np.nan, np.nan]]) for e in edges]
    return Shape(pen, *np.vstack([np.empty((0, 2)), *outlines]).T)


def uprights(pen: Pen, at: ArrayLike, y: Axis) -> Shape:
    """Draw a line up the whole panel at each value."""
    return Shape(pen, np.repeat(at, 3), np.tile([y.low, y.high, np.nan], np.size(at)))


def grid(pen: Pen, at_x: list[float], at_y: list[float], x: Axis, y: Axis) -> list[Shape]:
    """Rule the whole panel both ways."""
    levels = uprights(pen, at_y, x)
    return [uprights(pen, at_x, y), Shape(pen, levels.y, levels.x)]


def strokes(x: Axis, panel: Panel) -> Iterator[Stroke]:
    """Yield what to draw in a panel from back to front: fills, the grid, and the other shapes."""
    fills = [shape for shape in panel.shapes if shape.pen.kind == "fill"]
    rules = [
        *grid(FINE_GRID, x.fine_grid, panel.y.fine_grid, x, panel.y),
        *grid(GRID, list(x.ticks), list(panel.y.ticks), x, panel.y),
    ]
    for shape in [*fills, *rules, *(shape for shape in panel.shapes if shape not in fills)]:
        if np.size(shape.x):
            shares = _coordinates(Shape(shape.pen, x.share(shape.x), panel.y.share(shape.y)))
            yield from _strokes(shape.pen, shares, PANEL_DOT)


def legend_strokes(pen: Pen) -> Iterator[Stroke]:
    """Yield a sample of the pen."""
    line = [(0, 0.5), (1, 0.5)]
    samples = {"fill": [(0, 0), (1, 0), (1, 1), (0, 1)], "line": line, "dashes": line}
    return _strokes(pen, np.array(samples.get(pen.kind, [(0.5, 0.5)]), dtype=float), LEGEND_DOT)


def _strokes(pen: Pen, points: Floats, dot_length: float) -> Iterator[Stroke]:
    paths = _paths(points)
    if not paths:
        return
    if pen.kind in ("dots", "rings", "squares"):
        paths = list(np.vstack(paths)[:, None])
    paths = [
        path if len(path) > 1 else path + np.array([(0, 0), (dot_length, 0)]) for path in paths
    ]
    yield pen, paths
    if pen.kind == "rings":
        yield replace(pen, colour="#ffffff", width_pt=0.6 * pen.width_pt), paths


def _coordinates(shape: Shape) -> Floats:
    return np.column_stack(np.broadcast_arrays(shape.x, shape.y)).astype(float)


def _points(shape: Shape) -> Floats:
    points = _coordinates(shape)
    return points[np.isfinite(points).all(axis=1)]


def _paths(points: Floats) -> list[Floats]:
    return [points[start:stop] for start, stop in runs(np.isfinite(points.sum(axis=1)))]
