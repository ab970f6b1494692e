"""Baseline, questionnaires, listening, exclusions and non-compliances (sections 3 to 6.5)."""

import pytest

from analysis.errors import DataError
from tests.trials.express.forms import Forms, values

MISTIMED = "Questionnaire outside its window"
# What differs from a compliant mother in the recording arm, and what that amounts to.
CASES = {
    "compliant": ({}, None),
    "23+0": ({"edd": "2022-06-07"}, None),
    "22+6": ({"edd": "2022-06-08"}, "Born before 23 weeks, or at 32 or more"),
    "31+6": ({"edd": "2022-04-06"}, None),
    "32+0": ({"edd": "2022-04-05"}, "Born before 23 weeks, or at 32 or more"),
    "27+6": ({"edd": "2022-05-04"}, None),
    "28+0": ({"edd": "2022-05-03"}, None),
    "end of day 3": ({"randomised": "2022-02-11 23:59"}, None),
    "start of day 4": ({"randomised": "2022-02-12 00:00"}, "Baby 4 or more days old"),
    "triplets": ({"babies": 3}, "More than two live babies"),
    "twins": ({"babies": 2}, None),
    "aged 18": ({"age": 18}, None),
    "aged 17": ({"age": 17}, "Mother under 18"),
    "no scan": ({"dating_scan": "no"}, "No dating scan"),
    "no consent": ({}, "No written consent"),
    "fraud": ({}, "Fraudulent data"),
    "no entry form": ({"entry": None}, "Trial entry form not completed"),
    "check-in on day 7": ({"check_in": "2022-02-15"}, None),
    "check-in on day 8": ({"check_in": "2022-02-16"}, "Check-in not on days 4 to 7"),
    "no check-in": ({"check_in": None}, "Check-in not on days 4 to 7"),
    "left before check-in": ({"check_in": None}, None),
    "late log": ({}, "Log or reply outside its window"),
    "baseline on day 3": ({"baseline": "2022-02-11"}, None),
    "baseline on day 4": ({"baseline": "2022-02-12"}, MISTIMED),
    "wellbeing on day 20": ({"wellbeing": "2022-02-28"}, MISTIMED),
    "wellbeing on day 24": ({"wellbeing": "2022-03-04"}, None),
    "wellbeing on day 25": ({"wellbeing": "2022-03-05"}, MISTIMED),
    "said never, but once": ({}, None),
    "sent on day 4": ({"sent": "2022-02-12"}, None),
    "sent on day 5": ({"sent": "2022-02-13"}, "Recording arm: sent it after day 4"),
    "not sent": ({"sent": None}, "Recording arm: was never sent it"),
    "never": ({}, "Recording arm: never listened"),
    "once": ({}, None),
    "twice": ({}, None),
    "control": ({"arm": "control", "sent": None}, None),
    "control, sent": ({"arm": "control"}, "Control arm: sent the recording"),
    "control, relaxing": (
        {"arm": "control", "sent": None},
        "Control arm: regular other relaxation",
    ),
}


def items(name, answers):
    return {f"{name}{number}": answer for number, answer in enumerate(answers, 1)}


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    forms = Forms()
    for who, (changes, _) in CASES.items():
        keys = {"entry": "2022-02-12", "check_in": "2022-02-12", "sent": "2022-02-10"} | changes
        for file, column, key in (
            ("entry", "entry_date", "entry"),
            ("check_ins", "checked_in", "check_in"),
            ("recordings", "recording_sent", "sent"),
            ("baseline", "baseline_date", "baseline"),
            ("wellbeing", "wellbeing_date", "wellbeing"),
        ):
            if day := keys.pop(key, None):
                forms.add(file, who, **{column: day})
        forms.mother(who, **keys)
    forms.add("exclusions", "no consent", excluded="2022-03-01", exclusion="no_consent")
    forms.add("exclusions", "fraud", excluded="2022-03-01", exclusion="fraud")
    forms.add("withdrawals", "left before check-in", withdrew="2022-02-13")
    forms.add("baseline", "left before check-in", baseline_date="2022-02-14", smoker="yes")
    forms.log("late log", 4, 100, "2022-02-16")
    for infant, (delivery, apgar, support) in enumerate([(1, 5, 2), (3, 9, 3)], 1):
        cells = {"infant_delivery": delivery, "infant_apgar": apgar, "infant_support": support}
        forms.add("infants", "twins", infant=infant, entered="2022-02-12", **cells)
    listening = {
        "never": [("no", "", ""), ("no", "", "")],
        "said never, but once": [("no", 1, "")],
        "once": [("no", 0, ""), ("yes", 1, 3), ("yes", 1, 2)],
        "twice": [("yes", 2, 2), ("yes", 0, 4)],
    }
    for who, answers in listening.items():
        for day, (listened, listens, felt) in zip((4, 14, 21), answers, strict=False):
            cells = {"listened": listened, "listens": listens, "felt": felt}
            forms.add("listening", who, timepoint=day, submitted="2022-03-01", **cells)
    day = {"wellbeing_date": "2022-03-01"}
    forms.add("wellbeing", "control, relaxing", other_relaxation="regularly", **day)
    for who, last in (("once", 0), ("twice", 1), ("left before check-in", 1)):
        answers = items("stai", [3, 2, 2, 3, 3, 2 + last]) | items(
            "pcl", [3] * 11 + [last] + [0] * 8
        )
        forms.add("wellbeing", who, **day, **answers)
    return forms.open(tmp_path_factory.mktemp("mothers"), "unblinded")


