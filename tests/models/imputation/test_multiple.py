import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from analysis.errors import DmcboardError
from analysis.models import Estimate, Specification, compare
from analysis.models.imputation.multiple import Imputation, impute_and_compare, tipping_point
from analysis.models.imputation.rubin import pool_imputations, pool_tests, rubins_rules
from tests.reference.pooling import R, table

LINEAR = Specification("linear", "score", "treated", "id", adjust=("x", "site"))
SPECS = {
    "linear": LINEAR,
    "logistic": replace(LINEAR, model="logistic", outcome="event"),
    "ordinal": replace(LINEAR, model="ordinal", outcome="grade"),
    "repeated": replace(LINEAR, outcome="y", cluster="id", visit="visit"),
    "cox": replace(LINEAR, model="cox", outcome="died", time="time"),
}
OTHERS = {
    "median": replace(LINEAR, model="quantile"),
    "ranks": replace(LINEAR, model="mann-whitney"),
    "fisher": replace(LINEAR, model="fisher", outcome="event"),
    "risk": replace(LINEAR, model="log-binomial", outcome="event"),
    "subgroup": replace(LINEAR, subgroup="site"),
    "families": replace(LINEAR, random=("family",)),
}
UNADJUSTED = replace(LINEAR, adjust=())
FEW = Imputation(m=4)


