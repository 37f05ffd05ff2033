"""The limits of the QRS: where the leads together start and stop changing fast."""

import numpy as np

from fecg.arrays import Floats
from fecg.cardiac.cleaning.mains import NOMINAL_HZ
from fecg.measures.waves.cycles import BEFORE, FS, around, blurred, samples

REACH_S = 0.12  # from the beat; a limit that is not found within it is NaN
PEAK_S = 0.03
SMOOTHING = 1.5  # samples
MIN_SPEED = 0.09  # of the highest. It puts the limits where cardiologists do, on average
MIN_POWER = 3.0  # times the noise's
RINGING_S = (0.03, 0.11)  # after the beat
MIN_RINGING_SHARE = 0.5  # of the change in that span, beyond the noise's
MIN_RINGING_POWER = 0.2  # times the noise's there, of which a fit by chance explains far less


def qrs_limits(beats: Floats, errors: Floats) -> Floats:
    """Return the start and end in lags of each of (versions, leads, lags), as (2, versions)."""
    part, beats = around(REACH_S), _without_ringing(beats, errors)
    slopes, noise = (blurred(x[..., part], SMOOTHING, slopes=True) for x in (beats, errors))
    power = blurred((slopes**2).sum(axis=1), SMOOTHING)
    centre, reach = samples(REACH_S), samples(PEAK_S)
    peak = centre - reach + int(power[0, centre - reach : centre + reach + 1].argmax())
    # A resampled beat holds the noise twice: the original's, and that of resampling.
    noise_power = (noise**2).sum(axis=(0, 1)).mean() * (MIN_POWER + (np.arange(len(beats)) > 0))
    excess = np.sqrt(power) - np.sqrt(MIN_SPEED**2 * power[:, peak] + noise_power)[:, None]
    limits = [peak - _first_zero(excess[:, peak::-1]), peak + _first_zero(excess[:, peak:])]
    return np.array(limits) - centre


def _without_ringing(beats: Floats, errors: Floats) -> Floats:
    """Undo a recorder's mains notch in (versions, leads, lags), if the first rings after its QRS.

    The inverse of a notch adds a resonator's output, so only its strength has to be fitted.
    """
    tail = slice(*(BEFORE + samples(lag_s) for lag_s in RINGING_S))
    own, noise_power = np.diff(beats[0][:, tail]), (np.diff(errors[..., tail]) ** 2).sum()
    needed = max(
        MIN_RINGING_SHARE * ((own**2).sum() - noise_power), MIN_RINGING_POWER * noise_power
    )
    for mains_hz in NOMINAL_HZ:
        added = np.diff(_resonance(beats[0, :, : tail.stop], mains_hz)[:, tail])
        strength = -(own * added).sum() / (added**2).sum()
        if strength > 0 and strength**2 * (added**2).sum() > needed:
            return beats + strength * _resonance(beats, mains_hz)
    return beats


def _resonance(leads: Floats, hz: float) -> Floats:
    """Return the output of an undamped resonator that is driven from just before the QRS."""
    first = BEFORE - samples(PEAK_S)
    lags = np.arange(leads.shape[-1])
    turn = np.exp(2j * np.pi * hz / FS * lags)
    driven = (leads - leads[..., first, None]) * ((lags >= first) / turn)
    return (turn * (driven.cumsum(axis=-1) - driven / 2)).real


def _first_zero(rows: Floats) -> Floats:
    """Return where each row first falls through zero, between samples, or NaN."""
    index = (rows <= 0).argmax(axis=1)
    above, below = (rows[np.arange(len(rows)), index + step] for step in (-1, 0))
    return np.where(index > 0, index + below / np.maximum(above - below, 1e-30), np.nan)
