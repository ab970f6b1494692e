import numpy as np
import pandas as pd
import pytest

from analysis.models.families.log_rank import log_rank
from analysis.models.kaplan_meier import kaplan_meier, median_follow_up
from tests.reference.pooling import R, table


def columns(*lists):
    return [pd.Series(values, dtype=float) for values in lists]


def test_agrees_with_survfit_and_survdiff():
    data, expected = table("survival"), R["survival"]
    curve = kaplan_meier(data.time, data.event)
    for time, at_risk, *survival in pd.DataFrame(expected["at"]).itertuples(index=False):
        assert curve.at_risk(time) == at_risk
        assert curve.at(time) == pytest.approx(survival, abs=1e-10)
    assert [curve.median, curve.median_lower, curve.median_upper] == expected["median"]
    assert median_follow_up(data.time, data.event) == expected["follow_up"]
    p_values = [
        log_rank(rows.time, rows.event, rows.group) for rows in (data[data.group < 3], data)
    ]
    assert p_values == pytest.approx(expected["log_rank"], abs=1e-10)


def test_those_who_leave_on_a_tick_are_at_risk_there():
    curve = kaplan_meier(*columns([2, 10, 10, 10] + [15] * 24, [1, 1, 0, 0] + [0] * 24))
    assert [curve.at_risk(time) for time in (0, 10, 10.5, 15, 16)] == [28, 27, 24, 24, 0]
    assert curve.exit_times[curve.is_event].tolist() == [2, 10]
    assert curve.at(15)[0] == pytest.approx(26 / 28)
    assert curve.median is None
    assert curve.at(16) is None


@pytest.mark.parametrize(("events", "median"), [([1, 1, 1, 1], 2.5), ([1, 1, 0, 0], 2)])
def test_a_curve_that_lies_at_one_half(events, median):
    assert kaplan_meier(*columns([1, 2, 3, 4], events)).median == median


def test_a_curve_starts_at_one_even_with_an_event_at_time_zero():
    curve = kaplan_meier(*columns([0, 1, np.nan, 2], [1, 0, 1, np.nan]))
    assert (curve.n, curve.events, curve.times[0], curve.survival[0]) == (2, 1, 0, 1)
    assert curve.at(0)[0] == pytest.approx(0.5)


@pytest.mark.parametrize(
    "rows",
    [
        ([], [], []),
        ([3], [1], [0]),
        ([1, 2], [0, 0], [0, 1]),
        ([1, 2, 3], [0, 1, 1], [0, 1, 1]),
        ([2, 2], [1, 1], [0, 1]),
    ],
)
def test_thin_data_give_a_curve_and_no_test(rows):
    time, event, group = columns(*rows)
    assert kaplan_meier(time, event).n == len(time)
    assert log_rank(time, event, group) is None