def trial(name="linear", n=None):
    data = table("imputation").astype({"grade": "category"})[:n]
    if name != "repeated":
        return data.assign(family=data.id // 2)
    visits = enumerate(["score", "score2", "score3"])
    return pd.concat(data.assign(visit=float(k), y=data[column]) for k, column in visits)


def on_fitted_scale(row):
    return math.log(row.estimate) if row.is_ratio else row.estimate


def test_rubins_rules_agree_with_mice():
    r = R["rubin"]
    assert rubins_rules(r["estimates"], r["errors"], 27) == pytest.approx(r["df_27"], abs=1e-10)
    assert rubins_rules(r["estimates"], r["errors"], None) == pytest.approx(r["large_sample"])
    assert pool_tests(r["p_values"], 2) == pytest.approx(r["d2"], abs=1e-10)
    assert pool_tests([0.03] * 5, 3) == pytest.approx(0.03)


def test_ratios_pool_as_logarithms_and_failures_are_not_dropped():
    fits = [[Estimate("risk_ratio", "", 9, estimate=ratio, se=0.5)] for ratio in (1, 4)]
    assert pool_imputations(fits)[0].estimate == pytest.approx(2)
    (row,) = pool_imputations([*fits, [Estimate("risk_ratio", "", 9)]])
    assert row.estimate is None
    assert "1 of 3" in row.note


@pytest.mark.parametrize("name", SPECS)
def test_agrees_with_mice_within_monte_carlo_error(name):
    m, expected = 60, R["imputation"][name]
    row = impute_and_compare(trial(name), SPECS[name], Imputation(("early",), m))[0]
    error = expected["between_sd"] * math.sqrt(1 / m + 1 / R["imputation"]["m"])
    assert on_fitted_scale(row) == pytest.approx(expected["estimate"], abs=3 * error)
    if name == "ordinal":  # mice's polr method does not draw its coefficients, so it varies less
        assert 1 < row.se / expected["se"] < 1.15
    else:
        assert row.se == pytest.approx(expected["se"], rel=0.08)
    assert (row.n, row.left_out) == (240, 0)
    assert ("Nelson-Aalen" in row.note) == (name == "cox")


def test_the_seed_alone_fixes_the_draws_whichever_group_is_first():
    data = trial()
    (row,) = impute_and_compare(data, LINEAR, FEW)
    assert impute_and_compare(data, LINEAR, FEW) == [row]
    assert impute_and_compare(data, LINEAR, replace(FEW, seed=2)) != [row]
    (turned,) = impute_and_compare(data.assign(treated=1 - data.treated), LINEAR, FEW)
    assert (turned.estimate, turned.se) == pytest.approx((-row.estimate, row.se))
    pd.testing.assert_frame_equal(data, trial())


@pytest.mark.parametrize("name", ["linear", "repeated"])
def test_a_shift_moves_each_mean_by_its_missing_share(name):
    data, spec = trial(name), replace(SPECS[name], adjust=())
    share = data[spec.outcome].isna().groupby(data.treated).mean()
    plain, shifted = (impute_and_compare(data, spec, FEW, delta=d)[0] for d in [(0, 0), (2, -3)])
    assert shifted.estimate - plain.estimate == pytest.approx(2 * share[1] + 3 * share[0])
    assert "up by 2 in the first group and down by 3 in the second" in shifted.note


@pytest.mark.parametrize(("name", "top"), [("logistic", 1), ("ordinal", 3)])
def test_an_endless_shift_in_log_odds_is_the_extreme_case(name, top):
    data, spec = trial(), replace(SPECS[name], adjust=())
    row = impute_and_compare(data, spec, FEW, delta=(99, -99))[0]
    data.loc[data[spec.outcome].isna(), spec.outcome] = data.treated * top
    assert row.estimate == pytest.approx(compare(data, spec)[0].estimate)


def test_tipping_points_share_one_set_of_imputations():
    data = trial().assign(score=lambda rows: 300 * rows.score / rows.score.std())
    points = dict(tipping_point(data, LINEAR, FEW))
    assert list(points) == [-600, -400, -200, 0, 200, 400, 600]
    assert [points[200]] == impute_and_compare(data, LINEAR, FEW, delta=(200, 0))
    steps = np.diff([row.estimate for row in points.values()])
    assert steps == pytest.approx([abs(steps[0])] * 6)


def test_times_to_event_cannot_be_shifted():
    ((_, row),) = tipping_point(trial(), SPECS["cox"], FEW, [1])
    assert row.estimate is None
    assert "cannot be shifted" in row.note


def test_screening_keeps_only_what_predicts_missingness():
    data = trial().assign(hint=lambda rows: rows.score.isna() + rows.early, blank=np.nan)
    data["noise"] = data.groupby(data.score.isna()).cumcount() % 2
    spec = replace(LINEAR, labels=(("hint", "Hint"),))
    (row,) = impute_and_compare(data, spec, Imputation(("noise", "hint", "blank"), 4, screen=True))
    assert "(p < 0.05): Hint." in row.note
    assert "not predicting missingness: noise and blank." in row.note
    assert row.estimate == impute_and_compare(data, spec, Imputation(("hint",), 4))[0].estimate


@pytest.mark.parametrize("levels", [2, 3])
def test_imputation_does_not_dilute_an_interaction(levels):
    rng = np.random.default_rng(1)
    data = pd.DataFrame({"id": range(600), "treated": np.arange(600) % 2})
    band = data.id // 2 % levels
    score = 4 * band * data.treated + rng.normal(size=600)
    data = data.assign(band=band.astype("category"), score=score.mask(rng.random(600) < 0.4))
    rows = impute_and_compare(data, replace(UNADJUSTED, subgroup="band"), Imputation())
    assert [row.estimate for row in rows] == pytest.approx([0, 4, 8][:levels], abs=0.5)
    assert rows[1].interaction[0] == pytest.approx(rows[1].estimate - rows[0].estimate)
    width = 2 * 1.96 * math.hypot(rows[0].se, rows[1].se)  # the levels are independent
    assert rows[1].interaction[2] - rows[1].interaction[1] == pytest.approx(width, rel=0.15)
    assert rows[0].p_interaction < 1e-4
    assert rows[0].p is None


def test_a_median_is_imputed_from_the_skewed_distribution():
    rng = np.random.default_rng(1)
    data = pd.DataFrame({"id": range(600), "treated": np.arange(600) % 2})
    lost = (data.treated == 1) & (rng.random(600) < 0.5)
    data["score"] = np.where(lost, np.nan, rng.lognormal(0, 2, 600))
    (row,) = impute_and_compare(data, replace(UNADJUSTED, model="quantile"), Imputation(m=10))
    assert row.estimate == pytest.approx(0, abs=0.4)


def test_complete_data_give_the_ordinary_analysis():
    data = trial().dropna()
    (row,), (plain,) = impute_and_compare(data, LINEAR, FEW), compare(data, LINEAR)
    assert row == replace(plain, note="Nothing needed imputing.")


def test_what_was_never_observed_is_not_invented():
    data = trial()
    data.loc[(data.treated == 1) & (data.event == 1), "event"] = 0
    assert "no events in one group" in impute_and_compare(data, SPECS["logistic"], FEW)[0].note
    data.loc[(data.treated == 1) & (data.site == "b"), "score"] = np.nan
    rows = impute_and_compare(data, OTHERS["subgroup"], FEW)
    assert [row.estimable for row in rows] == [True, False, True]


def test_a_visit_that_nobody_has_reached_is_not_imputed():
    data = trial("repeated")
    early = data[data.visit < 2]
    (row,) = impute_and_compare(data.assign(y=data.y.where(data.visit < 2)), SPECS["repeated"], FEW)
    assert row.estimate == pytest.approx(
        impute_and_compare(early, SPECS["repeated"], FEW)[0].estimate
    )
    assert "Not imputed at visits" in row.fallback


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("n", [0, 1, 5, 9, 16])
@pytest.mark.parametrize("name", SPECS | OTHERS)
def test_thin_data_give_finite_figures_or_a_reason(name, n):
    data, spec = trial(name, n), (SPECS | OTHERS)[name]
    plan = Imputation(("early",), m=2, screen=n == 9)
    rows = impute_and_compare(data, spec, plan) + [
        r for _, r in tipping_point(data, spec, plan, [1])
    ]
    for row in rows:
        if not row.estimable:
            assert row.note.startswith("Not estimable")
        elif row.measure == "test":
            assert 0 <= row.p <= 1
        else:
            assert -math.inf < row.lower < row.estimate < row.upper < math.inf


def test_one_imputation_is_refused():
    with pytest.raises(DmcboardError, match="2 or more"):
        Imputation(m=1)
