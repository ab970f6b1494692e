"""What a table of outcomes adds to the main effects, and figures that must say what they are."""

import pandas as pd
import pytest

from analysis import results
from analysis.comparisons import Choices
from analysis.errors import PlanError
from analysis.exhibits.panels.outcomes.estimates import all_outcomes
from analysis.exhibits.panels.subgroups.forest import subgroup_exhibits
from tests.dated_trial import cells, open_at, write

PLAN = """
format = 1
trial = { name = "Own", simulated = true }
data = { id = "id", participants = "people.csv" }
allocation = { column = "arm", treatment = "Active", control = "Placebo" }

[outcomes]
"""
PEOPLE = pd.DataFrame(
    {
        "id": range(80),
        "arm": ["Active", "Placebo"] * 40,
        "y": [11, 1, 13, 3, 12, 2, 20, 10] * 10,
        "age": [30, 31, 45, 44, 50] * 16,
        "sex": ["female"] * 40 + ["male"] * 40,
        "healed": [1, 1, 1, 0, 1, 0, 0, 0, 0, 1] * 8,
        "guess": ["active", "unsure", "active", "unsure", "placebo", "active", "unsure", "unsure"]
        * 10,
    }
)


def trial_with(folder, outcome):
    return open_at(write(folder, {"people": PEOPLE}, PLAN + outcome), "unblinded")


def test_all_outcomes_has_the_unadjusted_effect_and_the_full_summary(tmp_path):
    outcome = 'y = { type = "continuous", column = "y", model = "linear", adjust = "age" }'
    effects, summaries = all_outcomes(trial_with(tmp_path, outcome), Choices())
    assert cells([effects])["Unadjusted"][2].startswith("10.0 (")
    rows = cells([summaries])
    assert rows["Median (quartiles)"] == ["12.5 (11.8 to 14.8)", "2.5 (1.8 to 4.8)"]
    assert rows["Range"] == ["11 to 20", "1 to 10"]


@pytest.mark.parametrize(("model", "is_labelled"), [("logistic", True), ("log-binomial", False)])
def test_an_interaction_test_of_another_measure_is_labelled(tmp_path, model, is_labelled):
    outcome = f'h = {{ type = "binary", column = "healed", model = "{model}", subgroups = "sex" }}'
    trial = trial_with(tmp_path, outcome)
    forest = next(subgroup_exhibits(trial, Choices()))
    assert ("odds ratios" in forest.figure.to_json()) is is_labelled
    assert any("odds ratios" in note for note in forest.notes) is is_labelled
    row = results(trial).query("subgroup == 'sex' and measure == 'risk_ratio'").iloc[0]
    assert row["interaction_scale"] == ("odds_ratio" if is_labelled else "risk_ratio")
    assert ("tests the odds ratios" in row["note"]) is is_labelled


@pytest.mark.parametrize(
    ("keys", "summary"),
    [
        (', model = "chi-squared"', "Commonest answer. Active: active; n = 40 | Placebo: unsure"),
        ("", "Commonest answer. Active: active; n = 40 | Placebo: unsure"),
        (', levels = ["active", "unsure", "placebo"], ordered = false', "Commonest answer."),
        (', levels = ["placebo", "unsure", "active"]', "Median level. Active: unsure"),
    ],
)
def test_only_ordered_answers_have_a_median(tmp_path, keys, summary):
    trial = trial_with(tmp_path, f'guess = {{ type = "ordinal", column = "guess"{keys} }}')
    assert results(trial)["summary"].item().startswith(summary)


def test_answers_with_no_order_cannot_be_ranked(tmp_path):
    outcome = 'g = { type = "ordinal", column = "guess", ordered = false, model = "ordinal" }'
    with pytest.raises(PlanError, match="no order can only be described"):
        trial_with(tmp_path, outcome)
