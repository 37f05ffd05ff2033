"""What `fecg measure` reads: a CTG trace, or a list of beats."""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fecg import limits
from fecg.arrays import Bools, Floats
from fecg.errors import InputError
from fecg.io.files import about, first_bytes
from fecg.io.formats.frames import FramedSamples, Frames
from fecg.io.formats.tables import time_column
from fecg.io.formats.tables.listing import read_listing
from fecg.io.formats.tables.table import Table, read_table
from fecg.io.formats.tables.workbook import is_workbook
from fecg.io.formats.wfdb.record import read_wfdb
from fecg.io.identify import main_file
from fecg.io.scored_beats import read_beats
from fecg.io.text import is_text
from fecg.labels import is_interval

FHR = re.compile(r"(fhr|fo?etal[ _]?(hr|heart[ _]?rate))[ _]?\d?([ _]?bpm)?", re.IGNORECASE)
LONGEST_INTERVAL_S = 10  # a larger number counts milliseconds
MAX_GAP_S = 2.0  # a longer one is lost signal, unless the file says which beats are reliable
ROUNDING_SHARE = 0.1  # of an interval, by which the step between its times may differ
MAX_FALLING_SHARE = 0.1  # of the changes in a list of beats that is a little out of order
MIN_EVEN_SHARE = 0.95  # of a clock's steps, since a trace may leave rows out
CLOCK_ROUNDING = 0.003  # of a step, as of times in minutes with five decimals
USUAL_BPM = (50, 240)


@dataclass(frozen=True, eq=False)
class Trace:
    """A monitor's rates as the file gives them."""

    time_s: Floats
    fhr_bpm: Floats
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class BeatList:
    """Beats in order. A table may say which are reliable, and which intervals are known."""

    time_s: Floats
    reliable: Bools | None = None
    follows: Bools | None = None
    warnings: tuple[str, ...] = ()


def read_rates(path: Path, fs: float | None) -> Trace | BeatList:
    """Read a file. `fs` is the rate of a trace's rows, or of the samples that beats count."""
    with about(path):
        main = main_file(path)
        first_bytes(main)
        if main.suffix.lower() == ".hea":
            return _wfdb_trace(main, fs)
        if is_text(path) or is_workbook(path):
            table = read_table(path)
            if _has_reliable_in_words(path, table):
                raise InputError("its column reliable holds words; write 1 for yes and 0 for no")
            if found := _from_table(table, fs):
                return found
    beats = read_beats(path, fs)
    warning = f"{path.name} holds the mother's beats, and the measures are made for a fetus's."
    return BeatList(beats.time_s, warnings=(warning,) if beats.heart == "maternal" else ())


def _wfdb_trace(header: Path, fs: float | None) -> Trace:
    contents = read_wfdb(header)
    assert isinstance(contents.samples, Frames)
    channels = [i for i, name in enumerate(contents.names) if FHR.fullmatch(name)]
    if not channels:
        raise InputError("it has no signal named FHR; for an ECG, run `fecg extract`")
    per_frame = contents.samples.per_frame[channels[0]]
    samples = FramedSamples(contents.samples, per_frame)
    limits.check_fits_memory(samples.shape[0] * samples.shape[1])
    rates_bpm = samples.read(0, samples.shape[1])[channels]
    fhr_bpm, warnings = _fullest(rates_bpm, [contents.names[i] for i in channels])
    time_s = _row_times_s(len(fhr_bpm), fs or (contents.fs and contents.fs * per_frame))
    return Trace(time_s, fhr_bpm, (*contents.warnings, *warnings))


def _has_reliable_in_words(path: Path, table: Table) -> bool:
    """A table leaves out a column of True and False, so that every beat would count."""
    if table.has_text and "reliable" not in map(str.casefold, table.names):
        with suppress(InputError):
            return bool(read_listing(path, "reliable").rows)
    return False


