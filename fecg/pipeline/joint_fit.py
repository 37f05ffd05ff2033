"""Fit the mother again with the fetus taken out, and seek its beats again in what she leaves.

Fitted blind, she learns the shape of fetal beats that lie on her QRS, and takes them with her.
"""

from dataclasses import dataclass, replace

import numpy as np

from fecg.arrays import Floats
from fecg.cardiac.cleaning.filters import Filtered
from fecg.cardiac.fetal.beat_model import beat_shapes, fetal_part
from fecg.cardiac.fetal.detection import MATERNAL_HALF_SPAN, Track
from fecg.cardiac.fetal.refinement import MIN_BEATS, Refiner
from fecg.cardiac.maternal.cancellation import maternal_ecg
from fecg.cardiac.maternal.mother import Mother
from fecg.cardiac.tracking.hearts import REFRACTORY_S
from fecg.cardiac.tracking.series import offsets, samples


@dataclass(frozen=True, eq=False)
class Cancelled:
    """A window's leads without the mother."""

    filtered: Filtered
    mother: Mother
    leads: Floats  # the filtered ones, if cancellation is off
    refiner: Refiner  # holds the mixtures that are to be separated


def fit_jointly(blind: Cancelled, found: Track) -> tuple[Cancelled, Track]:
    """Return leads that keep the fetal beats whole, and those beats."""
    filtered, mother = blind.filtered, blind.mother
    shapes = beat_shapes(blind.leads, found.beats, blind.refiner.weights(found))
    fetal = fetal_part(shapes, found.beats, len(filtered.lost))
    # This near to a known fetal beat, hers hides no other.
    examples = np.abs(offsets(mother.beats, found.beats)) < samples(REFRACTORY_S)
    examples |= examples.mean() < 0.5
    hers = maternal_ecg(filtered.leads - fetal, mother.beats, mother.ectopic, examples)
    whole = (filtered.leads - hers.leads) * ~filtered.lost
    # A beat that was assumed must not confirm itself, so she gets her chance at each one again.
    fair = whole - hers.absorbed(fetal)
    shape = shapes.mean(axis=0)
    spared = hers.freedom.spared(shape, blind.refiner.taps(shape), MATERNAL_HALF_SPAN)
    refiner = Refiner(fair, blind.refiner.axes, replace(blind.refiner.detector, spared=spared))
    again = refiner.finish(found)
    new = len(again.beats) >= MIN_BEATS and np.abs(offsets(again.beats, found.beats)) > 2
    if np.any(new):
        shapes = beat_shapes(whole, again.beats, refiner.weights(again))
        whole = fair + hers.absorbed(fetal_part(shapes, again.beats, len(filtered.lost)))
    return Cancelled(filtered, mother, whole, refiner), again
