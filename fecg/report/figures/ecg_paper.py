"""A beat on ECG paper, with the limits of its waves."""

import numpy as np

from fecg.report.figures import style
from fecg.report.figures.axes import Axis, multiples
from fecg.report.figures.charts import Shape, grid, uprights
from fecg.report.figures.style import Pen

SMALL_MS, LARGE_MS = 10, 50  # a square's width
SMALL_SQUARES = 5  # to a large one
FINE_RULE = Pen("line", "#f6dede", 0.3)
BOLD_RULE = Pen("line", "#e8b4b4", 0.5)
QRS_LIMIT = Pen("line", style.QUIET, 0.7, "Start and end of QRS")
LIMITS = {
    "p_start": Pen("dashes", style.BLUE, 1.0, "Start of P"),
    "qrs_start": QRS_LIMIT,
    "qrs_end": QRS_LIMIT,
    "t_end": Pen("dashes", style.VERMILLION, 1.6, "End of T"),
}


def paper(x: Axis, y: Axis, limits_ms: dict[str, float]) -> list[Shape]:
    """Return the rules and the marks. A large square is as high as a step of `y`."""
    step = float(np.diff(list(y.ticks)).min(initial=y.high - y.low))
    rules = ((FINE_RULE, SMALL_MS, step / SMALL_SQUARES), (BOLD_RULE, LARGE_MS, step))
    shapes = []
    for pen, width_ms, height in rules:
        at_ms, levels = multiples(width_ms, x.low, x.high), multiples(height, y.low, y.high)
        shapes += grid(pen, at_ms, levels, x, y)
    return shapes + [uprights(LIMITS[name], time_ms, y) for name, time_ms in limits_ms.items()]
