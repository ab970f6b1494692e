"""Six weeks and two years, corrected for prematurity."""

import datetime

import pytest

from analysis.comparisons import outcome_rows
from analysis.comparisons.states import outcome_states
from tests.trials.feed1.ward import Ward, day, ids_of, values

SIX_WEEKS = 105  # days from randomisation to 14 June
WELL = {"hearing": "mild", "hearing_aid": 0, "vision": "glasses", "walking": "unsteady"}
WELL |= {"sitting": "unsteady", "cognitive_given": 70, "language_given": 70}


def items(name, answers):
    return {f"{name}{number}": answer for number, answer in enumerate(answers, 1)}


IMPAIRMENTS = [
    ("cognitive_given", 69), ("language_given", 69), ("hearing_aid", 1),
    ("hearing", "aided"), ("hearing", "poor"), ("hearing", "deaf"),
    ("vision", "poor"), ("vision", "one-eye"), ("vision", "blind"),
    ("walking", "helped"), ("walking", "unable"),
    ("sitting", "supported"), ("sitting", "unable"),
]  # fmt: skip


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    ward = Ward(six_weeks, mothers, two_years)
    return ward.open(tmp_path_factory.mktemp("ward"), cut=datetime.date(2024, 12, 1))


def six_weeks(ward):
    for id in ("silent", "replied", "on-the-day", "day-after", "early", "withdrew"):
        ward.admit(id)
    for id, on in (("on-the-day", SIX_WEEKS), ("day-after", SIX_WEEKS + 1), ("early", 3)):
        ward.dies(id, on)
    ward.add("withdrawals", "withdrew", withdrew=day(50), withdrawal="withdrew")
    ward.add("six_weeks", "replied", six_weeks_date=day(110), visits_day_care=1, visits_overnight=2)


def test_survival_and_return_wait_for_the_corrected_age(trial):
    trial = trial.at(day(SIX_WEEKS + 43))
    assert values(trial, six_weeks, "alive_six_weeks", "six_weeks_state", "six_weeks_returned") == {
        "silent": (1, "not returned", 0),
        "replied": (1, "returned", 1),
        "on-the-day": (0, "died", None),
        "day-after": (1, "not returned", 0),
        "early": (0, "died", None),
        "withdrew": (None, "withdrew", None),
    }
    assert values(trial, six_weeks, "hospital_visits", "six_weeks_days")["replied"] == (3, 47)
    assert (
        values(trial.at(day(SIX_WEEKS + 42)), six_weeks, "six_weeks_state")["silent"] == "awaited"
    )
    # Counting the early death alone would show a survival of 0%.
    survival = trial.plan.outcomes["survival_six_weeks"]
    known = (outcome_rows(trial.at(day(SIX_WEEKS + d)), survival).known for d in (-1, 0))
    assert [len(ids_of(six_weeks, rows)) for rows in known] == [0, 5]


def mothers(ward):
    ward.admit("second", born="2022-03-01 21:05")
    ward.admit("first", twin_of="second")
    ward.admit("three-blank")
    ward.add("p_bess", mother="m-second", p_bess_date=day(110), **items("bess", [5] * 5 + [2] * 10))
    ward.add("p_bess", mother="m-three-blank", p_bess_date=day(110), **items("bess", [4] * 14))


def test_p_bess_counts_each_mother_once_by_her_first_born(trial):
    known = outcome_rows(trial, trial.plan.outcomes["p_bess"]).known
    assert list(ids_of(mothers, known)) == ["first"]
    # The mean is 3, for items 16 and 17.
    parts = (
        f"p_bess_score{part}" for part in ("", "_interpersonal", "_information", "_confidence")
    )
    assert values(trial, mothers, *parts)["first"] == (51, 24, 21, 6)


def two_years(ward):
    answers = {f"{column}-{value}": {column: value} for column, value in IMPAIRMENTS}
    answers |= {"well": {}, "gap": {"vision": ""}, "gap-ruled": {"vision": ""}}
    for id, changes in answers.items():
        ward.admit(id)
        ward.add("two_years", id, two_years_date="2024-05-10", **WELL | changes)
    ward.add("classifications", "gap-ruled", classified="2024-06-01", ruled_visual=0, ruled_motor=1)
    ward.admit("lost")
    ward.admit("died")
    ward.dies("died", 400)


def test_impairment_and_the_composite(trial):
    expected = {f"{column}-{value}": (1, 0) for column, value in IMPAIRMENTS}
    expected |= {"well": (0, 1), "gap": (None, None), "gap-ruled": (0, 1)}
    expected |= {"lost": (None, None), "died": (None, 0)}
    assert values(trial, two_years, "impaired", "alive_unimpaired") == expected


@pytest.mark.parametrize(
    ("case", "outcome", "died_first"),
    [
        (six_weeks, "week6_breastfed", {"on-the-day", "early"}),
        (two_years, "impairment", {"died"}),
        (two_years, "hearing_impaired", {"died"}),
        (two_years, "survival_without_impairment", set()),
    ],
)
def test_an_infant_who_died_first_is_not_missing_data(trial, case, outcome, died_first):
    counted = trial.participants.loc[outcome_states(trial, trial.plan.outcomes[outcome]).index]
    assert set(ids_of(case, trial.participants)) - set(ids_of(case, counted)) == died_first


def parca_r(ward):
    forms = {
        "four-blank": items("play", [1] * 15 + [0] * 15) | {"words": 40},
        "five-blank": items("play", [1] * 29) | {"sentence1": 2},
        "all-blank": {},
    }
    for id, cells in forms.items():
        ward.admit(id)
        ward.add("two_years", id, two_years_date="2024-05-10", **cells)
    for scale, raw, score in (("non-verbal", 17, 69), ("language", 40, 70), ("language", 2, 55)):
        ward.add(
            "norms", scale=scale, sex="female", age_from=23.5, age_to=24.5, raw=raw, score=score
        )


def test_parca_r_missing_items_and_norms(tmp_path):
    trial = Ward(parca_r).open(tmp_path)  # norms would displace the other cases' given scores
    columns = ("non_verbal_raw", "cognitive_impaired", "language_raw", "language_impaired")
    assert values(trial, parca_r, *columns) == {
        "four-blank": (17, 1, 40, 0),
        "five-blank": (None, None, 2, 1),
        "all-blank": (None,) * 4,
    }
