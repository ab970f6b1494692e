"""Cox, log-rank, the restricted mean and the risk at a time. R's calls are in survival.R."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from analysis.models import Specification, compare, proportional_hazards_p
from tests.reference.cases import HERE

TRIAL = pd.read_csv(HERE / "data" / "simulated_ties.csv")
R = pd.read_csv(HERE / "survival.csv", index_col="case")
PLAIN = Specification("cox", "event", "treated", "id", "time", adjust=("age",))
STRATIFIED = replace(PLAIN, strata=("region", "sex"))
COX = {
    "plain": PLAIN,
    "strata": STRATIFIED,
    "robust": replace(STRATIFIED, cluster="ward"),
    "late entry": replace(STRATIFIED, cluster="ward", start="start"),
}
both_ties = pytest.mark.parametrize("ties", ["efron", "breslow"])


def at_time(model, at, frame=TRIAL, **roles):
    return compare(frame, replace(PLAIN, model=model, adjust=(), at=at, time_unit="days", **roles))


@both_ties
@pytest.mark.parametrize("case", COX)
def test_cox_and_its_check_of_proportional_hazards_are_those_of_r(case, ties):
    spec = replace(COX[case], ties=ties)
    (row,) = compare(TRIAL, spec)
    found = [np.log(row.estimate), row.se, row.p, proportional_hazards_p(TRIAL, spec)]
    assert found == pytest.approx(list(R.loc[f"{ties} {case}"]), rel=1e-5)
    assert ("Breslow" in row.method) == (ties == "breslow")
    assert ("stratified by region and sex" in row.method) == bool(spec.strata)


@both_ties
def test_the_likelihood_ratio_test_keeps_the_strata_and_ties(ties):
    (row,) = compare(TRIAL, replace(STRATIFIED, ties=ties, test="likelihood-ratio"))
    assert row.p == pytest.approx(R.loc[f"{ties} likelihood ratio", "p"], rel=1e-5)


@both_ties
def test_a_subgroup_may_also_be_a_stratum(ties):
    rows = compare(TRIAL, replace(STRATIFIED, ties=ties, subgroup="sex"))
    found = np.array([[np.log(row.estimate), row.se, row.p_interaction] for row in rows])
    assert found == pytest.approx(R.loc[f"{ties} subgroup"].to_numpy()[:, :3], rel=1e-5)


def test_stratified_cox_agrees_with_lifelines():
    from lifelines import CoxPHFitter

    columns = ["time", "event", "treated", "age", "sex"]
    theirs = CoxPHFitter().fit(TRIAL[columns], "time", "event", strata=["sex"])
    (row,) = compare(TRIAL, replace(PLAIN, strata=("sex",)))
    assert row.estimate == pytest.approx(theirs.hazard_ratios_["treated"], rel=1e-4)


def test_a_covariate_that_repeats_the_strata_is_dropped_and_named():
    (row,) = compare(TRIAL, replace(STRATIFIED, adjust=("sex", "age")))
    assert np.log(row.estimate) == pytest.approx(R.loc["efron strata", "estimate"], rel=1e-5)
    assert "Not adjusted for sex" in row.fallback


@pytest.mark.parametrize("model", ["cox", "log-rank"])
def test_strata_that_separate_the_arms_give_a_reason(model):
    frame = TRIAL.assign(site=TRIAL["treated"])
    (row,) = compare(frame, replace(PLAIN, model=model, adjust=(), strata=("site",)))
    assert not row.estimable
    assert row.note.startswith("Not estimable")


def test_the_stratified_log_rank_test_is_survdiff():
    (row,) = compare(TRIAL, replace(STRATIFIED, model="log-rank", adjust=()))
    assert row.p == pytest.approx(R.loc["log-rank", "p"], rel=1e-8)


@pytest.mark.parametrize("at", [8, 9.5])
@pytest.mark.parametrize("model", ["rmst", "kaplan-meier"])
def test_a_comparison_at_a_time_is_that_of_survfit(model, at):
    (row,) = at_time(model, at)
    assert [row.estimate, row.se, row.p] == pytest.approx(list(R.loc[f"{model} {at}"])[:3])
    assert row.method.endswith(f"{at} days")


@pytest.mark.parametrize("model", ["rmst", "kaplan-meier"])
def test_a_time_beyond_one_groups_follow_up_gives_no_estimate(model):
    is_cut = (TRIAL["treated"] == 1) & (TRIAL["time"] > 6)
    frame = TRIAL.assign(time=TRIAL["time"].mask(is_cut, 6), event=TRIAL["event"].mask(is_cut, 0))
    assert at_time(model, 6, frame)[0].estimable
    assert at_time(model, 8, frame)[0].note == (
        "Not estimable: one group has not been followed to 8 days; "
        "both have been followed to 6 days."
    )


def test_a_curve_that_has_fallen_to_zero_is_known_at_later_times():
    times = {"time": [1, 2, 3, 4, 2, 4, 10, 10], "event": [1] * 6 + [0] * 2}
    frame = pd.DataFrame(times).assign(id=range(8), treated=[1] * 4 + [0] * 4)
    (row,) = at_time("rmst", 10, frame)
    assert row.estimate == pytest.approx((1 + 2 + 3 + 4) / 4 - (2 + 4 + 10 + 10) / 4)
    assert row.note == "One group has only 2 still at risk at 10 days."
