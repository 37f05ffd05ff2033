import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view

from fecg.cardiac.fetal.matched_filter import BLOCK, HALF_SPAN, N_LAGS, MatchedFilter


@settings(max_examples=20)
@given(st.integers(0, 999), st.integers(1, 5), st.integers(BLOCK, 3 * BLOCK))
def test_the_covariances_are_those_of_the_lagged_leads(seed, n_leads, n_samples):
    leads = np.random.default_rng(seed).normal(size=(n_leads, n_samples)).astype(np.float32)
    padded = np.pad(leads, ((0, 0), (HALF_SPAN, HALF_SPAN + -n_samples % BLOCK)))
    lagged = sliding_window_view(padded, N_LAGS, axis=1).swapaxes(0, 1)
    blocks = lagged.reshape(-1, BLOCK, n_leads * N_LAGS)
    expected = blocks.swapaxes(1, 2) @ blocks
    np.testing.assert_allclose(MatchedFilter(leads)._covariances, expected, atol=1e-3)


@given(st.integers(0, 999), st.floats(3, 8))
def test_a_huge_artefact_in_the_first_samples_spares_the_later_seconds(seed, decades):
    leads = np.random.default_rng(seed).normal(size=(4, 6 * BLOCK)).astype(np.float32)
    leads[:, :HALF_SPAN] *= 10**decades
    beats = np.arange(100.0, leads.shape[1], 100)
    signal = MatchedFilter(leads).held_out(beats, 3)(beats, np.ones(len(beats)))
    assert np.abs(signal[BLOCK:]).max() < 100
