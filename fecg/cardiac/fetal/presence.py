"""Whether tracked beats prove a fetus: a narrow shape that recurs, and that no other heart made."""

import numpy as np

from fecg.arrays import Bools, Floats
from fecg.cardiac.fetal.detection import CHANCE_HEIGHT_SD, ODD_SHAPE_SD, Detector, Track
from fecg.cardiac.fetal.proof import best_stretch
from fecg.cardiac.fetal.refinement import MIN_BEATS
from fecg.cardiac.tracking.hearts import (
    ADULT_PAUSE_RATIO,
    ADULT_QRS_S,
    FETAL_QRS_S,
    MAX_RR_S,
    MIN_QRS_HZ,
)
from fecg.cardiac.tracking.medians import MAD_TO_SD, middle, running_median
from fecg.cardiac.tracking.pieces import qrs_hz, snippets
from fecg.cardiac.tracking.rhythm import locked_to, rate_bpm
from fecg.cardiac.tracking.series import at, offsets, samples
from fecg.limits import NORMAL_FETAL_BPM

MIN_PROOF = 20.0  # nats. The benchmark of faint fetuses gives what surrogates reach
# A shape can be fitted to low peaks of noise, which gains proof by chance, but not to high ones.
FITTED_SD = (3.0, 6.0)
FITTED_PROOF = 9.0
MIN_NARROW_HZ = 18.0  # mean frequency that her flutter waves stay under
MIN_WIDE_PROOF = 1.5  # a beat. Flutter that is followed at half its rate gains less
MAX_WIDE_BPM = 220  # flutter is faster, and her P waves and ectopic beats slower than a fetus
MAX_FLANK_SD = 1.2  # the spread of a QRS's flanks from beat to beat; noise alone gives 1


def is_present(found: Track, detector: Detector, leads: Floats, doubt: float) -> bool:
    """Weigh the beats that nothing else explains. `doubt` adds to the proof that is needed."""
    if len(detector.maternal_beats) < 2 and not detector.is_alone:
        return False
    own = ~_explained(found.beats, detector)
    if own.sum() < MIN_BEATS:
        return False
    height_sd = middle(found.height_sd[own]) / _unlikeness(found)
    if height_sd < CHANCE_HEIGHT_SD:
        return False
    proof = best_stretch(np.where(own, found.proof, np.minimum(found.proof, 0)))
    proof += np.interp(height_sd, FITTED_SD, (0, FITTED_PROOF))
    hz = qrs_hz(leads, found.beats[own])
    bpm = 2 * rate_bpm(found.beats[::2])  # over pairs of beats, which evens out bigeminy
    fetal_rate = NORMAL_FETAL_BPM[0] <= bpm <= MAX_WIDE_BPM
    may_be_wide = fetal_rate and height_sd >= ODD_SHAPE_SD and found.proof.mean() >= MIN_WIDE_PROOF
    # Beside one fetus, a twin is far likelier than her atria racing at a fetal rate.
    wide_hz = 0 if len(detector.twin_beats) else MIN_QRS_HZ
    return bool(proof >= MIN_PROOF + doubt and hz > (wide_hz if may_be_wide else MIN_NARROW_HZ))


def _unlikeness(found: Track) -> float:
    """Return how much more the beats differ than noise explains, as bursts of it do.

    Each beat's flanks are set against the next one's, or in bigeminy the one after that.
    """
    half = samples(FETAL_QRS_S)
    pieces = snippets((found.signal / found.noise_sd)[None], found.beats, half, half)[:, 0]
    flanks = np.delete(pieces, slice(half - 2, half + 3), axis=1)
    change = min(np.median(np.abs(flanks[lag:] - flanks[:-lag])) for lag in (1, 2))
    return max(1.0, float(MAD_TO_SD * change / np.sqrt(2) / MAX_FLANK_SD)) ** 2


def _explained(beats: Floats, detector: Detector) -> Bools:
    """Mark the beats that a bridged gap or another heart may have made."""
    explained = at(detector.bridged, beats)
    for other in (detector.maternal_beats, detector.twin_beats):
        # Beats that keep this close to another heart's may be what is left of it.
        on_other = np.abs(offsets(beats, other)) < samples(ADULT_QRS_S)
        explained |= locked_to(beats, other) | (running_median(on_other.astype(float), 2) > 0)
    hers = detector.maternal_beats
    if len(hers) > 1:  # her ectopic beats lie where one of her usual ones is missing
        intervals = np.diff(hers, prepend=0, append=len(detector.lost))
        usual = min(float(np.percentile(intervals[1:-1], 40)), samples(MAX_RR_S))
        explained |= intervals[np.searchsorted(hers, beats)] > ADULT_PAUSE_RATIO * usual
    return explained
