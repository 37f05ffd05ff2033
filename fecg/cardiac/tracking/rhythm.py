"""Questions about the timing of beats alone."""

import numpy as np

from fecg.arrays import Bools, Floats
from fecg.cardiac.tracking.compiled import compiled
from fecg.cardiac.tracking.hearts import MAX_PAUSE_S, MAX_RR_S
from fecg.cardiac.tracking.kinds import PAUSE_RATIO
from fecg.cardiac.tracking.medians import middle, running_median
from fecg.cardiac.tracking.series import FS, at, offsets, samples

MAX_STEADY_CHANGE = 0.06  # between successive intervals
SAME_DELAY = samples(0.016)
LOCK_SPAN = samples(10.0)  # to either side of a beat
MIN_LOCKED_SHARE = 0.8  # of her beats, that have another at one delay. Chance gives 0.06


def rate_bpm(beats: Floats) -> float:
    """Return the median rate of two or more beats."""
    return float(60 * FS / middle(np.diff(beats)))


def steady_beats(beats: Floats) -> Bools:
    """Mark the beats whose intervals before and after are alike."""
    steady = np.zeros(len(beats), bool)
    steady[1:-1] = np.abs(np.diff(np.log(np.diff(beats)), 1)) < MAX_STEADY_CHANGE
    return steady


def follows(beats: Floats, lost: Bools) -> Bools:
    """Mark the beats that come soon after another, with no signal lost between."""
    unbroken = np.diff(at(np.cumsum(lost), beats), prepend=-1) == 0
    return unbroken & (np.diff(beats, prepend=-np.inf) <= samples(MAX_PAUSE_S))


def pauses(beats: Floats) -> Bools:
    """Mark the beats that end an interval with room for another."""
    intervals = np.diff(beats)
    long = intervals > np.minimum(PAUSE_RATIO * running_median(intervals, 4), samples(MAX_RR_S))
    return np.r_[False, long][: len(beats)]


def locked_to(beats: Floats, others: Floats) -> Bools:
    """Mark the stretches in which beats keep one delay from another heart's.

    That is so for its residue at its own rate, at any multiple of it, and at a fraction of it.
    """
    if len(others) < 2 or not len(beats):
        return np.zeros(len(beats), bool)
    n_alike, _, n_cycles, n_beats = _at_same_delay(beats, others)
    share = running_median(n_alike / np.minimum(n_cycles, n_beats).clip(1), 2)
    locked = beats[share >= MIN_LOCKED_SHARE]
    return np.abs(offsets(beats, locked)) < samples(1.0)


def in_step(beats: Floats, others: Floats) -> Bools:
    """Mark where about five beats in a row keep one delay from as many of another heart's."""
    if len(others) < 2:
        return np.zeros(len(beats), bool)
    delays = offsets(beats, others)
    alike = np.abs(delays[:, None] - delays) < SAME_DELAY
    return running_median(np.tril(np.triu(alike, -2), 2).sum(axis=1, dtype=float), 2) >= 4


def rate_at_same_delay(beats: Floats, others: Floats) -> Floats:
    """Return how often, per second, the nearby beats come at each one's delay from `others`."""
    if len(others) < 2:
        return np.zeros(len(beats))
    _, weight, n_cycles, _ = _at_same_delay(beats, others)
    # The beat itself does not count, nor does the half of one that chance often brings.
    return (weight - 1.5).clip(0) * FS / SAME_DELAY / n_cycles.clip(1)


def _at_same_delay(beats: Floats, others: Floats) -> Floats:
    # A T wave, and the seams of a cancellation, keep a share of the interval instead of a delay.
    phase = np.interp(beats, others, np.arange(len(others)))
    phase = np.where((beats > others[0]) & (beats < others[-1]), phase, np.nan)
    cycle = float(middle(np.diff(others)))
    return _count_alike(beats, offsets(beats, others), phase, cycle, others)


@compiled
def _count_alike(
    beats: Floats, delay: Floats, phase: Floats, cycle: float, others: Floats
) -> Floats:
    """Count near each beat: those at its delay, their weight, the other heart's beats, and all."""
    counts = np.zeros((4, len(beats)))
    for i, beat in enumerate(beats):
        first = np.searchsorted(beats, beat - LOCK_SPAN)
        for j in range(first, np.searchsorted(beats, beat + LOCK_SPAN)):
            turns = phase[j] - phase[i]
            apart, in_phase = abs(delay[j] - delay[i]), abs(turns - np.rint(turns)) * cycle
            apart = (in_phase if in_phase < apart else apart) / SAME_DELAY
            counts[0, i] += apart <= 0.75
            counts[1, i] += max(0.0, 1 - apart)
            counts[3, i] += 1
        first = np.searchsorted(others, beat - LOCK_SPAN)
        counts[2, i] = np.searchsorted(others, beat + LOCK_SPAN) - first
    return counts
