import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fecg.report.figures.axes import fitted_axis, time_axis, value_axis


@given(st.floats(0, 86_400), st.floats(4, 7 * 86_400))
def test_a_time_axis_has_a_few_distinct_ticks(start_s, span_s):
    axis = time_axis(start_s, start_s + span_s)
    assert 2 <= len(set(axis.ticks.values())) == len(axis.ticks) <= 7


@pytest.mark.parametrize(
    ("span", "label", "tick"),
    [
        ((40_000, 40_010), "Time (s)", (40_002, "40002")),
        ((0, 300), "Time (min)", (120, "2")),
        ((3600, 4500), "Time (h:min)", (3900, "1:05")),
    ],
)
def test_ticks_are_in_the_unit_of_the_label(span, label, tick):
    axis = time_axis(*span)
    assert axis.label == label
    assert tick in axis.ticks.items()


@given(st.floats(-50, 50), st.floats(0.1, 100), st.integers(-9, 6))
def test_a_low_panel_has_two_or_three_ticks(low, height, exponent):
    axis = fitted_axis(np.array([low, np.nan, low + height]) * 10.0**exponent, n_steps=2)
    assert 2 <= len(set(axis.ticks.values())) <= 3


@pytest.mark.parametrize("values", [[], [np.nan], [0, 0], [5, 5]])
def test_a_flat_or_missing_signal_still_has_a_range(values):
    axis = fitted_axis(values)
    assert axis.low < axis.high


@pytest.mark.parametrize(
    ("low", "high", "n_steps", "labels"),
    [
        (-0.05, 1.05, 6, "0 0.2 0.4 0.6 0.8 1"),
        (0, 20, 4, "0 5 10 15 20"),
        (11, 29, 2, "15 20 25"),
        (1e-5, 7e-5, 3, "2e-5 4e-5 6e-5"),
    ],
)
def test_a_value_axis_has_round_ticks(low, high, n_steps, labels):
    ticks = value_axis(low, high, n_steps=n_steps).ticks
    assert list(ticks.values()) == labels.replace("-", "\N{MINUS SIGN}").split()
