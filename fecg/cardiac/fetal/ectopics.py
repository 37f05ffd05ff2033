"""Fetal beats of a second shape, which the filter for the usual one suppresses.

Missing them would show a ventricular beat as a pause, and bigeminy as half the true rate.
"""

import numpy as np

from fecg.arrays import Floats, Ints
from fecg.cardiac.fetal.beat_model import HALF_BEAT
from fecg.cardiac.fetal.components import energies
from fecg.cardiac.fetal.detection import ODD_SHAPE_SD, Track
from fecg.cardiac.fetal.refinement import Refiner
from fecg.cardiac.tracking.hearts import (
    FETAL_QRS_S,
    MAX_RR_S,
    MIN_ECTOPIC_ENERGY,
    MIN_QRS_HZ,
    MIN_RR_S,
)
from fecg.cardiac.tracking.kinds import PAUSE_RATIO
from fecg.cardiac.tracking.medians import middle, standardise
from fecg.cardiac.tracking.pieces import mean_frequency_hz, similarity, snippets
from fecg.cardiac.tracking.rhythm import locked_to
from fecg.cardiac.tracking.series import between_samples, near, offsets, peaks, samples

MIN_SIMILARITY = 0.7
MIN_COUNT = 2  # one alone cannot be told from an artefact
MAX_COUPLING_CHANGE_S = 0.06
MAX_PHASE = 0.55  # the beat comes early in that interval, and a pause follows
MIN_PREMATURE_SHARE = 0.8  # of all the peaks with that shape


def with_ectopics(found: Track, refiner: Refiner) -> Track:
    """Add the beats of one recurring shape that come early in the pauses of `found`."""
    if len(found.beats) < 2 * MIN_COUNT:
        return found
    leads = standardise(refiner.mixtures)
    energy, rest, of_a_beat = energies(leads, found.beats)
    least = rest + max(2 * rest, MIN_ECTOPIC_ENERGY * of_a_beat)
    loud = peaks(energy * (energy > least), 0.08)
    sharp = mean_frequency_hz(snippets(leads, loud, HALF_BEAT, HALF_BEAT)) > MIN_QRS_HZ
    candidates = _premature(loud[sharp], found.beats)
    if len(candidates) < MIN_COUNT:
        return found
    alike = similarity(snippets(leads, candidates, HALF_BEAT, HALF_BEAT)) > MIN_SIMILARITY
    examples = candidates[alike[alike.sum(axis=1).argmax()]]
    if len(examples) < MIN_COUNT:
        return found
    second = refiner.tested(examples.astype(float), found)
    clear = second.signal > np.maximum(0.5, ODD_SHAPE_SD * second.noise_sd)
    top = peaks(second.signal * clear, 0.1)
    anywhere = top[np.abs(offsets(top, found.beats)) > samples(0.1)]
    beats = between_samples(second.signal, _premature(anywhere, found.beats))
    hers = locked_to(beats, refiner.detector.maternal_beats).all()
    # A twin's beats, or the mother's, fall anywhere in the fetal cycle.
    if len(beats) < max(MIN_COUNT, MIN_PREMATURE_SHARE * len(anywhere)) or hers:
        return found
    theirs = near(beats, FETAL_QRS_S, len(energy))
    return Track(
        np.sort(np.r_[found.beats, beats]),
        np.where(theirs, second.signal, found.signal),
        np.where(theirs, second.noise_sd, found.noise_sd),
        found.other_hearts,
    )


def _premature(candidates: Ints, beats: Floats) -> Ints:
    """Keep the candidates that lie early in a long interval, or in most intervals."""
    candidates = candidates[(candidates > beats[0]) & (candidates < beats[-1])]
    intervals = np.diff(beats)
    index = np.searchsorted(beats, candidates) - 1
    since, interval = candidates - beats[index], intervals[index]
    possible = np.minimum(since, interval - since) > samples(MIN_RR_S)
    possible &= interval < samples(MAX_RR_S)
    if possible.sum() > len(intervals) / 2:  # bigeminy, where either shape may have come first
        coupled = np.abs(since - middle(since[possible])) < samples(MAX_COUPLING_CHANGE_S)
        return candidates[possible & coupled]
    long = interval > PAUSE_RATIO * np.percentile(intervals, 20)
    return candidates[possible & long & (since < MAX_PHASE * interval)]
