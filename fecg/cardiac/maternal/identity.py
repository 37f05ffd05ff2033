"""Whether a rhythm that the search for a fetus found is really the mother's."""

import numpy as np

from fecg.arrays import Floats
from fecg.cardiac.maternal.qrs import qrs_pieces
from fecg.cardiac.tracking.hearts import MAX_ADULT_HZ
from fecg.cardiac.tracking.medians import middle, standardise
from fecg.cardiac.tracking.pieces import mean_frequency_hz, qrs_hz
from fecg.cardiac.tracking.rhythm import rate_bpm
from fecg.limits import NORMAL_FETAL_BPM

MIN_ALONE_BPM = 120
MIN_ALONE_HZ = 24.0  # mean frequency. Most fetal QRS have more, and few of an adult's
FETAL_UV = (5.0, 120.0)  # peak to peak. Leads in another unit seldom fall in this range
MAX_FREQUENCY_RATIO = 0.85  # of her QRS to the fetus's
MIN_SIZE_RATIO = 0.25  # likewise
MIN_NARROW_SIZE_RATIO = 0.6  # where her QRS would be a narrow one


def is_adult(leads: Floats, beats: Floats) -> bool:
    """Whether a rhythm is too slow and wide for a fetus's."""
    wide = mean_frequency_hz(_qrs(leads, beats)) <= MAX_ADULT_HZ
    return bool(wide and rate_bpm(beats) < NORMAL_FETAL_BPM[0])


def is_fetal(leads_uv: Floats, beats: Floats) -> bool:
    """Whether a rhythm is too fast, narrow and small for the mother's, even if she is not seen."""
    if len(beats) < 2 or rate_bpm(beats) < MIN_ALONE_BPM:
        return False
    size_uv = np.ptp(middle(qrs_pieces(leads_uv, beats)), axis=1).max()
    return bool(FETAL_UV[0] < size_uv < FETAL_UV[1] and qrs_hz(leads_uv, beats) >= MIN_ALONE_HZ)


def is_mother(leads: Floats, second: Floats, first: Floats) -> bool:
    """Whether a second heart, slower and with a wide QRS of some size, is hers after all."""
    if min(len(second), len(first)) < 2 or rate_bpm(second) > rate_bpm(first):
        return False
    one, two = _qrs(leads, first), _qrs(leads, second)
    hz = mean_frequency_hz(two)
    least_ratio = MIN_SIZE_RATIO if hz < MAX_ADULT_HZ else MIN_NARROW_SIZE_RATIO
    large = np.linalg.norm(two) > least_ratio * np.linalg.norm(one)
    # Where both rates say that the roles are exchanged, the widths need only allow it.
    by_rates = rate_bpm(second) < NORMAL_FETAL_BPM[0] <= rate_bpm(first)
    most = 1 / MAX_FREQUENCY_RATIO if by_rates else MAX_FREQUENCY_RATIO
    return bool(large and hz < most * mean_frequency_hz(one))


def _qrs(leads: Floats, beats: Floats) -> Floats:
    return middle(qrs_pieces(standardise(leads), beats))
