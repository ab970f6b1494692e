"""Aalen-Johansen, Gray's test and Fine-Gray, against R's answers in reference/competing.csv."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from analysis.models import Specification, compare, proportional_hazards_p
from analysis.models.cumulative_incidence import aalen_johansen
from analysis.models.families.gray import gray_p
from analysis.models.kaplan_meier import incidence_curve, kaplan_meier
from tests.reference.competing import ANSWERS, LOG_RATIO, TABLE, competing_risks

DATA = pd.read_csv(TABLE)
R = pd.read_csv(ANSWERS, index_col="case")
SPEC = Specification("fine-gray", "event", "treated", "id", "months", competing="competing")
ADJUSTED = replace(SPEC, adjust=("age", "male"))


def in_r(case):
    return pytest.approx(tuple(R.loc[case]), rel=1e-6)


def coefficient(row):
    return np.log(row.estimate), row.se


def arrays(table, *columns):
    return [table[column].to_numpy() for column in columns]


@pytest.mark.parametrize(
    ("case", "spec"),
    [
        ("fine-gray years", replace(ADJUSTED, time="years")),
        ("fine-gray months", ADJUSTED),
        ("fine-gray unadjusted", SPEC),
        ("fine-gray site", replace(SPEC, adjust=("site",))),  # one site has no events
        ("cause-specific", replace(ADJUSTED, model="cox")),
    ],
)
def test_a_regression_agrees_with_r(case, spec):
    (row,) = compare(DATA, spec)
    assert coefficient(row) == in_r(case)
    assert ("cause-specific" in row.method) == (case == "cause-specific")


def test_subgroups_agree_with_crr():
    for level, row in enumerate(compare(DATA, replace(SPEC, subgroup="male"))):
        assert coefficient(row) == in_r(f"fine-gray male {level}")


def test_copies_of_a_participant_in_one_cluster_add_no_information():
    twice = pd.concat([DATA, DATA], ignore_index=True)
    twice = twice.assign(pair=twice["id"], id=twice.index)
    (row,) = compare(twice, replace(SPEC, adjust=("site",), cluster="pair"))
    assert coefficient(row) == in_r("fine-gray site")
    assert "robust variance by pair" in row.method


def test_with_no_competing_event_fine_gray_is_cox_with_a_robust_variance():
    table, spec = DATA.assign(competing=0), replace(ADJUSTED, time="years")
    (cox,) = compare(table, replace(spec, model="cox", cluster="id"))
    assert coefficient(compare(table, spec)[0]) == pytest.approx(coefficient(cox), rel=1e-5)


@pytest.mark.parametrize("time", ["years", "months"])
@pytest.mark.parametrize("group", ["treated", "dose"])
@pytest.mark.parametrize("strata", [(), ("site",)])
def test_grays_test_agrees_with_cuminc(time, group, strata):
    expected = pytest.approx(R.loc[" ".join(["gray", time, group, *strata]), "value"])
    assert gray_p(*arrays(DATA, time, "event", "competing", group, *strata)) == expected
    if group == "treated":
        assert compare(DATA, replace(SPEC, model="gray", time=time, strata=strata))[0].p == expected


@pytest.mark.parametrize("arm", [0, 1])
def test_incidence_and_its_area_agree_with_survfit(arm):
    found = aalen_johansen(*arrays(DATA[DATA["treated"] == arm], "months", "event", "competing"))
    figures = {f"incidence {arm} {at}": found.at(at) for at in (0, 6, 18)}
    for case, (value, variance) in (figures | {f"time lost {arm}": found.time_lost(18)}).items():
        assert (value, np.sqrt(variance)) == in_r(case)


@pytest.mark.parametrize(
    ("model", "case", "sign"),
    [("kaplan-meier", "incidence {} 18", 1), ("rmst", "time lost {}", -1)],
)
def test_a_difference_at_a_fixed_time_is_one_of_cumulative_incidences(model, case, sign):
    first, second = R.loc[case.format(1)], R.loc[case.format(0)]
    (row,) = compare(DATA, replace(SPEC, model=model, at=18))
    expected = sign * (first["value"] - second["value"]), np.hypot(first["se"], second["se"])
    assert (row.estimate, row.se) == pytest.approx(expected)
    assert "Aalen-Johansen" in row.method


def test_with_no_competing_event_the_curve_and_its_limits_are_kaplan_meiers():
    ours = incidence_curve(DATA["months"], DATA["event"], 0 * DATA["event"])
    theirs = kaplan_meier(DATA["months"], DATA["event"])
    for at in (0, 3, 12, 24):
        assert ours.at(at) == pytest.approx(theirs.at(at))


def test_thin_data_give_a_reason_or_a_result():
    gray = replace(SPEC, model="gray")
    one_arm = DATA.assign(event=DATA["event"] * DATA["treated"])
    assert "no events in one group" in compare(one_arm, SPEC)[0].note
    assert compare(one_arm, gray)[0].p < 0.01
    assert "no events" in compare(DATA.assign(event=0), gray)[0].note
    everyone = aalen_johansen(np.array([1.0, 2]), np.ones(2), np.zeros(2))
    assert everyone.at(2) == (1, 0)
    assert np.isfinite(everyone.limits()).all()
    assert incidence_curve(*(DATA[c][:0] for c in ("months", "event", "competing"))).n == 0


def test_intervals_cover_the_truth_and_the_check_of_hazards_keeps_its_size():
    spec = replace(ADJUSTED, time="years")
    trials = [competing_risks(seed, 300) for seed in range(200)]
    rows = [compare(table, spec)[0] for table in trials]
    # Both ranges are about three binomial standard errors either way.
    assert 0.90 <= np.mean([row.lower < np.exp(LOG_RATIO) < row.upper for row in rows]) <= 0.99
    assert 0.01 <= np.mean([proportional_hazards_p(table, spec) < 0.05 for table in trials]) <= 0.1
    table = trials[0]
    late = table.assign(years=table["years"] + 0.5 * table["treated"])
    assert proportional_hazards_p(late, spec) < 0.001


def test_memory_grows_linearly():
    def peak(n):
        table = competing_risks(0, n)
        tracemalloc.start()
        compare(table, replace(ADJUSTED, time="years"))
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(1000) * 10 > peak(8000)
