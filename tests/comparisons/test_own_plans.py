"""Analyses that a plan may declare, and that no built-in trial has."""

import pandas as pd
import pytest

from analysis.api import open_trial
from analysis.comparisons import Choices
from analysis.comparisons.planned import planned_estimates
from analysis.errors import PlanError

PLAN = """
format = 1
trial = { name = "Own", simulated = true }
data = { id = "id", participants = "people.csv" }
allocation = { column = "arm", treatment = "Active", control = "Placebo" }
summaries.baseline = { title = "Baseline", variables = ["weight"] }

[outcomes.y]
column = "y"
"""
LINEAR = 'type = "continuous"\nmodel = "linear"\n'
# The arms' means differ by 10, and their weights by 5.
PEOPLE = pd.DataFrame(
    {
        "id": range(200),
        "arm": ["Active", "Placebo"] * 100,
        "y": [11, 1, 13, 3, 12, 2, 18, 8] * 25,
        "age": [30, 31, 45, 44, 50] * 40,
        "weight": [66, 60, 67, 61, 65, 62, 70, 65] * 25,
    }
)


def fit_plan(folder, keys, people=PEOPLE):
    people.to_csv(folder / "people.csv", index=False)
    (folder / "plan.toml").write_text(PLAN + keys, encoding="utf-8")
    found = planned_estimates(open_trial(folder, "unblinded"), Choices())
    return {one.subgroup or name: one for name, one in found}


def test_the_unadjusted_analysis_and_a_test_add_no_imbalanced_variable(tmp_path):
    keys = 'adjust = ["age"]\nimbalance_smd = 0.5\nsensitivity.t = { model = "t-test" }'
    found = fit_plan(tmp_path, LINEAR + keys)
    assert found["main"].method.endswith("adjusted for Age and Weight")
    assert found["unadjusted"].estimate == pytest.approx(10)
    assert (found["t"].fallback, found["t"].note) == ("", "")


def test_imbalance_is_judged_when_two_rows_share_an_identifier(tmp_path):
    people = PEOPLE.assign(id=PEOPLE["id"].replace(2, 0))
    note = fit_plan(tmp_path, LINEAR + "imbalance_p = 0.05", people)["main"].note
    assert "added: Weight" in note
    assert note.count("treated as independent") == 1


def test_a_subgroup_with_no_values_keeps_its_row(tmp_path):
    row = fit_plan(tmp_path, LINEAR + 'subgroups = ["sex"]', PEOPLE.assign(sex=None))["sex"]
    assert row.note == "Not estimable: nobody has a value for Sex."


def test_filled_values_are_still_compared_within_trials(tmp_path):
    """One trial has higher values, and three times as many in the active arm."""
    north = (PEOPLE["id"] < 150).where(PEOPLE["arm"] == "Active", PEOPLE["id"] < 50).astype(bool)
    people = PEOPLE.assign(study=north.map({True: "North", False: "South"}))
    people["y"] += 100 * north
    keys = 'trials = "study"\npool = "fixed"\nsensitivity.filled = { missing = "impute" }'
    row = fit_plan(tmp_path, LINEAR + keys, people.assign(y=people["y"][1:]))["filled"]
    assert row.estimate == pytest.approx(10, abs=0.3)
    assert "one model replaces pooling" in row.fallback


def test_an_ordinal_outcome_is_never_put_in_alphabetical_order(tmp_path):
    keys = 'type = "ordinal"\nmodel = "ordinal"\n'

    def graded(*levels):
        return PEOPLE.assign(y=pd.cut(PEOPLE["y"] + PEOPLE["age"], 3, labels=levels))

    words = graded("mild", "moderate", "extreme")
    with pytest.raises(PlanError, match="`levels`, lowest first"):
        fit_plan(tmp_path, keys, words)
    declared = fit_plan(tmp_path, keys + 'levels = ["mild", "moderate", "extreme"]', words)
    numbered = fit_plan(tmp_path, keys, graded("Grade 1", "Grade 2", "Grade 3"))
    assert declared["main"].estimate == numbered["main"].estimate > 1
