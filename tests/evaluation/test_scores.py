import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from fecg.evaluation.scores import Score, match_beats, score_beats

crowded_ms = st.lists(st.integers(0, 400), max_size=12)


def test_counts_and_measures():
    score = score_beats([1.0, 2.0, 3.0, 4.0], [1.01, 1.97, 3.5])
    assert score == Score(2, 1, 2, 4 / 7, 1 / 2, 2 / 3, pytest.approx(20))


def test_measures_without_beats_are_undefined():
    assert score_beats([], []) == Score(0, 0, 0, None, None, None, None)
    assert score_beats([1.0], []) == Score(0, 0, 1, 0, 0, None, None)
    assert score_beats([], [1.0]) == Score(0, 1, 0, 0, None, 0, None)


@pytest.mark.parametrize("fs", [300, 500, 1000])
@pytest.mark.parametrize("sign", [-1, 1])
def test_exactly_50_ms_is_a_miss_and_a_sample_less_is_a_hit_all_day(fs, sign):
    samples, edge = np.arange(fs, 86_400 * fs, 43_211), fs // 20
    assert score_beats(samples / fs, (samples + sign * edge) / fs).f1 == 0
    assert score_beats(samples / fs, (samples + sign * (edge - 1)) / fs).f1 == 1


def test_the_nearer_of_two_detections_is_the_hit():
    assert match_beats([1.0], [0.96, 1.001])[1].tolist() == [1]


def test_a_near_pair_gives_way_to_two_pairs():
    assert score_beats([1.0, 1.05], [1.045, 1.095]).true_positives == 2


@settings(max_examples=300)
@given(crowded_ms, crowded_ms)
def test_the_match_is_as_good_as_the_best_assignment(reference_ms, detected_ms):
    reference_ms, detected_ms = np.array(reference_ms), np.array(detected_ms)
    distance_ms = np.abs(np.subtract.outer(reference_ms, detected_ms))
    best = distance_ms[linear_sum_assignment(np.where(distance_ms < 50, distance_ms, 10**6))]

    rows, columns = match_beats(reference_ms / 1000, detected_ms / 1000)

    assert len(set(rows)) == len(set(columns)) == len(rows) == np.sum(best < 50)
    assert np.all(distance_ms[rows, columns] < 50)
    assert distance_ms[rows, columns].sum() == best[best < 50].sum()


def test_a_day_of_beats():
    reference_s = np.arange(0, 86_400, 0.43)
    assert score_beats(reference_s, reference_s[1:] + 0.002).false_negatives == 1


def test_matching_in_blocks_changes_no_pair(monkeypatch):
    reference_s, detected_s = np.random.default_rng(0).uniform(0, 50, (2, 500))
    whole = match_beats(reference_s, detected_s)
    monkeypatch.setattr("fecg.evaluation.scores.BLOCK_BEATS", 1)
    np.testing.assert_array_equal(match_beats(reference_s, detected_s), whole)
