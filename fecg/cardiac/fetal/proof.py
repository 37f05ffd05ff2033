"""The evidence that peaks are a heart's beats, in nats.

Without a heart, peaks of any height come at random times, or at set delays from another heart's
beats. With one, the high peaks keep intervals that foretell each other. Each beat gains by how
well its interval was foretold, and pays where height fails to single it out among all the peaks.
No height is taken at its face value, so spikes and bursts gain no more than Gaussian noise does.
"""

import numpy as np

from fecg.arrays import Bools, Floats, Ints
from fecg.cardiac.fetal.intervals import density
from fecg.cardiac.tracking.compiled import compiled
from fecg.cardiac.tracking.hearts import MAX_RR_S
from fecg.cardiac.tracking.medians import running_median
from fecg.cardiac.tracking.rhythm import rate_at_same_delay
from fecg.cardiac.tracking.series import FS, at, nearest, offsets, peaks, samples

APART_S = 0.012  # peaks that are closer are one
MAX_HEIGHT_SD = 6.0  # a louder artefact would bend the regression
MISTAKEN = 0.001  # share of peaks whose height misleads, however clear
STRETCH_BEATS = 5  # to either side of a beat
NOISE_PEAK_SD = 2.8  # the highest peak of Gaussian noise in an interval is mostly lower
RIVAL_SHARE = 0.7  # of a beat's height, for a pulse anywhere in its interval
HALFWAY_SHARE = 0.4  # and for one just in the middle
TRAIN_GAIN = 1.5  # a beat, by taking every second or third pulse of a faster train
VAGUE_DENSITY = 5.0  # per second, of an interval that is foretold no better than within 0.2 s
VAGUE_GAIN = 0.5  # that spikes get from such intervals, since they too keep their distance
BORDER_COST = 10.0  # of a stretch in which a heart starts or stops to show


def proof(beats: Floats, height_sd: Floats, other_hearts: tuple[Floats, ...]) -> Floats:
    """Return each beat's part of the evidence. `height_sd` is the signal over its noise."""
    if len(beats) < 3:
        return np.full(len(beats), -1.0)
    intervals = np.diff(beats)
    chance = FS / np.minimum(intervals, samples(MAX_RR_S))
    for other in other_hearts:
        chance = np.maximum(chance, rate_at_same_delay(beats, other)[1:])
    rivals = peaks(height_sd, APART_S)
    rivals = rivals[np.abs(offsets(rivals, beats)) > 2]
    slot = np.searchsorted(beats, rivals)
    own_sd, rival_sd = at(height_sd, beats), height_sd[rivals]
    named, passed_over = _log_probability_of_labels(own_sd, rival_sd)
    highest = np.zeros(len(beats) + 1, rival_sd.dtype)
    np.maximum.at(highest, slot, rival_sd)
    # Peaks that come by chance are expected once in each interval, and none did: hence the 1.
    foretold = density(intervals)
    gain = np.log(foretold / chance) + 1 - VAGUE_GAIN * (foretold < VAGUE_DENSITY)
    gain += np.bincount(slot, passed_over, len(beats) + 1)[1:-1]
    halfway_sd = at(height_sd, beats[1:] - intervals / 2)
    named[1:] += gain - TRAIN_GAIN * _in_a_train(own_sd[1:], highest[1:-1], halfway_sd)
    return named


def best_stretch(parts: Floats) -> float:
    """Return the highest sum of successive beats' parts."""
    total = np.concatenate([[0], parts]).cumsum()
    return float((total - np.minimum.accumulate(total)).max())


@compiled
def within_a_heart(parts: Floats) -> Bools:
    """Mark the stretches that the evidence gives to a heart, at a cost for each border."""
    odds = parts.astype(np.float64)
    for step in (1, -1):
        carried, view = 0.0, odds[::step]
        for i, part in enumerate(parts[::step]):
            view[i] += carried
            carried = min(max(carried + part, -BORDER_COST), BORDER_COST)
    return odds > 0


def _in_a_train(own_sd: Floats, highest_sd: Floats, halfway_sd: Floats) -> Bools:
    """Mark the intervals that hold more such pulses, as of a twitching muscle or atrial flutter."""
    own_sd, highest_sd, halfway_sd = (
        running_median(heights, STRETCH_BEATS) for heights in (own_sd, highest_sd, halfway_sd)
    )
    crowded = highest_sd > np.maximum(NOISE_PEAK_SD, RIVAL_SHARE * own_sd)
    return crowded | (halfway_sd > HALFWAY_SHARE * own_sd)


def _log_probability_of_labels(own_sd: Floats, rival_sd: Floats) -> tuple[Floats, Floats]:
    """Tell the beats from their rivals by logistic regression on height, and score each guess."""
    own_sd, rival_sd = (
        np.minimum(own_sd, MAX_HEIGHT_SD, dtype=float),
        rival_sd.clip(0, MAX_HEIGHT_SD),
    )
    offset = float(own_sd.mean())
    counts = np.bincount(nearest(rival_sd * 32))  # thousands of rivals share a few heights
    level, slope = _logistic(own_sd - offset, np.arange(len(counts)) / 32 - offset, counts)

    def guess(heights_sd: Floats) -> Floats:
        return 0.5 + 0.5 * np.tanh((level + slope * (heights_sd - offset)) / 2)

    return np.log(guess(own_sd) + MISTAKEN), np.log(1 - guess(rival_sd) + MISTAKEN)


@compiled
def _logistic(own: Floats, others: Floats, counts: Ints) -> tuple[float, float]:
    """Return the level and slope of the log-odds for `own`, against so many of each of `others`."""
    level, slope, ridge = 0.0, 1.0, 0.1
    for _ in range(8):  # of Newton's steps
        a, b, c, u, v = ridge, 0.0, ridge, -ridge * level, -ridge * (slope - 2)
        for i in range(-len(own), len(others)):
            x, count = (own[i], 1) if i < 0 else (others[i], counts[i])
            p = 1 / (1 + np.exp(-level - slope * x))
            weight, error = count * p * (1 - p), count * ((i < 0) - p)
            a, b, c = a + weight, b + weight * x, c + weight * x * x
            u, v = u + error, v + error * x
        level += (c * u - b * v) / (a * c - b * b)
        slope += (a * v - b * u) / (a * c - b * b)
    return level, slope
