"""Small operations on signals at the working rate."""

import numpy as np

from fecg.arrays import Bools, Floats, Ints
from fecg.cardiac.tracking.compiled import compiled

FS = 250  # Hz. Every recording is brought to this rate, so one set of settings serves them all
TINY = 1e-12  # against division by zero, for signals that are scaled to about 1


def samples(seconds: float) -> int:
    """Convert a duration to samples."""
    return round(seconds * FS)


def nearest(beats: Floats | Ints) -> Ints:
    """Return the sample nearest to each beat."""
    return np.rint(beats).astype(np.int64)


def at(signal: np.ndarray, beats: Floats | Ints) -> np.ndarray:
    """Return the signal's values at the samples nearest to the beats."""
    return signal.take(nearest(beats), mode="clip")


def near(beats: Floats | Ints, seconds: float, n_samples: int) -> Bools:
    """Mark the samples within `seconds` of a beat."""
    return _near(nearest(beats), samples(seconds), n_samples)


def offsets(positions: Floats | Ints, beats: Floats) -> Floats:
    """Return each position's signed distance from the nearest beat; infinite if there is none."""
    if not len(beats):
        return np.full(len(positions), np.inf)
    return positions - beats[((beats[1:] + beats[:-1]) / 2).searchsorted(positions)]


def smooth(signals: Floats, seconds: float) -> Floats:
    """Return the running mean along the last axis, as float32. The ends are mirrored."""
    rows = np.ascontiguousarray(signals, np.float32).reshape(-1, signals.shape[-1])
    return _running_mean(rows, min(samples(seconds) // 2, rows.shape[1] - 2)).reshape(signals.shape)


def correlated(signals: Floats, taps: Floats) -> Floats:
    """Slide an odd number of taps along the last axis, as float32. The ends are mirrored.

    `taps` may have a row for each signal.
    """
    rows = np.ascontiguousarray(signals, np.float32).reshape(-1, signals.shape[-1])
    return _correlated(rows, np.array(taps, np.float32, order="C", ndmin=2)).reshape(signals.shape)


def peaks(signal: Floats, apart_s: float) -> Ints:
    """Return the positive samples that are the highest within `apart_s` on either side."""
    signal = np.ascontiguousarray(signal, np.float32)
    inner = signal[1:-1]
    tops = ((inner > 0) & (inner >= signal[:-2]) & (inner >= signal[2:])).nonzero()[0] + 1
    return _highest(signal, tops, samples(apart_s))


def between_samples(signal: Floats, found: Ints) -> Floats:
    """Place each peak at the top of the parabola through it and its neighbours."""
    left, top, right = (signal.take(found + step, mode="clip") for step in (-1, 0, 1))
    curvature = np.minimum(left - 2 * top + right, -1e-30)
    return found + (0.5 * (left - right) / curvature).clip(-0.5, 0.5).astype(float)


def load_diagonal(covariance: Floats, share: float) -> Floats:
    """Add a share of the mean variance to the diagonal, so that the inverse is stable."""
    loaded = covariance.copy()
    loaded.flat[:: len(loaded) + 1] += share * covariance.trace() / len(covariance) + TINY
    return loaded


@compiled
def _near(centres: Ints, reach: int, n_samples: int) -> Bools:
    mask = np.zeros(n_samples, np.bool_)
    for centre in centres:
        mask[max(0, centre - reach) : max(0, centre + reach + 1)] = True
    return mask


@compiled
def _running_mean(rows: Floats, half: int) -> Floats:
    """Many times as fast as SciPy's, and the chain calls it dozens of times."""
    n_samples, share = rows.shape[1], 1 / (2 * half + 1)
    means, padded = np.empty_like(rows), np.empty(n_samples + 2 * half + 1)
    inner, coming = padded[half:], padded[2 * half + 1 :]
    for row in range(len(rows)):
        for i in range(n_samples):
            inner[i] = rows[row, i]
        total = 0.0
        for i in range(half + 1):
            padded[half - i], inner[n_samples + i] = inner[i], inner[n_samples - 2 - i]
            total += inner[i] * (2 if i else 1)
        for i in range(n_samples):
            means[row, i] = total * share
            total += coming[i] - padded[i]
    return means


@compiled
def _correlated(rows: Floats, taps: Floats) -> Floats:
    half, last = taps.shape[1] // 2, rows.shape[1] - 1
    sums, padded = np.zeros_like(rows), np.empty(last + 2 * half + 1, np.float32)
    inner = padded[half:]
    for row in range(len(rows)):
        for i in range(last + 1):
            inner[i] = rows[row, i]
        for i in range(1, half + 1):
            padded[half - i], inner[last + i] = inner[min(i, last)], inner[max(last - i, 0)]
        own, out = taps[row % len(taps)], sums[row]
        for lag in range(len(own)):
            tap, later = own[lag], padded[lag:]
            for i in range(last + 1):
                out[i] += tap * later[i]
    return sums


@compiled
def _highest(signal: Floats, tops: Ints, reach: int) -> Ints:
    """Keep the tops that nothing within `reach` exceeds."""
    n_kept, last = 0, len(signal) - 1
    for top in tops:
        step = 2
        while step <= reach and signal[top] >= max(
            signal[max(0, top - step)], signal[min(last, top + step)]
        ):
            step += 1
        tops[n_kept] = top
        n_kept += step > reach
    return tops[:n_kept]
