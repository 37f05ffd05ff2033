"""The range, ticks and label of an axis."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from fecg.arrays import Floats
from fecg.report.words import clock

MAX_TIME_STEPS = 6  # more labels would collide on a phone
TIME_STEPS_S = (0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200)
LONG_STEP_S = 4 * 3600  # any longer step is a multiple of this
ROUND_STEPS = (0.5, 1, 2, 5, 10, 20)  # times a power of ten
PLAIN_EXPONENTS = range(-3, 4)  # of a step; beyond them a label would outgrow its margin
MAX_SPAN_IN_SECONDS_S = 180


@dataclass(frozen=True)
class Axis:
    """A linear axis. `ticks` maps a value to its label, and each has a grid line."""

    low: float
    high: float
    ticks: dict[float, str]
    label: str = ""
    fine_grid: list[float] = field(default_factory=list)

    def share(self, values: ArrayLike) -> Floats:
        """Return where values lie: 0 at the low end, and 1 at the high end."""
        return (np.asarray(values, dtype=float) - self.low) / (self.high - self.low)


def value_axis(low: float, high: float, label: str = "", n_steps: int = 4) -> Axis:
    """Return an axis with round ticks."""
    finest = (high - low) / n_steps
    steps = np.array(ROUND_STEPS) * 10 ** np.floor(np.log10(finest))
    rung = np.searchsorted(steps, finest)
    step = steps[rung]
    if len(multiples(step, low, high)) < 2:  # a lone tick gives no scale
        step = steps[rung - 1]
    ticks = multiples(step, low, high)
    if len(ticks) > n_steps + 1:
        ticks = multiples(2 * step, low, high)
    exponent = int(np.floor(np.log10(step) + 1e-6))
    return Axis(low, high, {tick: _tick_label(tick, exponent) for tick in ticks}, label)


def _tick_label(value: float, exponent: int) -> str:
    is_plain = exponent in PLAIN_EXPONENTS or not value
    text = f"{value:g}" if is_plain else f"{value / 10.0**exponent:g}e{exponent}"
    return text.replace("-", "\N{MINUS SIGN}")


def fitted_axis(values: ArrayLike, label: str = "", n_steps: int = 4, margin: float = 0.06) -> Axis:
    """Return an axis that holds every finite value, with a margin at each end."""
    finite = np.asarray(values, dtype=float)[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)
    room = margin * (high - low) or max(abs(low), 1)
    return value_axis(low - room, high + room, label, n_steps)


def time_axis(start_s: float, stop_s: float) -> Axis:
    """Return an axis in seconds from the start of the input, labelled in a unit that suits it."""
    span_s = stop_s - start_s
    hours_s = LONG_STEP_S * np.ceil(span_s / MAX_TIME_STEPS / LONG_STEP_S)
    step_s = next((s for s in TIME_STEPS_S if span_s / s <= MAX_TIME_STEPS + 1e-6), hours_s)
    ticks = multiples(step_s, start_s, stop_s)
    if span_s <= MAX_SPAN_IN_SECONDS_S:
        return Axis(start_s, stop_s, {t: f"{t:.8g}" for t in ticks}, "Time (s)")
    if stop_s <= 3600:
        return Axis(start_s, stop_s, {t: f"{t / 60:g}" for t in ticks}, "Time (min)")
    return Axis(start_s, stop_s, {t: clock(t)[:-3] for t in ticks}, "Time (h:min)")


def multiples(step: float, low: float, high: float) -> list[float]:
    """Return the multiples of `step` from `low` to `high`."""
    first, last = np.ceil(low / step - 1e-6), np.floor(high / step + 1e-6)
    return (step * np.arange(first, last + 1) + 0).tolist()
