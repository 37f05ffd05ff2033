"""Medians. The chain takes some two hundred a minute, and NumPy's would be a sixth of its time."""

from typing import Any

import numpy as np

from fecg.arrays import Floats, Ints
from fecg.cardiac.tracking.compiled import compiled

MAD_TO_SD = 1.4826


def middle(pieces: np.ndarray) -> Any:
    """Return the median over the first axis."""
    ordered = in_order(pieces)
    return (ordered[(len(pieces) - 1) // 2] + ordered[len(pieces) // 2]) / 2


def in_order(pieces: np.ndarray) -> np.ndarray:
    """Sort along the first axis."""
    if pieces.ndim == 1 or pieces.dtype != np.float32:
        return np.sort(pieces, axis=0)
    ordered = pieces.copy()
    _sort_columns(ordered.reshape(len(pieces), ordered[0].size))
    return ordered


def running_median(values: Floats, either_side: int) -> Floats:
    """Return the median of each value with its neighbours. The ends are mirrored."""
    if len(values) <= either_side:
        return np.full_like(values, middle(values)) if len(values) else values
    before, after = values[either_side:0:-1], values[-2 : -either_side - 2 : -1]
    padded = np.concatenate([before, values, after], dtype=np.float32)
    windows = padded[np.arange(2 * either_side + 1)[:, None] + np.arange(len(values))]
    _sort_columns(windows)
    return windows[either_side]


def typical(sizes: Floats) -> Floats:
    """Return the median of positive values along the last axis, which is kept.

    Lost signal is zero and does not count.
    """
    rows = np.ascontiguousarray(sizes, np.float32).reshape(-1, sizes.shape[-1])
    return _positive_medians(rows.view(np.int32)).view(np.float32).reshape(*sizes.shape[:-1], 1)


def robust_sd(signals: Floats) -> Floats:
    """Return the spread of each zero-mean signal, ignoring its peaks, as (signals, 1)."""
    spread = MAD_TO_SD * typical(np.abs(signals[:, ::5]))
    return np.where(spread > 0, spread, 1)


def standardise(signals: Floats) -> Floats:
    """Scale each of (leads, samples) to a robust spread of 1."""
    return signals / robust_sd(signals)


@compiled
def _sort_columns(rows: Floats) -> None:
    """Batcher's odd-even merge sort. It compares the same rows in every column, many at a time."""
    run = 1
    while run < len(rows):
        gap = run
        while gap:
            for start in range(gap % run, len(rows) - gap, 2 * gap):
                for i in range(start, min(start + gap, len(rows) - gap)):
                    if i ^ (i + gap) < 2 * run:  # both lie in the two runs that are being merged
                        low, high = rows[i], rows[i + gap]
                        for j in range(len(low)):
                            low[j], high[j] = min(low[j], high[j]), max(low[j], high[j])
            gap //= 2
        run *= 2


@compiled
def _positive_medians(rows: Ints) -> Ints:
    """Settle each median bit by bit, since positive floats have the order of their bits."""
    medians = np.zeros(len(rows), np.int32)
    for row in range(len(rows)):
        values, n_positive = rows[row], 0
        for i in range(len(values)):
            n_positive += values[i] > 0
        for bit in range(30, -1, -1):
            trial, n_above = np.int32(medians[row] | 1 << bit), np.int32(0)
            for i in range(len(values)):
                n_above = np.int32(n_above + (values[i] >= trial))
            if 2 * n_above >= max(1, n_positive):
                medians[row] = trial
    return medians
