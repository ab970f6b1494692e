import pandas as pd
import pytest

from analysis.comparisons.balance import standardised_difference
from tests.pooled_trials import pooled_trial


def test_dates_differ_as_days_do(tmp_path):
    trial = pooled_trial(tmp_path)
    first = pd.Series(pd.to_datetime(["2024-01-01", "2024-01-03", "2024-01-05"]))  # SD 2 days
    assert standardised_difference(trial, first, first + pd.Timedelta(days=1)) == pytest.approx(0.5)


def test_text_differs_as_categories_do(tmp_path):
    trial = pooled_trial(tmp_path)
    first, second = pd.Series(list("aaab")), pd.Series(list("abbb"))
    assert standardised_difference(trial, first, second) == pytest.approx(
        0.5 / (0.75 * 0.25) ** 0.5
    )
