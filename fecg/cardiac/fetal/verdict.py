"""Judge whether the tracked beats are a fetus's, and which beats and intervals can be trusted."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.ndimage import maximum_filter1d

from fecg.arrays import Bools, Floats
from fecg.cardiac.fetal.components import energies
from fecg.cardiac.fetal.detection import CHANCE_HEIGHT_SD, PLAIN_SD, Detector, Track
from fecg.cardiac.fetal.intervals import RARE, density, frequencies
from fecg.cardiac.fetal.presence import MIN_PROOF, is_present
from fecg.cardiac.fetal.proof import NOISE_PEAK_SD, STRETCH_BEATS, best_stretch, within_a_heart
from fecg.cardiac.tracking.hearts import MAX_PAUSE_S, MAX_RR_S, MIN_RR_S
from fecg.cardiac.tracking.medians import running_median, standardise
from fecg.cardiac.tracking.rhythm import SAME_DELAY, follows, in_step, locked_to
from fecg.cardiac.tracking.series import FS, at, near, offsets, peaks, samples

# Heights are in standard deviations of the noise. In noise alone, tracked peaks reach about 2.
RELIABLE_SD = NOISE_PEAK_SD  # of a stretch: from here on, 99% of real beats that pass are right
SILENT_SD = 1.5  # a beat's height over this helps to deliver it, once a fetus is proven
SURE = 3.5  # log-odds by which a beat, or the lack of one, must lead
ANY_INTERVAL = 3.0  # density per second of one that a heart's rhythm neither foretells nor denies
INSERTION_COST = 3.0  # of a beat whose two intervals are as usual as the one they replace
LOUD_RATIO = 3.0  # over the resting energy of the leads, for something that could hide a beat
LOUD_SHARE = 0.3  # of a beat's energy, likewise
SHORTEST_HIDDEN_S = 0.3  # of the intervals of a heart that shows only every second beat
MIN_LEARNT_SHARE = 0.4  # of her beats, that hold a fetal one at one delay, for her mean to take it
OWN_S = 0.04  # a peak this close to a beat is a part of it


@dataclass(frozen=True, eq=False)
class Judged:
    """Beats that are worth reporting."""

    beats: Floats
    reliable: Bools
    follows: Bools  # whether the beat before is known to be the last one before it
    quality: Floats  # once a second: the height of the stretch's beats over the noise
    locked: bool  # whether a clear rhythm was refused for following the mother's


def judge(found: Track, detector: Detector, leads: Floats, doubt: float = 0.0) -> Judged:
    """Judge beats that were measured with held-out filters on `leads`.

    `doubt` adds to the proof that is needed, in nats.
    """
    beats, lost = found.beats, detector.lost
    stretch = running_median(found.height_sd, STRETCH_BEATS)
    quality = _each_second(beats, stretch, lost)
    locked = locked_to(beats, detector.maternal_beats)
    was_locked = bool((locked & (stretch >= RELIABLE_SD)).sum() > len(beats) / 2)
    if not is_present(found, detector, leads, doubt):
        return Judged(beats[:0], locked[:0], locked[:0], quality, was_locked)
    own = ~locked & ~locked_to(beats, detector.twin_beats)
    if len(detector.maternal_beats) > 1:  # where her beats went unseen, they cannot be ruled out
        own &= np.abs(offsets(beats, detector.maternal_beats)) < samples(MAX_RR_S)
    # What is left of her T wave can stand in for a faint fetus, for too few seconds to lock.
    needed_sd = np.where(in_step(beats, detector.maternal_beats), PLAIN_SD, RELIABLE_SD)
    reliable = own & (stretch >= needed_sd) & _stands_alone(found)
    kept = own & _delivered(found)
    halved = _learnt_as_hers(beats, detector.maternal_beats) | _passed_over(found)
    whole = _hides_none(found, leads) & ~halved
    in_turn = follows(beats, lost) & np.r_[False, whole & kept[:-1]]
    return Judged(beats[kept], reliable[kept], in_turn[kept], quality, was_locked)


def _delivered(found: Track) -> Bools:
    """Mark the stretches that show the fetus. Its edges are drawn generously, but not its core."""
    gains = found.proof + found.height_sd.clip(0, PLAIN_SD)
    within = within_a_heart(gains - SILENT_SD)
    stretch = np.cumsum(~within | (np.diff(found.beats, prepend=0) > samples(MAX_PAUSE_S)))
    return within & (np.bincount(stretch, within * (gains - CHANCE_HEIGHT_SD)) > 0)[stretch]


def _stands_alone(found: Track) -> Bools:
    """Mark the beats that lead both no beat and any rival peak, with what their rhythm adds."""
    beats = found.beats
    foretold = np.log(density(np.diff(beats)) / ANY_INTERVAL)
    support = np.r_[foretold[0], foretold] + np.r_[foretold, foretold[-1]]
    # Where the heart often has the interval that would be left without a beat, it needs none.
    support[1:-1] -= np.log(frequencies(np.diff(beats), beats[2:] - beats[:-2]) / RARE) / 2
    rivals = peaks(found.signal * ~near(beats, OWN_S, len(found.signal)), OWN_S)
    close = np.abs(beats[:, None] - rivals) < samples(MIN_RR_S)
    lead = found.evidence(beats) - (close * found.evidence(rivals)).max(axis=1, initial=0)
    return (lead + support > SURE) & (found.height_sd >= CHANCE_HEIGHT_SD)


def _hides_none(found: Track, leads: Floats) -> Bools:
    """Mark the intervals in which a further beat is unheard of, or else would have been seen."""
    beats = found.beats
    intervals = np.diff(beats)
    places = np.flatnonzero(~near(beats, MIN_RR_S, len(found.signal)))
    places = places[(places > beats[0]) & (places < beats[-1])]
    index = np.searchsorted(beats, places) - 1
    since, until = places - beats[index], beats[index + 1] - places
    often = partial(frequencies, intervals)
    prior = np.minimum(
        np.log(often(since) * often(until) / often(intervals)[index]) - INSERTION_COST, 0
    )
    # A beat of another shape, or one under an artefact, does not show in the filter's signal.
    energy, rest, of_a_beat = energies(standardise(leads), beats)
    excess = max(LOUD_RATIO * rest, LOUD_SHARE * of_a_beat)
    loud = at(energy, places) > rest + excess
    odds = np.where(loud, 0, found.evidence(places)) + prior
    return np.bincount(index[odds > -SURE], minlength=len(intervals)) == 0


def _long_intervals(beats: Floats) -> Bools:
    """Mark the intervals that could be two of a heart that shows only every second beat."""
    return np.diff(beats) > 2 * samples(SHORTEST_HIDDEN_S)


def _learnt_as_hers(beats: Floats, hers: Floats) -> Bools:
    """Mark the long intervals whose middles keep one delay from her: her mean beat holds them."""
    long = _long_intervals(beats)
    if len(hers) < 2:
        return np.zeros_like(long)
    delays = offsets((beats[1:] + beats[:-1])[long] / 2, hers)
    n_alike = (np.abs(delays[:, None] - delays) < samples(OWN_S)).sum(axis=1)
    long[long] = n_alike > MIN_LEARNT_SHARE * len(hers)
    return long


def _passed_over(found: Track) -> Bools:
    """Mark the long intervals, if faint peaks in them add up at one delay, as in bigeminy."""
    intervals = np.diff(found.beats)
    long = _long_intervals(found.beats)
    if long.sum() < MIN_PROOF / SURE:
        return np.zeros_like(long)
    delays = np.arange(samples(MIN_RR_S), samples(MAX_RR_S))
    inside = delays < intervals[long, None] - samples(MIN_RR_S)
    evidence = found.evidence(found.beats[:-1][long, None] + delays)
    # One loud peak is an artefact, and no sign of others.
    nearby = np.minimum(maximum_filter1d(evidence, 2 * SAME_DELAY + 1), SURE) * inside
    recurs = np.array([best_stretch(parts) for parts in nearby.T]) > MIN_PROOF
    long[long] = inside[:, recurs].any(axis=1)
    return long | (long.mean() > 0.5)  # a rhythm that was mostly misread is nowhere known


def _each_second(beats: Floats, stretch: Floats, lost: Bools) -> Floats:
    seconds = np.arange(FS // 2, len(lost), FS)
    quality = np.zeros(len(seconds))
    if len(beats):
        nearest = np.abs(seconds[:, None] - beats).argmin(axis=1)
        quality = stretch[nearest].clip(0) * (np.abs(seconds - beats[nearest]) < samples(MAX_RR_S))
    return np.where(lost[seconds], np.nan, quality)
