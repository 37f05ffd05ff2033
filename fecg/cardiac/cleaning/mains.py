"""Mains hum: find its frequency, and fit it."""

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from fecg.arrays import Bools, Floats
from fecg.cardiac.tracking.medians import robust_sd, standardise
from fecg.cardiac.tracking.series import FS, smooth

NOMINAL_HZ = (50.0, 60.0)
DRIFT_HZ = 0.6
SURROUND_HZ = 6.0
LINE_WIDTH_HZ = 0.2
MIN_PROMINENCE = 8.0  # power of a line over that of its surround
STEP = 25  # samples for which one amplitude is found
FIT_S = 1.0  # hum is taken to be steady for this long


def find_mains_hz(leads: Floats, nominal_hz: float | None) -> float | None:
    """Return the frequency of the strongest mains line, or None if none stands out."""
    length = fft.next_fast_len(max(leads.shape[1], 30 * FS), real=True)
    # Clipping takes out the QRS complexes, whose harmonics look like lines too.
    limit = 3 * robust_sd(leads)
    power = np.abs(fft.rfft(np.clip(leads, -limit, limit) / limit, length)) ** 2
    hz = fft.rfftfreq(length, 1 / FS)
    best_hz, best = None, MIN_PROMINENCE
    for centre_hz in [nominal_hz] if nominal_hz else NOMINAL_HZ:
        around = np.abs(hz - centre_hz) < SURROUND_HZ
        line = uniform_filter1d(power[:, around], round(LINE_WIDTH_HZ / hz[1]) | 1)
        prominence = line / (np.median(line, axis=1, keepdims=True) + 1e-20)
        prominence *= np.abs(hz[around] - centre_hz) < DRIFT_HZ
        if prominence.max() > best:
            best = prominence.max()
            lead, index = np.unravel_index(prominence.argmax(), prominence.shape)
            close = np.abs(hz - hz[around][index]) < LINE_WIDTH_HZ
            best_hz = float(np.average(hz[close], weights=power[lead, close]))
    return best_hz


def fit_mains(leads: Floats, mains_hz: float, lost: Bools) -> Floats:
    """Return slowly changing sinusoids at the mains frequency and at twice that.

    Unlike a notch, a fit that skips the QRS complexes does not ring after each of them.
    """
    n_samples = leads.shape[1]
    turns = mains_hz / FS * np.arange(n_samples + -n_samples % STEP)
    angle = (2 * np.pi * (turns - np.floor(turns))).astype(np.float32).reshape(-1, 1, STEP)
    waves = np.hstack([wave(harmonic * angle) for harmonic in (1, 2) for wave in (np.cos, np.sin)])
    present = (~lost).astype(np.float32)[None]
    rough = _fit(leads, waves, present)
    rest = leads - rough
    return rough + _fit(rest, waves, present / np.maximum(smooth(standardise(rest) ** 2, 0.06), 1))


def _fit(leads: Floats, waves: Floats, weights: Floats) -> Floats:
    """Fit `waves`, given as (steps, waves, STEP), with one amplitude for each step and lead."""
    n_samples = leads.shape[1]

    def in_steps(rows: Floats) -> Floats:
        padded = np.pad(rows, ((0, 0), (0, -n_samples % STEP)))
        return padded.reshape(len(rows), -1, STEP).swapaxes(0, 1)

    def average(sums: Floats) -> Floats:
        return smooth(smooth(sums.T, FIT_S / STEP), FIT_S / STEP).T

    total = average(in_steps(weights) @ np.ones((STEP, 1), np.float32)) + 1e-6
    amplitudes = 2 * average(in_steps(leads * weights) @ waves.swapaxes(1, 2)) / total
    return (amplitudes @ waves).swapaxes(0, 1).reshape(len(leads), -1)[:, :n_samples]
