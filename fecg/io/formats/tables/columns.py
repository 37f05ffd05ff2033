"""From the columns of a table or a matrix to leads: the time column is used up and removed."""

import numpy as np

from fecg import limits
from fecg.arrays import Floats, Ints
from fecg.errors import InputError
from fecg.io.formats.contents import Contents
from fecg.io.formats.tables import packets, time_column
from fecg.io.formats.tables.table import Table

NOT_AS_LISTED = "its columns are not the channels that it lists; export it again"
MIN_ROWS_PER_TIME = 1.5  # two leads in long format have two, or a little less with gaps


def table_contents(table: Table, format_name: str, fs: float | None) -> Contents:
    """Return the leads of a table. A given `fs` overrides whatever the table implies."""
    if not table.columns.size:
        raise InputError("it holds no rows of numbers; check that it is a recording")
    limits.check_channels(len(table.columns))
    timed, clock = _find_clocks(table)
    leads = [index for index in range(len(table.columns)) if index not in timed]
    if not leads:
        raise InputError("it holds only times or sample numbers; name a recording instead")
    if _is_long(table, timed, leads):
        raise InputError(
            "it is in long format, with all leads in one column; give each lead its own column"
        )
    if table.rates_differ and fs is None and clock is None:
        raise InputError("its title names different sampling rates; give the rate with --fs")
    columns = _without_empty_rows(table.columns, timed=clock is not None)
    samples, fs = columns[leads] if timed else columns, fs or table.fs
    warnings = list(table.warnings)
    times = None if clock is None else columns[clock]
    name, unit = ("", "") if clock is None else (table.names[clock], table.units[clock])
    places, timing, guide = _counted_places(table, columns, times), None, "packet counter"
    if places is not None:
        if fs is None and times is not None:
            timing = time_column.measure_at(places, times, unit)
    elif times is not None and table.packets is None:
        try:
            timing = time_column.measure(times, unit)
            places, guide = timing.positions, "time column"
        except InputError:
            if fs is None:
                raise
            warnings.append("The time column is irregular and is ignored.")
    else:
        warnings += _about_empty_rows(samples)
    if fs is None and timing:
        fs, inference = time_column.implied_rate(timing, name, unit)
        warnings += [inference] if inference else []
    if places is not None and (n_lost := int(places[-1]) + 1 - len(places)):
        warnings.append(f"The {guide} skips {n_lost} samples, which count as missing.")
        samples = _with_gaps(samples, places)
    names, units = [table.names[i] for i in leads], [table.units[i] for i in leads]
    return Contents(
        format_name,
        samples,
        fs,
        names,
        units,
        warnings=tuple(warnings),
        not_ecg=frozenset(
            row
            for row, index in enumerate(leads)
            if index in table.not_ecg or time_column.counts_up(samples[row])
        ),
        doubt=table.doubt,
    )


def channel_contents(
    format_name: str, table: Table, names: list[str], units: list[str], fs: float | None
) -> Contents:
    """Return a device's channels, which are the last columns. Any before them are times."""
    if len(table.columns) < len(names) or not names:
        raise InputError(NOT_AS_LISTED)
    n_times = len(table.columns) - len(names)
    samples = _without_empty_rows(table.columns, timed=n_times > 0)[n_times:]
    warnings = (*table.warnings, *_about_empty_rows(samples))
    return Contents(format_name, samples, fs, names, units, warnings=warnings)


def _about_empty_rows(samples: np.ndarray) -> list[str]:
    n_empty = np.count_nonzero(np.isnan(samples).all(axis=0))
    return [f"Empty rows count as missing samples. There are {n_empty}."] if n_empty else []


def _counted_places(table: Table, columns: np.ndarray, times: Floats | None) -> Ints | None:
    """Return the place of each row by the table's packet counter, if it has a steady one."""
    if table.packets is not None:
        counter = table.packets if len(table.packets) == columns.shape[1] else None
    else:
        counter = next(filter(packets.wraps, columns), None)
    return None if counter is None else packets.positions(counter, times)


def _is_long(table: Table, timed: list[int], others: list[int]) -> bool:
    """Whether times repeat beside one column of values and one that names or numbers the leads."""
    times = [column[np.isfinite(column)] for column in table.columns[timed]]
    repeats = max((len(t) / len(np.unique(t)) for t in times if len(t)), default=1)
    if repeats < MIN_ROWS_PER_TIME:
        return False
    n_values = [len(np.unique(table.columns[index])) for index in others]
    n_signals = sum(count > 2 * repeats for count in n_values)
    return n_signals == 1 and (table.has_text or any(1 < n <= 2 * repeats for n in n_values))


def _find_clocks(table: Table) -> tuple[list[int], int | None]:
    """Return the columns that are times or counters, and the best of them for the rate."""
    ranks = {}  # a stated time, an unnamed one, row numbers, and a stated time that is damaged
    for index, (column, name) in enumerate(zip(table.columns, table.names, strict=True)):
        steady = time_column.runs_one_way(column)
        if time_column.is_time(name, table.units[index]):
            ranks[index] = 0 if steady else 3
        elif steady:
            by_one = abs(float(column[-1]) - float(column[0])) == len(column) - 1
            ranks[index] = 2 if by_one or time_column.is_counter(name) else 1
    return list(ranks), min(ranks, key=ranks.__getitem__, default=None)


def _without_empty_rows(columns: np.ndarray, timed: bool) -> np.ndarray:
    """Drop the rows that hold nothing. Without times, those inside are missing samples."""
    if columns.dtype.kind != "f":
        return columns
    filled = ~np.isnan(columns).all(axis=0)
    if filled.all() or not filled.any():
        return columns
    return columns[:, filled] if timed else columns[:, : np.flatnonzero(filled)[-1] + 1]


def _with_gaps(samples: np.ndarray, places: Ints) -> np.ndarray:
    shape = len(samples), int(places[-1]) + 1
    limits.check_fits_memory(shape[0] * shape[1])
    spread = np.full(shape, np.nan)
    spread[:, places] = samples
    return spread
