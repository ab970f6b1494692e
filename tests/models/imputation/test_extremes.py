from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from analysis.models import Specification
from analysis.models.imputation.extremes import fill_extremes

SPEC = Specification("linear", "y", "treated", "id")
GAPS = [np.nan, np.nan]


def frame(y):
    """The last two rows are of the first group and the second."""
    return pd.DataFrame({"y": y, "treated": np.arange(len(y), 0, -1) % 2 == 0}, index=[7] * len(y))


@pytest.mark.parametrize(("first_high", "filled"), [(True, [40, 20]), (False, [20, 40])])
def test_continuous_outcomes(first_high, filled):
    data = frame([10, 20, 30, 40, 90, *GAPS])
    result = fill_extremes(data, SPEC, first_high=first_high)
    assert result.y.tolist() == [10, 20, 30, 40, 90, *filled]
    assert data.y.isna().sum() == 2


def test_each_visit_has_its_own_quartiles():
    data = frame([0, 4, *GAPS, 100, 200, *GAPS, *GAPS]).assign(visit=[0] * 4 + [1] * 4 + [2] * 2)
    result = fill_extremes(data, replace(SPEC, visit="visit"), first_high=True)
    np.testing.assert_array_equal(result.y, [0, 4, 3, 1, 100, 200, 175, 125, *GAPS])


def test_events_and_levels_need_not_have_been_seen():
    binary = fill_extremes(frame([0, 0, *GAPS]), replace(SPEC, model="logistic"), first_high=True)
    assert binary.y.tolist() == [0, 0, 1, 0]
    grades = pd.Categorical(["some", None, None], ["none", "some", "much"], ordered=True)
    ordinal = fill_extremes(frame(grades), replace(SPEC, model="ordinal"), first_high=True)
    assert ordinal.y.tolist() == ["some", "much", "none"]
    assert ordinal.y.dtype == grades.dtype


@pytest.mark.parametrize("y", [np.array([]), GAPS, pd.Categorical([None, None])])
def test_nothing_is_filled_from_nothing(y):
    assert fill_extremes(frame(y), SPEC, first_high=True).y.isna().all()
