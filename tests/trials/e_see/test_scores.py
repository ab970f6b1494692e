"""The plan's scoring and eligibility rules, at their boundaries."""

import pandas as pd
import pytest

from analysis.api import open_trial
from tests.trials.e_see.forms import asq, cells, family, shown, visit, write

ASQ = [
    asq("below", 1, 6, 25),
    asq("monitor", 1, 6, 30),
    asq("young", 0, 2, 25),
    asq("young", 1, 2, 25),
    asq("nearly", 1, 2, 20, skipped=3),
    asq("four", 1, 6, 40, skipped=4),
    asq("concerned", 1, 6, 20, concerns=2),
    asq("both", 1, 6, 20),
    asq("both", 1, 2, 35),
    asq("spoilt", 1, 2, 15),
    asq("spoilt", 1, 6, 15, skipped=10),
    asq("depressed", 1, 6, 0),
    asq("no visit", 1, 6, 45),
    asq("c1", 2, 12, 20),
    asq("c2", 2, 12, 30),
    asq("c3", 2, 12, 40),
    asq("below", 2, 12, 35),
]
VISITS = [
    visit("below", 1, phq=4),
    visit("depressed", 1, phq=5),
    visit("pro-rated", 1, phq=[1, 1, 1, 1, 0, 0, 0, None, None]),
    visit("young", 0, eq_index=0.85),
    visit("below", 2),
    *(visit(name, 1) for name in ("monitor", "young", "nearly", "four", "concerned", "both")),
]
EDUCATION = {
    "c1": {"carer_qualification": "vocational", "carer_left_education": 19},
    "c2": {"carer_qualification": "vocational", "carer_left_education": 18},
    "c3": {"carer_qualification": "a_level", "carer_left_education": 21},
    "below": {"carer_qualification": "higher", "carer_ethnicity": "irish"},
    "young": {"carer_qualification": "vocational", "carer_ethnicity": "mixed"},
}


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    names = dict.fromkeys(row["family"] for row in ASQ + VISITS)
    families = [family(name, **EDUCATION.get(name, {})) for name in names]
    folder = write(
        tmp_path_factory.mktemp("scores"),
        ("c1", "c2", "c3"),
        families=families,
        asq=ASQ,
        visits=VISITS,
    )
    return open_trial(folder, "unblinded", name="Statistician", reason="Testing the rules")


def at(trial, name, number, column):
    return trial.tables["visits"].set_index(["family", "visit"]).loc[(name, str(number)), column]


def of(trial, name, column):
    value = trial.participants.set_index("family").loc[name, column]
    return None if pd.isna(value) else value


def test_three_missing_items_take_the_mean_and_four_leave_no_score(trial):
    assert at(trial, "nearly", 1, "asq") == pytest.approx(20 * 16 / 13)
    assert pd.isna(at(trial, "four", 1, "asq"))


def test_each_concern_adds_five(trial):
    assert at(trial, "concerned", 1, "asq") == 30


def test_of_two_versions_the_six_month_one_counts_unless_it_cannot_be_scored(trial):
    assert (at(trial, "both", 1, "asq"), at(trial, "both", 1, "both_versions")) == (20, 1)
    assert (at(trial, "spoilt", 1, "asq"), at(trial, "spoilt", 1, "both_versions")) == (15, 0)


def test_the_switch_multiplies_only_the_two_month_version_at_the_first_follow_up(trial):
    switched = trial.with_options({"asq_adjustment": "multiplied"})
    assert at(trial, "young", 1, "asq") == 25
    assert at(switched, "young", 1, "asq") == pytest.approx(31)
    assert [at(switched, *row, "asq") for row in (("young", 0), ("both", 1), ("below", 1))] == [
        25,
        20,
        25,
    ]
    assert of(switched, "nearly", "infant_eligible") == 0  # 24.6 is below 25, though 30.5 is not


def test_z_scores_use_the_controls_of_the_same_version(trial):
    assert at(trial, "below", 2, "asq_z") == pytest.approx((35 - 30) / 10)
    assert pd.isna(at(trial, "below", 1, "asq_z"))  # no control had that version


def test_percentages_are_of_the_versions_highest_score(trial):
    assert at(trial, "monitor", 1, "asq_percent") == pytest.approx(100 * 30 / (23 * 15))


@pytest.mark.parametrize(
    ("name", "eligible"),
    [
        ("below", 0),  # PHQ-9 of 4, and 25 on the 6-month version
        ("monitor", 1),
        ("young", 1),  # 25 on the 2-month version
        ("depressed", 1),
        ("pro-rated", 1),  # 4 from seven items is 5.1, whatever the ASQ:SE-2 would say
        ("no visit", 1),
        ("four", None),
        ("c1", None),
    ],
)
def test_eligibility_for_the_infant_programme(trial, name, eligible):
    assert of(trial, name, "infant_eligible") == eligible


def test_the_toddler_programme_is_judged_at_nine_months_in_either_arm(trial):
    assert [of(trial, name, "toddler_eligible") for name in ("below", "c3", "monitor")] == [
        0,
        1,
        None,
    ]


def test_vocational_qualifications_are_higher_education_from_nineteen(trial):
    assert [of(trial, name, "higher_education") for name in EDUCATION] == [1, 0, 0, 1, None]


def test_ethnicity_is_grouped_for_the_models(trial):
    assert of(trial, "below", "ethnic_group") == "White British or Irish"
    assert of(trial, "young", "ethnic_group") == "Any other group"


def test_a_computed_index_stands_in_while_there_is_no_value_set(trial):
    assert of(trial, "young", "eq5d_baseline") == 0.85


def test_the_versions_are_counted_beside_the_switch(trial):
    counts = shown(trial, "asq-versions")[0].data.query("group == 'Incredible Years'")
    assert list(counts["count"]) == [3, 5, 1]


def test_forms_with_gaps_are_counted(trial):
    row = cells(shown(trial, "missing-data"))["", "ASQ:SE-2"]
    assert row == ["13/15 (87%)", "1/15 (7%)", "1/15 (7%)"]
