"""The method's seven steps on one window. Positions are samples at the working rate."""

import itertools
from collections.abc import Iterator
from dataclasses import astuple, dataclass, field, replace
from functools import cached_property

import numpy as np

from fecg.arrays import Bools, Floats
from fecg.cardiac.cleaning.filters import Filtered, filter_leads
from fecg.cardiac.fetal.beat_model import beat_shapes, fetal_part
from fecg.cardiac.fetal.components import DIMENSIONS, principal_axes
from fecg.cardiac.fetal.detection import Detector, Track
from fecg.cardiac.fetal.refinement import DOUBTFUL_WEIGHT, MIN_BEATS, Refiner
from fecg.cardiac.fetal.selector import distinct, other_shapes, upright
from fecg.cardiac.fetal.verdict import Judged, judge
from fecg.cardiac.maternal.cancellation import maternal_ecg
from fecg.cardiac.maternal.mother import Mother, find_mother
from fecg.pipeline.estimates import Estimates, Separate, estimate
from fecg.pipeline.joint_fit import Cancelled, fit_jointly
from fecg.results.settings import Settings

N_CANDIDATES = 6


@dataclass(frozen=True, eq=False)
class Fetus:
    """One separator's beats in a window, as separated and as judged."""

    blind: Cancelled  # before the fetus was known, which all separators share
    cancelled: Cancelled
    estimates: Estimates
    separated: Floats
    found: Track
    judged: Judged

    @property
    def is_present(self) -> bool:
        """Whether the beats proved to be a fetus's."""
        return len(self.judged.beats) > 0

    @cached_property
    def shapes(self) -> Floats:
        """The QRS of each delivered beat, as (beats, leads, samples)."""
        weights = np.where(self.judged.reliable, 1, DOUBTFUL_WEIGHT)
        return beat_shapes(self.cancelled.leads, self.judged.beats, weights)

    def unseen(self) -> "Fetus":
        """Return the same search with no beats, for the twin who does not show in this window."""
        beats, reliable, follows, quality, _ = astuple(self.judged)
        nothing = Judged(beats[:0], reliable[:0], follows[:0], 0 * quality, False)
        return replace(self, separated=beats[:0], judged=nothing)

    def part(self) -> Floats:
        """Return the fetus's part of the leads."""
        return fetal_part(self.shapes, self.judged.beats, self.cancelled.leads.shape[1])


@dataclass(frozen=True, eq=False)
class Chain:
    """The steps, for one window of raw leads and one choice of settings."""

    raw: Floats
    fs: float
    abdominal: Bools
    settings: Settings
    separator: Separate | None
    doubt: float = 0.0  # nats, that add to the proof which a fetus needs here
    learnt: list[Floats] = field(default_factory=list)  # a neighbouring window's beats, by shape
    may_be_alone: bool = True  # whether a fetus can pass where the mother is not seen
    twin_beats: Floats = field(default_factory=lambda: np.empty(0))

    def run(
        self,
        filtered: Filtered | None = None,
        mother: Mother | None = None,
        blind: Cancelled | None = None,
    ) -> Fetus:
        """Follow the method. A second attempt brings its own outcome of the first steps."""
        filtered = filtered or self.filter()
        mother = mother or self.find_mother(filtered.leads)
        blind = blind or self.cancel(filtered, mother)
        estimates = self.separate(blind.refiner)
        best, others = self.select(estimates, blind.refiner)
        cancelled, found = self.refine(best, others, blind)
        judged = self.judge(found, cancelled.refiner)
        return Fetus(blind, cancelled, estimates, best.beats, found, judged)

    def search(self, blind: Cancelled) -> Fetus:
        """Take the last four steps alone."""
        return self.run(blind.filtered, blind.mother, blind)

    def filter(self) -> Filtered:
        """Step 1: clean the leads, and bring them to the working rate."""
        mains_hz = self.settings.mains_hz
        return filter_leads(self.raw, self.fs, None if mains_hz == "auto" else mains_hz)

    def find_mother(self, leads: Floats) -> Mother:
        """Step 2: use the chest leads alone, if there are any and they show her clearly."""
        if not self.abdominal.all() and (mother := find_mother(leads[~self.abdominal])).clear:
            return mother
        return find_mother(leads)

    def cancel(self, filtered: Filtered, mother: Mother) -> Cancelled:
        """Step 3: subtract her ECG, and take the principal components of the rest."""
        leads = without(mother, filtered) if self._cancels(mother) else filtered.leads
        detector = Detector(
            mother.beats, filtered.lost, filtered.bridged, mother.too_faint, self.twin_beats
        )
        axes = principal_axes(leads)[DIMENSIONS[0]]
        return Cancelled(filtered, mother, leads, Refiner(leads, axes, detector))

    def separate(self, refiner: Refiner) -> Estimates:
        """Step 4: separate at each threshold."""
        maternal_beats = refiner.detector.maternal_beats
        return estimate(refiner.mixtures, maternal_beats, self.settings, self.separator)

    def select(self, estimates: Estimates, refiner: Refiner) -> tuple[Track, Iterator[Track]]:
        """Step 5: track the most periodic estimate, and other signals when they are asked for."""
        sources = estimates.sources
        first, *others = distinct(sources, estimates.ranking.order)[:N_CANDIDATES]
        signals = itertools.chain(
            map(refiner.matched_to, self.learnt),
            (upright(sources[index]) for index in others),
            other_shapes(sources[first]),
        )
        return refiner.detector.seed(upright(sources[first])), map(refiner.detector.seed, signals)

    def refine(
        self, best: Track, others: Iterator[Track], blind: Cancelled
    ) -> tuple[Cancelled, Track]:
        """Step 6: fit matched filters, and then both hearts together."""
        refiner = blind.refiner
        if not self.settings.refine:  # the filters then only measure the beats
            return blind, refiner.tested(best.beats, best) if len(best.beats) >= MIN_BEATS else best
        found = refiner.best(itertools.chain([best], others))
        if self._cancels(blind.mother) and len(found.beats) >= MIN_BEATS:
            return fit_jointly(blind, found)
        return blind, refiner.finish(found)

    def judge(self, found: Track, refiner: Refiner) -> Judged:
        """Step 7: say whether there is a fetus, and which of its beats can be trusted."""
        return judge(found, refiner.detector, refiner.mixtures, self.doubt)

    def _cancels(self, mother: Mother) -> bool:
        return self.settings.cancel_maternal and len(mother.beats) > 0


def without(mother: Mother, filtered: Filtered) -> Floats:
    """Return the leads without her ECG."""
    leads = filtered.leads
    return (leads - maternal_ecg(leads, mother.beats, mother.ectopic).leads) * ~filtered.lost