@pytest.mark.parametrize("who", CASES)
def test_non_compliances(trial, who):
    found = trial.tables["deviations"].query("id == @who")
    expected = CASES[who][1]
    assert list(found["non_compliance"]) == [expected] * bool(expected)
    assert list(found["grade"]) == ["Major" if who == "fraud" else "Minor"] * bool(expected)


def test_only_fraud_and_a_lack_of_consent_exclude_a_mother(trial):
    assert set(trial.participants.query("itt == 0")["id"]) == {"no consent", "fraud"}


def test_the_gestation_strata_meet_at_28_weeks(trial):
    bands = [values(trial.participants, who, "gestation_band") for who in ("27+6", "28+0")]
    assert bands == ["23 to 27 weeks", "28 to 31 weeks"]


def test_twins_are_described_by_the_worse_of_each(trial):
    columns = ("delivery", "apgar", "ventilated", "first_delivery")
    assert values(trial.participants, "twins", *columns) == ("3", 5, 1, "1")
    assert values(trial.participants, "compliant", *columns) == (None,) * 4


def test_scores_must_exceed_their_thresholds(trial):
    columns = ("anxiety", "anxious", "distress", "distressed")
    assert values(trial.participants, "once", *columns) == pytest.approx((40, 0, 33, 0))
    assert values(trial.participants, "twice", *columns) == pytest.approx((13 * 20 / 6, 1, 34, 1))
    assert values(trial.participants, "left before check-in", *columns) == (None,) * 4


def test_adherence_and_perception(trial):
    columns = ("adherence", "perception", "adherence_by_median", "perception_by_median")
    # Mean listens are 0, 2/3, 1 and 1; mean relaxation is 2.5 and 3 where it is known.
    expected = {
        "never": ("low", None, "rest", None),
        "once": ("low", "not", "rest", "rest"),
        "twice": ("high", "relaxed", "above", "above"),
        "compliant": (None,) * 4,
    }
    assert {who: values(trial.participants, who, *columns) for who in expected} == expected


def test_each_logs_answers_on_listening_agree_with_each_other(trial):
    answers = trial.tables["listening"].query("timepoint == '4'")
    assert values(answers, "never", "not_listened", "listens") == (1, 0)
    assert values(answers, "said never, but once", "not_listened", "listens") == (0, 1)


def test_a_baseline_questionnaire_after_withdrawal_is_not_used(trial):
    assert values(trial.participants, "left before check-in", "smoker") is None


def test_a_row_that_cannot_be_placed_is_an_error_and_not_passed_over(tmp_path):
    forms = Forms()
    forms.mother("M7")
    forms.add("sessions", "M7", submitted="2022-02-13", start="2022-02-12 10:00")
    forms.add("exclusions", "M7", excluded="2022-03-01")
    with pytest.raises(DataError, match="mother M7") as raised:
        forms.open(tmp_path)
    places = {(problem.file, problem.column) for problem in raised.value.problems}
    assert places == {("sessions.csv", "timepoint"), ("exclusions.csv", "exclusion")}
