"""Beats in one signal: measure its noise, weigh each peak, and track."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from fecg.arrays import Bools, Floats, Ints
from fecg.cardiac.fetal.intervals import jumps
from fecg.cardiac.fetal.proof import APART_S, proof
from fecg.cardiac.fetal.selector import levelled
from fecg.cardiac.tracking.hearts import FETAL_QRS_S, MIN_RR_S, SIZE_SPREAD
from fecg.cardiac.tracking.medians import middle, running_median, typical
from fecg.cardiac.tracking.series import (
    FS,
    TINY,
    at,
    between_samples,
    near,
    nearest,
    offsets,
    peaks,
    samples,
    smooth,
)
from fecg.cardiac.tracking.tracker import MAX_CHANGE_COST, track

# Sizes are relative to a beat's.
CLUTTER = 0.15  # of other waves, and of what is left of the mother
MIN_SIZE = 0.25
MIN_EVIDENCE = -2.5  # below these log-odds a peak is no beat, however well it fits the rhythm
CLEAR_EVIDENCE = 3.0  # from here on, peaks can show a rhythm without the help of one
CHANCE_HEIGHT_SD = 2.0  # what the tracker finds in noise
CLEAR_SD = 4.0
ODD_SHAPE_SD = 4.5  # noise can make a lower P or T wave look like a wide QRS
PLAIN_SD = 5.0  # a peak this far above the noise is beyond chance
PLAIN_PROOF = 3.5  # a second: half of what a steady fetus can give
NOISE_S = 0.3
MATERNAL_HALF_SPAN = samples(0.2)  # in which her residue can add to the noise


@dataclass(frozen=True, eq=False)
class Track:
    """Beats, with the signal that shows them as peaks of size 1 and the noise in that signal."""

    beats: Floats
    signal: Floats
    noise_sd: Floats
    other_hearts: tuple[Floats, ...]

    @cached_property
    def height_sd(self) -> Floats:
        """How far each beat stands above the noise."""
        return at(self.signal, self.beats) / at(self.noise_sd, self.beats)

    def evidence(self, where: Floats | Ints) -> Floats:
        """Return the log-odds of a beat at each of these places, whatever the rhythm."""
        # A peak that is larger than beats are is no more likely to be one.
        size = np.minimum(at(self.signal, where), 1 + SIZE_SPREAD)
        noise_sd = at(self.noise_sd, where)
        beat, none = noise_sd**2 + SIZE_SPREAD**2, noise_sd**2 + CLUTTER**2
        return (size**2 / none - (size - 1) ** 2 / beat - np.log(beat / none)) / 2

    @cached_property
    def proof(self) -> Floats:
        """Each beat's part of the evidence that these are a heart's own."""
        return proof(self.beats, self.signal / self.noise_sd, self.other_hearts)

    @property
    def is_plain(self) -> bool:
        """Whether the beats are so clear throughout that no search would find better."""
        clear = len(self.beats) and middle(self.height_sd) > CLEAR_SD
        return bool(clear and self.proof.sum() > PLAIN_PROOF * len(self.signal) / FS)


@dataclass(frozen=True, eq=False)
class Detector:
    """Finds beats in the signals of one window, whose other hearts and gaps it knows.

    `spared` is the share of a beat that her cancellation leaves, at each lag from her R wave.
    """

    maternal_beats: Floats
    lost: Bools
    bridged: Bools
    is_alone: bool = False  # whether the mother is known not to show
    twin_beats: Floats = field(default_factory=lambda: np.empty(0))
    spared: Floats = field(default_factory=lambda: np.ones(2 * MATERNAL_HALF_SPAN + 1, np.float32))

    def part(self, start: int, stop: int) -> "Detector":
        """Return a detector for some of the samples."""
        lost, bridged = self.lost[start:stop], self.bridged[start:stop]
        hers, twins = self.maternal_beats - start, self.twin_beats - start
        return Detector(hers, lost, bridged, self.is_alone, twins, self.spared)

    def seed(self, estimate: Floats) -> Track:
        """Track the upward peaks of an estimate of unit variance."""
        level = levelled(estimate)
        return self.follow(self.measure(level, peaks(level, MIN_RR_S).astype(float)))

    def measure(self, signal: Floats, beats: Floats) -> Track:
        """Find the noise between the beats, and scale the signal to their size."""
        spared = self._spared_at
        signal, noise_sd = signal / spared, self._noise_sd(signal, beats) / spared
        size: Any = 1.0
        if len(beats):
            sizes, noises = at(signal, beats), at(noise_sd, beats)
            # The clear beats set the size: the others may be noise that fills a silence.
            order = np.argsort(sizes)
            weight = np.cumsum(np.clip(sizes / noises, 0.1, 6)[order] ** 2)
            central = sizes[order[np.searchsorted(weight, weight[-1] / 2)]]
            size = float(max(central, CHANCE_HEIGHT_SD * middle(noises)))
            # A fetus that turns fits its filter less well for a while, and its beats shrink.
            clear = sizes > CLEAR_SD * noises
            if clear.mean() > 0.5:
                local = running_median(sizes[clear], 2).clip(size / 2, size)
                size = np.interp(np.arange(len(signal)), beats[clear], local).astype(np.float32)
        return Track(beats, signal / size, noise_sd / size, (self.maternal_beats, self.twin_beats))

    def follow(self, found: Track) -> Track:
        """Track afresh the beats of a measured signal, as a steady heart's or as they come."""
        signal = found.signal * np.sqrt(self._spared_at)
        candidates = peaks(signal * ((found.signal > MIN_SIZE) & ~self.lost), APART_S)
        evidence = found.evidence(candidates)
        possible = evidence > MIN_EVIDENCE
        candidates, evidence = candidates[possible], evidence[possible]
        clearest = np.zeros(len(signal), np.float32)
        clearest[candidates] = evidence
        # A plain beat is worth the two changes of rhythm that it may cost.
        size = found.signal[candidates]
        plain = np.clip(size / found.noise_sd[candidates] - PLAIN_SD, 0, 1)
        evidence += 2 * MAX_CHANGE_COST * plain * (np.abs(size - 1) < 1.5 * SIZE_SPREAD)
        times = between_samples(signal, candidates)
        steady = replace(found, beats=times[track(times / FS, evidence)])
        clear = peaks(clearest, MIN_RR_S)
        if len(clear) < 4 or middle(clearest[clear]) < CLEAR_EVIDENCE:
            return steady
        if np.abs(offsets(clear, steady.beats)).max() < 1:
            return steady
        beats = times[track(times / FS, evidence, jumps=jumps(np.diff(clear)))]
        if np.array_equal(beats, steady.beats):
            return steady
        return max(steady, replace(found, beats=beats), key=lambda option: option.proof.sum())

    @cached_property
    def _phase(self) -> Ints:
        span = MATERNAL_HALF_SPAN
        from_mother = offsets(np.arange(len(self.lost), dtype=float), self.maternal_beats)
        return nearest(from_mother.clip(-span, span)) + span

    @cached_property
    def _spared_at(self) -> Floats:
        return self.spared[self._phase]

    def _noise_sd(self, signal: Floats, beats: Floats) -> Floats:
        """Let the noise vary with time, and rise with each wave of the mother's."""
        free = (~near(beats, FETAL_QRS_S, len(signal)) & ~self.lost).astype(np.float32)
        power = signal**2 * free
        local, share = smooth(smooth(np.array([power, free]), NOISE_S), NOISE_S)
        variance = np.abs(local) / (share + 1e-3)
        variance = np.maximum(variance, typical(variance[::10]) / 2) + TINY
        sums = [
            np.bincount(self._phase, part, len(self.spared)) for part in (power / variance, free)
        ]
        total, count = smooth(np.array(sums), 0.012)
        return np.sqrt(variance * np.maximum(total / (count + 1), self.spared)[self._phase])
