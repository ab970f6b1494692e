"""Models of counts, against R's answers from tests/reference/rates.R."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from analysis.models import Specification, compare
from analysis.models.rates import dispersion, mean_cumulative_function, rate_limits
from tests.reference.rates import RATE_RATIO, simulate

REFERENCE = Path(__file__).resolve().parents[1] / "reference"
ANSWERS = pd.read_csv(REFERENCE / "rates.csv", index_col="case")


def fit(table, model="negative-binomial", time="followed", **roles):
    return compare(table, Specification(model, "total", "treated", "id", time, **roles))[0]


@pytest.fixture(scope="module")
def people():
    table = pd.read_csv(REFERENCE / "data/rates_people.csv")
    return table.assign(treated=(table["arm"] == "Active").astype(float))


@pytest.mark.parametrize(
    ("case", "settings"),
    [
        ("negative-binomial", {}),
        ("likelihood-ratio", {"test": "likelihood-ratio"}),
        ("no-follow-up", {"time": None}),
        ("poisson", {"model": "poisson"}),
        ("gee", {"model": "poisson", "cluster": "ward"}),
    ],
)
def test_a_rate_ratio_agrees_with_r(people, case, settings):
    row = fit(people, adjust=("age",), **settings)
    assert [row.estimate, row.lower, row.upper, row.p] == pytest.approx(
        list(ANSWERS.loc[case]), rel=1e-5
    )
    assert not row.fallback
    assert ("overdispersed" in row.note) == (case == "poisson")


@pytest.mark.parametrize("cluster", [None, "ward"])
def test_counts_that_are_not_overdispersed_fall_back_to_poisson(cluster):
    who = np.arange(40)
    table = pd.DataFrame({"id": who, "treated": who % 2, "ward": who // 2})
    table["total"] = 2 + table["treated"] + (who % 3 == 0)  # 47 events, against 67
    row = fit(table, time=None, cluster=cluster, correlation="independent")
    assert row.estimate == pytest.approx(67 / 47)
    assert row.method.startswith("Poisson")
    assert "not overdispersed" in row.fallback
    if not cluster:
        assert row.se == pytest.approx(np.sqrt(1 / 67 + 1 / 47))
        assert "overdispersed" not in fit(table, "poisson", None).note


def test_a_negative_binomial_gee_of_lone_rows_keeps_the_estimate(people):
    row = fit(people, adjust=("age",), cluster="id")
    assert row.estimate == pytest.approx(ANSWERS.loc["negative-binomial", "estimate"], rel=1e-5)
    assert row.method.startswith("Negative binomial GEE")


def test_the_negative_binomial_interval_covers_the_true_ratio():
    rows = [fit(simulate(seed)) for seed in range(250)]
    covered = [row.lower < RATE_RATIO < row.upper for row in rows]
    assert np.mean(covered) == pytest.approx(0.95, abs=0.035)  # 2.5 standard errors


def test_the_mean_cumulative_function_agrees_with_r():
    rows = pd.read_csv(REFERENCE / "data/rates_intervals.csv")
    steps = mean_cumulative_function(
        *(rows[c].to_numpy() for c in ("tstart", "tstop", "status", "id"))
    )
    expected = pd.read_csv(REFERENCE / "rates_mean.csv")
    assert steps[list(expected)][1:].to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-6)


def test_a_rates_limits_and_dispersion_agree_with_arithmetic():
    events, times = np.array([0, 0, 2, 6]), np.ones(4)  # the mean is 2, and squares sum to 24
    margin = np.exp(1.959964 * np.sqrt(24) / 8)
    assert rate_limits(events, times) == pytest.approx((2 / margin, 2 * margin))
    assert dispersion(events, times) == pytest.approx((24 - 8) / 16)
    assert rate_limits(0 * events, times) is None
