import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import median_filter

from fecg.cardiac.tracking import medians

SEEDS = st.integers(0, 999)


@given(SEEDS, st.integers(1, 150), st.sampled_from([np.float32, np.float64]))
def test_pieces_are_ordered_as_by_numpy(seed, count, dtype):
    pieces = np.random.default_rng(seed).normal(size=(5, 3, count)).astype(dtype).T
    np.testing.assert_array_equal(medians.in_order(pieces), np.sort(pieces, axis=0))
    np.testing.assert_allclose(medians.middle(pieces), np.median(pieces, axis=0))


@given(SEEDS, st.integers(6, 40), st.integers(1, 5))
def test_the_running_median_mirrors_its_ends(seed, length, half):
    values = np.random.default_rng(seed).normal(size=length).astype(np.float32)
    expected = median_filter(values, 2 * half + 1, mode="mirror")
    np.testing.assert_array_equal(medians.running_median(values, half), expected)


@given(st.lists(st.floats(allow_nan=False, width=32), min_size=1))
def test_typical_is_the_upper_median_of_what_is_positive(values):
    positive = sorted(value for value in values if value > 0) or [0]
    assert medians.typical(np.array(values)).item() == positive[len(positive) // 2]


def test_lost_signal_does_not_lower_the_spread():
    signal = np.random.default_rng(0).normal(0, 3, (1, 30_000))
    signal[:, 9000:] = 0
    assert medians.robust_sd(signal).item() == pytest.approx(3, rel=0.05)
