"""Names for the array types in annotations, the runs in a mask, and ranks among NaNs."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]
Ints = NDArray[np.integer]
Bools = NDArray[np.bool_]

MAX_SORTED_VALUES = 2**20  # at once. Sorting copies sliding windows, and a day has 30 million


def runs(mask: Bools) -> Ints:
    """Return the start and stop of every true run, as (runs, 2)."""
    padded = np.concatenate([[False], mask, [False]])
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def ranked(rows: Floats, share: float | Floats) -> Floats:
    """Return the value at this share of each row's sorted numbers: NaN if it has none.

    Unlike `np.nanquantile`, this is quick, and silent on an empty row.
    """
    if rows.size > MAX_SORTED_VALUES and len(rows) > 1:
        return np.concatenate([ranked(half, share) for half in np.array_split(rows, 2)], axis=-1)
    ordered = np.sort(rows)  # NaNs go last
    last = np.maximum(np.isfinite(ordered).sum(axis=1) - 1, 0)
    return ordered[np.arange(len(ordered)), np.ceil(share * last).astype(int)]
