import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fecg.cardiac.tracking.hearts import MIN_RR_S
from fecg.cardiac.tracking.tracker import track

EVEN_S = np.arange(1, 20, 0.43)


def tracked(*groups):
    time_s = np.concatenate([times for times, _ in groups])
    evidence = np.concatenate([np.full(len(times), value) for times, value in groups])
    order = np.argsort(time_s)
    return time_s[order][track(time_s[order], evidence[order])]


def test_weak_beats_in_rhythm_win_over_stronger_peaks_out_of_it():
    clutter_s = EVEN_S[3:-3:4] + np.random.default_rng(0).uniform(0.08, 0.3, 10)
    np.testing.assert_array_equal(tracked((EVEN_S, 2.0), (clutter_s, 4.0)), EVEN_S)


def test_a_clear_premature_beat_wins_over_a_faint_peak_on_time():
    beats_s = EVEN_S.copy()
    beats_s[20] -= 0.15
    np.testing.assert_array_equal(tracked((beats_s, 20.0), (EVEN_S[20:21], -2.0)), beats_s)


def test_tracking_resumes_after_a_silence():
    beats_s = np.r_[EVEN_S, EVEN_S + 40]
    np.testing.assert_array_equal(tracked((beats_s, 5.0)), beats_s)


def test_nothing_is_tracked_without_evidence():
    assert not len(tracked((EVEN_S, -1.0)))
    assert not len(track(np.empty(0), np.empty(0)))


@given(st.integers(0, 999), st.integers(1, 300))
def test_beats_ascend_and_are_never_too_close(seed, count):
    rng = np.random.default_rng(seed)
    time_s = np.sort(rng.uniform(0, 10, count))
    beats_s = time_s[track(time_s, rng.normal(3, 6, count))]
    assert (np.diff(beats_s) >= MIN_RR_S).all()
