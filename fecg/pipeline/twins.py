"""Take the first fetus out, and deflate again for a second."""

from dataclasses import replace

import numpy as np

from fecg.cardiac.fetal.presence import MIN_PROOF
from fecg.cardiac.fetal.proof import best_stretch
from fecg.cardiac.fetal.refinement import Refiner
from fecg.cardiac.tracking.hearts import FETAL_BEAT_S
from fecg.cardiac.tracking.rhythm import locked_to
from fecg.cardiac.tracking.series import FS, offsets
from fecg.pipeline.chain import Chain, Fetus
from fecg.pipeline.second_attempts import with_missed_beats

TWIN_DOUBT = 10.0  # nats. Twins are rare, and what is left of a fetus is not
# Beats this far apart are neither one beat seen twice, nor two of one heart.
APART_S = (FETAL_BEAT_S, 0.15)
MIN_APART_SHARE = 0.2  # half of what chance gives to twins


def find_twins(chain: Chain, first: Fetus) -> list[tuple[Chain, Fetus]]:
    """Return each fetus in a window, with the chain that finds it beside the other."""
    alone = [(chain, first)]
    if not (chain.settings.refine and first.judged.reliable.any()):
        return alone
    if not _hints_at_another(chain, first):
        return alone
    beside_first, second = _beside(chain, first, first)
    if not _beat_together(second, first):
        return alone
    # Each is found better once the other is known.
    beside_second, better = _beside(chain, second, first)
    if better.is_present:
        beside_better, last = _beside(chain, better, first)
        if _beat_together(last, better):
            return [(beside_second, better), (beside_better, last)]
    return [*alone, (beside_first, second)]


def _hints_at_another(chain: Chain, first: Fetus) -> bool:
    """Take a quick look, with one seed, no separator and one filter, since every window gets it."""
    refiner = first.cancelled.refiner
    detector = replace(refiner.detector, twin_beats=first.judged.beats)
    rest = Refiner(first.cancelled.leads - first.part(), refiner.axes, detector)
    seed, _ = chain.select(replace(chain, separator=None).separate(rest), rest)
    found = rest.roughly(seed, rounds=1)
    return best_stretch(found.proof * ~locked_to(found.beats, first.judged.beats)) > MIN_PROOF


def _beside(chain: Chain, other: Fetus, first: Fetus) -> tuple[Chain, Fetus]:
    """Run the chain on the leads without the other fetus."""
    filtered = first.blind.filtered
    chain = replace(chain, twin_beats=other.judged.beats, doubt=chain.doubt + TWIN_DOUBT)
    rest = replace(filtered, leads=filtered.leads - other.part() * ~filtered.lost)
    return chain, with_missed_beats(chain, chain.run(rest, first.blind.mother))


def _beat_together(one: Fetus, other: Fetus) -> bool:
    """Whether both are seen at once. One heart's two shapes would coincide, or take turns."""
    apart_s = np.abs(offsets(one.judged.beats, other.judged.beats)) / FS
    between = (apart_s > APART_S[0]) & (apart_s < APART_S[1])
    return one.is_present and between.mean() > MIN_APART_SHARE
