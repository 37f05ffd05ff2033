"""From rough beats to good ones: fit a filter to the beats, track again, and repeat."""

from collections.abc import Iterable

import numpy as np

from fecg.arrays import Floats
from fecg.cardiac.fetal.beat_model import HALF_BEAT
from fecg.cardiac.fetal.detection import CHANCE_HEIGHT_SD, Detector, Track
from fecg.cardiac.fetal.matched_filter import HALF_SPAN, Fit, MatchedFilter
from fecg.cardiac.fetal.proof import best_stretch
from fecg.cardiac.tracking.hearts import MIN_RR_S
from fecg.cardiac.tracking.medians import middle, running_median
from fecg.cardiac.tracking.pieces import snippets
from fecg.cardiac.tracking.rhythm import steady_beats
from fecg.cardiac.tracking.series import FS, TINY, at, offsets, samples

MIN_BEATS = 4  # to fit a filter to
FINAL_ROUNDS = 3
FAIR_PROOF = 1.5  # a second. Once two seeds have led to this much, others seldom lead to more
ON_MOTHER = samples(0.05)  # a beat this near to hers may have lost a part to her model
DOUBTFUL_WEIGHT = 0.2


class Refiner:
    """Refines and tests beats in one window of leads."""

    def __init__(self, leads: Floats, axes: Floats, detector: Detector) -> None:
        self.axes = axes
        self.mixtures = axes @ leads
        self.detector = detector
        self._filter = MatchedFilter(self.mixtures)

    def best(self, seeds: Iterable[Track]) -> Track:
        """Refine the seeds roughly, until one is plain, and return the most promising."""
        rough = []
        for seed in seeds:
            seed = self.roughly(seed)
            if seed.is_plain:
                return self._centred(seed)
            rough.append(seed)
            if sum(other.proof.sum() > FAIR_PROOF * len(seed.signal) / FS for other in rough) > 1:
                break
        return self._centred(max(rough, key=lambda option: best_stretch(option.proof)))

    def roughly(self, seed: Track, rounds: int = 2) -> Track:
        """Refine with one filter for all the beats, unless they are plain already."""
        return seed if seed.is_plain else self._refine(seed, self._filter.steady, rounds)

    def taps(self, shape: Floats) -> Floats:
        """Return the weights of each lead and lag under which a beat of this shape peaks at 1."""
        return self.axes.T @ self._filter.taps(self._as_filtered(shape))

    def matched_to(self, shape: Floats) -> Floats:
        """Return the signal of unit variance that best shows a (leads, samples) shape."""
        signal = self._filter.matched_to(self._as_filtered(shape))
        return signal / (signal.std() + TINY)

    def resumed(self, found: Track, more: Floats) -> Track:
        """Refine again, with `more` in place of the beats in the stretch that they span."""
        margin = samples(MIN_RR_S)
        old = found.beats[(found.beats < more[0] - margin) | (found.beats > more[-1] + margin)]
        beats = np.sort(np.r_[old, more])
        weights = np.where(np.isin(beats, more), 1, np.clip(at(found.signal, beats), 0, 1) ** 2)
        return self.finish(self.tested(beats, found, weights))

    def tested(self, beats: Floats, like: Track, weights: Floats | None = None) -> Track:
        """Measure beats that are about as clear as those of `like`, with held-out filters."""
        apply = self._filter.held_out(beats, float(middle(like.height_sd)))
        signal = apply(beats, np.ones(len(beats)) if weights is None else weights)
        return self.detector.measure(signal, beats)

    def finish(self, found: Track) -> Track:
        """Refine with held-out filters."""
        if len(found.beats) < MIN_BEATS:
            return found
        apply = self._filter.held_out(found.beats, float(middle(found.height_sd)))
        return self._refine(found, apply, FINAL_ROUNDS)

    def _as_filtered(self, shape: Floats) -> Floats:
        """Return a shape as the filter sees it: on the mixtures, and over its lags."""
        first = shape.shape[1] // 2 - HALF_SPAN
        return self.axes @ shape[:, first:-first]

    def _refine(self, found: Track, apply: Fit, rounds: int) -> Track:
        for _ in range(rounds):
            before = found.beats
            if len(before) < MIN_BEATS:
                break
            measured = self.detector.measure(apply(before, self.weights(found)), before)
            found = self.detector.follow(measured)
            if len(found.beats) == len(before) and np.abs(found.beats - before).max() < 1:
                break
        return found

    def _centred(self, found: Track) -> Track:
        """Move the beats to the middle of their QRS, so that the filter spans all of it."""
        if len(found.beats) < MIN_BEATS:
            return found
        beat = middle(snippets(self.mixtures, found.beats, HALF_BEAT, HALF_BEAT))
        power = (beat.astype(float) ** 2).sum(axis=0)
        shift = round(np.average(np.arange(-HALF_BEAT, HALF_BEAT + 1), weights=power**2 + TINY))
        beats = found.beats + shift
        inside = (beats >= 0) & (beats <= len(found.signal) - 1)
        signal, noise_sd = np.roll(found.signal, shift), np.roll(found.noise_sd, shift)
        return Track(beats[inside], signal, noise_sd, found.other_hearts)

    def weights(self, found: Track) -> Floats:
        """Trust beats that keep time and are clear, away from noise and from the mother's QRS."""
        noise, height_sd = at(found.noise_sd, found.beats), found.height_sd
        on_mother = np.abs(offsets(found.beats, self.detector.maternal_beats)) < ON_MOTHER
        weights = 1 / np.maximum(noise / middle(noise), 1) ** 2
        weights *= np.where(steady_beats(found.beats), 1, DOUBTFUL_WEIGHT)
        weights *= np.where(on_mother, DOUBTFUL_WEIGHT, 1)
        clear_sd = np.maximum(running_median(height_sd, 4), height_sd - CHANCE_HEIGHT_SD)
        return weights * np.clip(clear_sd - CHANCE_HEIGHT_SD, 0.05, 2)
