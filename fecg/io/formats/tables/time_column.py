"""Columns of time or of sample numbers, and the rate and the gaps that they imply."""

import re
from dataclasses import dataclass

import numpy as np

from fecg.arrays import Floats, Ints
from fecg.errors import InputError

CLOCK = "time of day"  # the unit of cells such as 13:01:02.5, which are read as seconds
SECONDS_PER_UNIT = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds", "sek", CLOCK], 1.0),
    **dict.fromkeys(["hh:mm:ss.mmm", "hh:mm:ss", "mm:ss"], 1.0),
    **dict.fromkeys(["ms", "msec", "millisecond", "milliseconds", "millis", "millisec"], 1e-3),
    **dict.fromkeys(["us", "\u03bcs", "usec", "microseconds"], 1e-6),
    **dict.fromkeys(["ns", "nanoseconds"], 1e-9),
    **dict.fromkeys(["min", "minutes"], 60.0),
    **dict.fromkeys(["h", "hours"], 3600.0),
}
DAY_S = 86_400.0
MAX_STEP_S = 0.05  # a larger step without a unit is in ms: in seconds it would be under 20 Hz
MAX_ROWS_PER_TICK = 12  # a coarser clock cannot give the rate closely enough
MAX_JITTER_ROWS = 20  # how far a row's time may lie from its place on the grid
MAX_GAP_FACTOR = 20  # a table that would grow more by its gaps has a damaged time column
MIN_COUNTER_SHARE = 0.7  # of a column's changes that are +1; in a signal, at most about half are

_TIME = re.compile(r"t|.*(?<![a-z])(time(stamp)?s?|elapsed|zeit|temps|tiempo|tempo|tijd)\b.*")
_COUNTER = re.compile(r"(samples?|index|idx|row|frame|counter|nr|no|#|unnamed: 0)[ _.#a-z]{0,7}|n")


@dataclass(frozen=True)
class Timing:
    """Where each row belongs, and the step between samples in the column's own unit."""

    positions: Ints
    step: float


def time_unit(name: str, unit: str) -> float | None:
    """Return the seconds in a column's unit, where its heading gives them."""
    return SECONDS_PER_UNIT.get(unit.casefold()) or SECONDS_PER_UNIT.get(
        name.casefold() if len(name) > 1 else ""
    )


def is_time(name: str, unit: str) -> bool:
    """Whether a heading says that its column holds times."""
    return bool(time_unit(name, unit) or _TIME.fullmatch(name.casefold().replace("_", " ")))


def is_counter(name: str) -> bool:
    """Whether a heading says that its column numbers the rows."""
    return bool(_COUNTER.fullmatch(name.casefold()))


def runs_one_way(column: Floats) -> bool:
    """Whether a column keeps rising or keeps falling, as a clock does and no ECG can."""
    steps = _steps(column)
    fewer, more = sorted([np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)])
    return bool(more > len(column) / (2 * MAX_ROWS_PER_TICK) and fewer <= more / 1000)


def counts_up(column: Floats) -> bool:
    """Whether a column counts up by one and starts again, as a packet counter does."""
    steps = _steps(column)
    return bool(np.count_nonzero(steps == 1) > MIN_COUNTER_SHARE * np.count_nonzero(steps) > 1)


def known_times(column: Floats, unit: str) -> tuple[Ints, Floats]:
    """Return the rows that have a time, and those times. A time of day runs on past midnight."""
    known = np.flatnonzero(np.abs(column) < np.finfo(np.float32).max)
    times = column[known].astype(np.float64)
    return known, np.unwrap(times, period=DAY_S) if unit == CLOCK else times


def measure(column: Floats, unit: str) -> Timing:
    """Place the rows on an even grid. Rounded times are allowed for, and a jump is a gap."""
    known, times = known_times(column, unit)
    if not len(known):
        raise _unusable("is empty")
    steps, rows = np.diff(times), np.diff(known)
    if (steps < 0).any():
        raise _unusable(f"runs backwards at row {known[np.argmax(steps < 0) + 1] + 1} of the data")
    if np.count_nonzero(steps) <= len(column) / MAX_ROWS_PER_TICK:
        raise _unusable("is too coarse to give the rate")
    jumps = steps / rows > 1.5 * np.quantile((steps / rows)[steps > 0], 0.99)
    step = steps[~jumps].sum() / rows[~jumps].sum()
    if steps[jumps].sum() > MAX_GAP_FACTOR * step * len(column):
        raise _unusable("jumps by far more than the recording lasts")
    advances = np.ones(len(column), dtype=np.int64)
    advances[known[1:][jumps]] += np.rint(steps[jumps] / step - rows[jumps]).astype(np.int64)
    positions = np.cumsum(advances) - 1
    expected = (positions[known] - positions[known[0]]) * step
    if np.abs(times - times[0] - expected).max() > MAX_JITTER_ROWS * step:
        raise _unusable("is not evenly spaced")
    return Timing(positions, float(np.polyfit(positions[known], times - times[0], 1)[0]))


def measure_at(positions: Ints, column: Floats, unit: str) -> Timing:
    """Return the step between samples, for rows whose places are known without their times."""
    known, times = known_times(column, unit)
    if len(np.unique(times)) <= max(1, len(column) / MAX_ROWS_PER_TICK):
        raise _unusable("is too coarse to give the rate")
    step = float(np.polyfit(positions[known], times - times[0], 1)[0])
    if step <= 0:
        raise _unusable("runs backwards")
    return Timing(positions, step)


def implied_rate(timing: Timing, name: str, unit: str) -> tuple[float, str | None]:
    """Return the rate in Hz, and a warning if the column's unit had to be inferred."""
    if seconds_per_unit := time_unit(name, unit):
        return _rounded(1 / (timing.step * seconds_per_unit), timing), None
    if abs(timing.step - 1) < 1e-6:
        raise _unusable("rises by 1 a row, which may be samples or milliseconds")
    if timing.step < MAX_STEP_S:
        return _rounded(1 / timing.step, timing), None
    if is_counter(name) or "sample" in f"{name} {unit}".casefold():
        raise _unusable("counts samples, which gives no rate")
    fs = _rounded(1000 / timing.step, timing)
    return fs, (
        f"The time column has no unit and is taken as milliseconds, which gives {fs:g} Hz. "
        "If that is wrong, give the rate with --fs."
    )


def _steps(column: Floats) -> Floats:
    return np.diff(column[np.abs(column) < np.finfo(np.float32).max].astype(np.float64))


def _rounded(fs: float, timing: Timing) -> float:
    """Prefer a whole number of Hz, where that moves the last row by under half a sample."""
    whole = float(np.rint(fs))
    return whole if abs(whole - fs) * timing.positions[-1] < fs / 2 else float(f"{fs:.9g}")


def _unusable(why: str) -> InputError:
    return InputError(f"its time column {why}; mend it, or give the sampling rate with --fs")
