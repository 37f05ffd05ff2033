"""How likely an interval is, learnt from a heart's own beats. Intervals are in samples.

An interval is like the one before it, or like what has followed such a one elsewhere, or any that
this heart has. So bigeminy, block and scattered beats become expected, once they are seen.
"""

import numpy as np

from fecg.arrays import Floats, Ints
from fecg.cardiac.tracking.series import FS
from fecg.cardiac.tracking.tracker import GRID, MAX_CHANGE_COST, USUAL_CHANGE_S, Jumps

SPREAD = 0.02 * FS  # intervals that are this close count as one kind
ON_TIME = 1 / (np.sqrt(8) * USUAL_CHANGE_S)  # density per second of an unchanged interval
RARE = ON_TIME * np.exp(-MAX_CHANGE_COST)  # and of one that was never seen
PEAK = FS / (np.sqrt(2 * np.pi) * SPREAD)  # and of one that always comes


def density(intervals: Floats) -> Floats:
    """Return each interval's density per second, as all the others foretell it."""
    guesses, shares = _guesses(intervals)
    return shares @ guesses + RARE


def frequencies(intervals: Floats, at: Floats) -> Floats:
    """Return the density per second of intervals of these lengths, whatever came before."""
    return np.interp(at, GRID, PEAK * _alike(intervals).mean(axis=0), right=0) + RARE


def jumps(intervals: Floats) -> Jumps:
    """Return the tracker's costs for a heart with these intervals."""
    steady, sequel, other = _guesses(intervals)[1]
    alike = _alike(intervals)
    sequels = alike[:-1].T @ alike[1:] / (alike[:-1].sum(axis=0)[:, None] + 1)
    table = PEAK * (sequel * sequels + other * alike.mean(axis=0)) + RARE
    return Jumps(-np.log(steady), np.log(ON_TIME / table))


def _alike(intervals: Floats, others: Floats | Ints = GRID) -> Floats:
    apart = (intervals / SPREAD).astype(np.float32)[:, None] - (others / SPREAD).astype(np.float32)
    return np.exp(np.maximum(-0.5 * apart * apart, -30))


def _guesses(intervals: Floats) -> tuple[Floats, Floats]:
    """Return the three ways' densities, each without its own interval, and their best shares."""
    alike = _alike(intervals, intervals)
    alike.flat[:: len(alike) + 1] = 0
    n_alike = alike.sum(axis=1)
    change = (intervals[1:] - intervals[:-1]) / (USUAL_CHANGE_S * FS)
    guesses = np.empty((3, len(intervals)))
    guesses[:] = PEAK * n_alike / len(intervals)  # nothing comes before the first
    guesses[0, 1:] = ON_TIME * (1 + change**2 / 2) ** -1.5
    guesses[1, 1:] = PEAK * np.vecdot(alike[:-1, :-1], alike[1:, 1:]) / (n_alike[:-1] + 1)
    shares, later = np.full(3, 1 / 3), guesses[:, 1:]
    for _ in range(8):
        shares = shares * (later @ (1 / (shares @ later + RARE))) + 0.2
        shares /= shares.sum()
    return guesses, shares
