import datetime

import numpy as np
import pandas as pd
import pytest

from analysis.api import open_trial
from analysis.comparisons import estimates
from analysis.comparisons.missing import shifted_estimates
from analysis.comparisons.model_rows import comparison_rows
from analysis.models.estimate import LeftOut
from analysis.plan import Analysis

START = datetime.date(2024, 1, 1)
PLAN = """
format = 1
trial.name = "One recruit a day"
data = { id = "id", participants = "people.csv", randomised = "entered", visit = "month" }
allocation = { column = "arm", treatment = "Active", control = "Placebo" }
forms.final = { columns = ["score", "slot"], due = 10, grace = 5 }
outcomes.score = { type = "continuous", column = "score", model = "linear", form = "final" }
outcomes.pain = { type = "continuous", column = "pain", model = "linear", cluster = "id" }
variables.slot.type = "category"
"""
LONG = PLAN.replace('visit = "month"', 'visit = "month", visits = "visits.csv"')
LONG += 'tables.visits.date = "seen"\n'
BY_VISIT = """
forms.first = { table = "visits", where = { column = "month", is = 1 }, due = 10, grace = 5 }
forms.second = { table = "visits", where = { column = "month", is = 2 }, due = 20, grace = 5 }
"""
DIARY = LONG.replace('cluster = "id"', 'cluster = "id", form = "diary"')
DIARY += 'forms.diary = { table = "visits", date = "seen", due = 20, grace = 5 }\n'
WIDE = """
wide.pain = { 1 = "pain_1", 2 = "pain_2" }
forms.first = { columns = ["pain_1"], due = 10, grace = 5 }
forms.second = { columns = ["pain_2"], due = 20, grace = 5 }
"""
LOST = [0, 1, 24, 25, 34, 35]  # they never have an outcome


def people():
    """Forty people, one a day. Their outcomes come 10 and 20 days later."""
    rng, day = np.random.default_rng(3), np.arange(40)
    late = day % 4 > 1
    table = pd.DataFrame(
        {
            "id": day,
            "entered": pd.Timestamp(START) + pd.to_timedelta(day, "D"),
            "arm": np.where(day % 2, "Active", "Placebo"),
            "slot": np.where(late, "late", "early"),
            "score": 5 * (day % 2) + 20 * late + rng.normal(size=40).round(2),
            "pain_1": rng.normal(size=40).round(2),
            "pain_2": rng.normal(size=40).round(2),
        }
    )
    table.loc[LOST, ["slot", "score", "pain_1", "pain_2"]] = np.nan
    return table


def open_plan(folder, plan, day=None):
    table = people()
    table.to_csv(folder / "people.csv", index=False)
    visits = pd.concat(
        table[["id"]].assign(
            month=month, seen=table["entered"] + pd.Timedelta(days=10 * month), pain=table[column]
        )
        for month, column in ((1, "pain_1"), (2, "pain_2"))
    )
    visits.dropna().to_csv(folder / "visits.csv", index=False)
    (folder / "plan.toml").write_text(plan)
    cut = None if day is None else START + datetime.timedelta(day)
    return open_trial(folder, "unblinded", name="Statistician", reason="Test", cut=cut)


def estimate_with(trial, name, **keys):
    return estimates(trial, trial.plan.outcomes[name].with_analysis(Analysis(**keys)))[0]


@pytest.mark.parametrize("missing", ["impute", "pattern-mixture", "first-high", "first-low"])
def test_an_outcome_that_is_not_yet_due_is_not_filled(tmp_path, missing):
    # On day 40, people 0 to 30 are due. Of the lost, 24 is overdue and 25 has a last day of grace.
    found = estimate_with(open_plan(tmp_path, LONG, 40), "score", missing=missing)
    assert (found.n, found.reasons) == (30, (LeftOut(10, "not yet due"),))
    assert "not yet due, and left unfilled: 10." in found.note


def test_the_tipping_point_leaves_them_out_too(tmp_path):
    trial = open_plan(tmp_path, LONG, 40)
    path = shifted_estimates(comparison_rows(trial, trial.plan.outcomes["score"]))
    assert {one.n for _, one in path} == {30}


@pytest.mark.parametrize(
    ("plan", "filled", "unfilled"),
    [
        # First visits of 0, 1 and 24 are overdue, and second visits of 0 and 1.
        (LONG + BY_VISIT, 5, 10 + 19),
        (PLAN + WIDE, 5, 10 + 19),
        # With no forms there is no grace, so 25's first visit is missed as well.
        (LONG, 6, 9 + 19),
        # Only 0 and 1 have had the time to finish a diary.
        (DIARY, 4, 11 + 19),
    ],
    ids=["a form a visit", "wide", "usual timing", "one form"],
)
def test_a_visit_that_is_not_yet_due_is_not_filled(tmp_path, plan, filled, unfilled):
    note = estimate_with(open_plan(tmp_path, plan, 40), "pain", missing="first-high").note
    assert f"{filled} missing values filled" in note
    assert f"left unfilled: {unfilled}." in note


def test_after_the_lock_every_absent_visit_is_filled(tmp_path):
    trial = open_plan(tmp_path, f"{LONG}{BY_VISIT}interim.locked = 2024-03-01\n")
    found = estimate_with(trial, "pain", missing="first-high")
    assert found.n == 40
    assert "12 missing values filled" in found.note
    assert "not yet due" not in found.note


def test_a_covariate_that_goes_missing_with_the_outcome_drops_nobody(tmp_path):
    trial = open_plan(tmp_path, LONG)
    imputed = estimate_with(trial, "score", missing="impute", adjust=["slot"])
    assert imputed.n == 40
    assert imputed.lower < 5 < imputed.upper
    # Those who were lost add no information, so the interval is about as wide as without them.
    observed = estimate_with(trial, "score", adjust=["slot"])
    assert imputed.se == pytest.approx(observed.se, rel=0.25)

    table = people()
    active = table["arm"] == "Active"
    low, high = table["score"].quantile([0.25, 0.75])
    score = table["score"].fillna(pd.Series(np.where(active, high, low)))
    design = np.column_stack([np.ones(40), active, table["slot"] != "early"])  # late is commonest
    best = estimate_with(trial, "score", missing="first-high", adjust=["slot"])
    assert best.n == 40
    assert best.estimate == pytest.approx(np.linalg.lstsq(design, score)[0][1])


def test_a_shift_moves_the_effect_by_the_share_that_is_missing(tmp_path):
    trial = open_plan(tmp_path, LONG)
    at_random = estimate_with(trial, "score", missing="impute")
    shifted = estimate_with(trial, "score", missing="pattern-mixture", delta=-10)
    assert shifted.estimate - at_random.estimate == pytest.approx(-10 * 3 / 20)
    assert "shifted down by 10 in Active." in shifted.note