def _from_table(table: Table, fs: float | None) -> Trace | BeatList | None:
    """Return None for a plain list of beats, which the reader of references knows."""
    named = dict(zip((name.casefold() for name in table.names), table.columns, strict=True))
    rr_s = next((_in_seconds(column) for name, column in named.items() if is_interval(name)), None)
    channels = [i for i, name in enumerate(table.names) if FHR.fullmatch(name)]
    time_s, reliable = _times_s(table), named.get("reliable")
    if time_s is not None and (rr_s is not None or (reliable is not None and not channels)):
        listed = np.isfinite(time_s)
        follows = None if rr_s is None else _follows(time_s[listed], rr_s[listed])
        if reliable is not None:
            return BeatList(time_s[listed], reliable[listed] == 1, follows, table.warnings)
        if follows is not None and 2 * follows.sum() >= len(follows) - 1:
            follows[1:] &= np.diff(time_s[listed]) <= MAX_GAP_S
            return BeatList(time_s[listed], None, follows, table.warnings)
        if not channels:
            raise InputError(
                "its intervals are not those between its times; list each beat once with its time "
                "in seconds, or give a trace's rates in a column FHR"
            )
    if channels:
        fhr_bpm, warnings = _fullest(table.columns[channels], [table.names[i] for i in channels])
        if fs or time_s is None:
            time_s = _row_times_s(len(fhr_bpm), fs or table.fs)
        return Trace(time_s, fhr_bpm, (*table.warnings, *warnings))
    if rr_s is not None and (len(named) == 1 or _lists_no_beats(table)):
        if not (np.isfinite(rr_s) & (rr_s > 0)).all():
            raise InputError(
                "an interval is missing or not positive; list the beats' times instead"
            )
        return BeatList(np.r_[0, rr_s.cumsum()], warnings=table.warnings)
    if _lists_no_beats(table):
        raise InputError(
            "it holds neither beat times nor a column named FHR; head rates FHR, or intervals rr_ms"
        )
    return None


def _in_seconds(intervals: Floats) -> Floats:
    known = intervals[intervals > 0]
    return intervals / 1000 if len(known) and np.median(known) > LONGEST_INTERVAL_S else intervals


def _follows(time_s: Floats, rr_s: Floats) -> Bools:
    """Mark the beats whose step from the row before is an interval that the table states.

    Some programs give a beat the interval after it. Rows that were taken out leave a longer step.
    """
    step_s = np.diff(time_s, prepend=np.nan)
    before, after = (np.isclose(step_s, rr, ROUNDING_SHARE) for rr in (rr_s, np.roll(rr_s, 1)))
    return after if after.sum() > before.sum() else before


def _lists_no_beats(table: Table) -> bool:
    """Whether values swing beside nothing but clocks, or a heart's rate beside any clock."""
    even, swinging = [], []
    for column in table.columns:
        values = column[np.isfinite(column) & (column > 0)]
        steps = np.diff(values)
        if len(steps) > 1 and (steps < 0).sum() > MAX_FALLING_SHARE * np.count_nonzero(steps):
            swinging.append(np.median(values))
        elif len(steps) > 1 and steps.any():
            alike = np.isclose(steps, np.median(steps), CLOCK_ROUNDING)
            even.append(alike.mean() > MIN_EVEN_SHARE)
    has_rate = any(USUAL_BPM[0] < median < USUAL_BPM[1] for median in swinging)
    return bool(swinging) and (all(even) or (any(even) and has_rate))


def _fullest(rates_bpm: Floats, names: list[str]) -> tuple[Floats, tuple[str, ...]]:
    """Choose one channel. Two may be twins, so they are never merged."""
    n_seen = (rates_bpm > 0).sum(axis=1)
    best = int(n_seen.argmax())
    warning = f"Several channels hold a fetal rate. {names[best]} has most signal, and is measured."
    return rates_bpm[best], (warning,) if np.count_nonzero(n_seen) > 1 else ()


def _times_s(table: Table) -> Floats | None:
    for column, name, unit in zip(table.columns, table.names, table.units, strict=True):
        if time_column.is_time(name, unit) and not is_interval(name):
            if unit != time_column.CLOCK:
                return column * (time_column.time_unit(name, unit) or 1.0)
            time_s, (known, times_s) = column.copy(), time_column.known_times(column, unit)
            time_s[known] = times_s - times_s[:1]
            return time_s
    return None


def _row_times_s(n_rows: int, fs: float | None) -> Floats:
    if not fs:
        raise InputError("it gives neither times nor a rate; give the rows a second with --fs")
    return np.arange(n_rows) / fs
