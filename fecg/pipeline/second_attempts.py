"""What is tried around the chain, where one pass through it falls short."""

import itertools
from dataclasses import replace

import numpy as np

from fecg.arrays import runs
from fecg.cardiac.cleaning.filters import Filtered, without_swamped
from fecg.cardiac.fetal.components import DIMENSIONS, principal_axes
from fecg.cardiac.fetal.detection import Track
from fecg.cardiac.fetal.ectopics import with_ectopics
from fecg.cardiac.fetal.presence import MIN_PROOF
from fecg.cardiac.fetal.proof import best_stretch, within_a_heart
from fecg.cardiac.fetal.refinement import Refiner
from fecg.cardiac.maternal.identity import is_adult, is_fetal, is_mother
from fecg.cardiac.maternal.mother import NOBODY, Mother
from fecg.cardiac.tracking.hearts import MIN_SILENCE_S
from fecg.cardiac.tracking.series import near, samples
from fecg.pipeline.chain import Chain, Fetus, without


def find_hearts(chain: Chain) -> Fetus:
    """Run the chain. If it finds no fetus, try again without any stretch that noise swamps."""
    filtered = chain.filter()
    fetus = with_roles_checked(chain, filtered)
    if not fetus.is_present and (calm := without_swamped(filtered)):
        again = with_roles_checked(chain, calm)
        fetus = again if again.is_present else fetus
    return with_missed_beats(chain, with_more_dimensions(chain, fetus))


def with_roles_checked(chain: Chain, filtered: Filtered) -> Fetus:
    """Run the chain, and again if the heart that was taken for the mother's is the fetus's."""
    first = mother_even_in_noise(chain, filtered)
    fetus = chain.run(filtered, first)
    second = _as_mother(fetus.found)
    if is_mother(filtered.leads, second.beats, first.beats):
        mother = chain.find_mother(without(first, filtered))
        return chain.run(filtered, mother if mother.clear else second)
    if not fetus.is_present and chain.may_be_alone and is_fetal(filtered.leads, first.beats):
        alone = chain.run(filtered, replace(NOBODY, too_faint=True))
        return alone if alone.is_present else fetus
    return fetus


def mother_even_in_noise(chain: Chain, filtered: Filtered) -> Mother:
    """Seek an unclear mother with the search for a fetus, which sees deeper into noise."""
    mother = chain.find_mother(filtered.leads)
    if mother.clear:
        return mother
    refining = replace(chain, settings=replace(chain.settings, refine=True))
    lone = _as_mother(refining.run(filtered, NOBODY).found)
    if lone.reliable.sum() <= mother.reliable.sum():
        return mother
    return lone if mother is NOBODY or is_adult(filtered.leads, lone.beats) else mother


def with_more_dimensions(chain: Chain, fetus: Fetus) -> Fetus:
    """Search the smaller components of many leads too, until the fetus is plain."""
    blind = fetus.blind
    if len(blind.leads) <= DIMENSIONS[0].stop or fetus.found.is_plain:
        return fetus
    axes = principal_axes(blind.leads)
    for smaller, wider in itertools.pairwise(DIMENSIONS):
        if len(axes) > smaller.stop and not fetus.found.is_plain:
            refiner = Refiner(blind.leads, axes[wider], blind.refiner.detector)
            other = chain.search(replace(blind, refiner=refiner))
            fetus = max(fetus, other, key=lambda f: (f.is_present, best_stretch(f.found.proof)))
    return fetus


def with_missed_beats(chain: Chain, fetus: Fetus) -> Fetus:
    """Search each long silence afresh, since the fetus may have turned, and add a second shape."""
    if not (chain.settings.refine and best_stretch(fetus.found.proof) > MIN_PROOF):
        return fetus
    found, refiner = fetus.found, fetus.cancelled.refiner
    detector = refiner.detector
    for start, stop in runs(~near(fetus.judged.beats, 0.5, len(detector.lost)) & ~detector.lost):
        if stop - start >= samples(MIN_SILENCE_S) and fetus.judged.reliable.any():
            leads = fetus.cancelled.leads[:, start:stop]
            part = Refiner(leads, refiner.axes, detector.part(start, stop))
            best, others = chain.select(chain.separate(part), part)
            more = chain.judge(part.finish(part.best(itertools.chain([best], others))), part)
            if more.reliable.any():
                found = refiner.resumed(found, start + more.beats[more.reliable])
    found = with_ectopics(found, refiner)
    if found is fetus.found:
        return fetus
    return replace(fetus, found=found, judged=chain.judge(found, refiner))


def _as_mother(found: Track) -> Mother:
    """Take a rhythm for hers, if it is proven over the whole window."""
    if found.proof.sum() < MIN_PROOF:
        return NOBODY
    reliable = within_a_heart(found.proof) & (found.evidence(found.beats) > 0)
    return Mother(found.beats, np.zeros_like(reliable), reliable)
