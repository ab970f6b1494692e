"""Entry, the stay, diagnoses and the discharge form."""

import pytest

from analysis.comparisons.states import outcome_states
from analysis.monitoring.assumptions import Assumptions, consequences, observed_assumptions
from analysis.monitoring.safety import days_followed
from tests.trials.feed1.ward import Ward, day, ids_of, values


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    ward = Ward(births, stays, leavers, discharge_forms, reviews)
    return ward.open(tmp_path_factory.mktemp("ward"))


def births(ward):
    ward.admit("a", edd="2022-05-04", iv_before=1)  # 280 - 64 = 216 days
    ward.admit("b", edd="2022-05-03", small=1)
    ward.admit("c", edd="2022-04-27")
    ward.admit("d", edd="2022-04-26", iv_before="", small="")
    ward.admit("elsewhere", centre="B", iv_before=1)


def test_gestation_and_the_centres_mean(trial):
    found = values(trial, births, "gestation_days", "completed_weeks", "gestation_band")
    assert [found[id] for id in "abcd"] == [
        (216, 30, "30+0 to 30+6"),
        (217, 31, "31+0 to 31+6"),
        (223, 31, "31+0 to 31+6"),
        (224, 32, "32+0 to 32+6"),
    ]
    assert values(trial, births, "iv_before_filled")["d"] == pytest.approx(1 / 3)
    bands = values(trial, births, "centile_band")
    assert (bands["b"], bands["d"]) == ("Below the 10th", "10th or above")
    assert values(trial, births, "age_hours")["a"] == 2.5


def stays(ward):
    for id in ("home", "late", "died", "died-at-home", "both-forms", "still-in"):
        ward.admit(id)
    criteria = {"weight_met": day(12), "feeding_met": day(30), "warmth_met": day(9)}
    ward.home("home", regained_on=day(10), **criteria)
    ward.home("late", regained_on=day(31), **criteria | {"warmth_met": ""})
    ward.dies("died", 5)
    ward.home("died-at-home", 20)
    ward.dies("died-at-home", 21)
    ward.home("both-forms", 20, regained_on=day(10))
    ward.dies("both-forms", 20)


def test_the_stay_and_its_milestones(trial):
    columns = ("stay", "survived", "regained", "regain_days", "ready", "ready_days")
    assert values(trial, stays, *columns) == {
        "home": (30, 1, 1, 10, 1, 30),
        "late": (30, 1, 0, 30, 0, 30),
        "died": (None, 0, None, None, None, None),
        "died-at-home": (20, 1, 0, 20, 0, 20),
        "both-forms": (None, 0, None, None, None, None),
        "still-in": (None,) * 6,
    }


def test_a_death_in_hospital_competes_with_a_milestone_that_is_not_dated_earlier(trial):
    columns = ("regained_or_death", "regained_or_death_days")
    assert values(trial, stays, *columns, "ready_or_death", "ready_or_death_days") == {
        "home": (1, 10, 1, 30),
        "late": (0, 30, 0, 30),
        "died": (2, 5, 2, 5),
        "died-at-home": (0, 20, 0, 20),
        "both-forms": (1, 10, 2, 20),
        "still-in": (None,) * 4,
    }


def test_a_death_in_hospital_is_left_out_and_not_missing(trial):
    def states(outcome):
        ids = ids_of(stays, trial.participants)
        found = outcome_states(trial, trial.plan.outcomes[outcome])[ids.index].set_axis(ids)
        return list(found[["died", "both-forms", "died-at-home"]])

    died = "Died in hospital"
    assert states("stay") == states("regain_birthweight") == [died, died, "recorded"]
    assert states("survival_to_discharge") == ["recorded"] * 3
    assert [state == died for state in states("rop")] == [True, False, False]


def test_power_allows_for_the_deaths_that_are_left_out(trial):
    plan, stay = trial.plan, trial.plan.outcomes["stay"]
    seen = observed_assumptions(trial, stay, plan.design)
    deaths = trial.participants["died_in_hospital"].mean()
    assert seen.left_out == pytest.approx(deaths) and deaths > 0
    as_rules, as_dropout = (
        consequences(plan, stay, plan.design, Assumptions(sd=13, dropout=dropout, left_out=share))
        for dropout, share in ((0.5, 0.5), (0.75, 0))
    )
    assert as_rules == as_dropout


def leavers(ward):
    for id in ("home", "died", "withdrew", "withdrew-at-home", "no-form"):
        ward.admit(id)
    ward.home("home", 30)
    ward.dies("died", 5)
    ward.home("withdrew-at-home", 20)
    for id, on in (("withdrew", 2), ("withdrew-at-home", 200)):
        ward.add("withdrawals", id, withdrew=day(on), withdrawal="withdrew")


def test_adverse_events_are_followed_until_the_infant_leaves(trial):
    def followed(trial):
        return list(days_followed(trial)[ids_of(leavers, trial.participants).index])

    assert followed(trial) == [5, 30, 63 + 42, 2, 20]
    assert followed(trial.at(day(11))) == [5, 11, 11, 2, 11]


def discharge_forms(ward):
    forms = {
        "breast": {"home_breast": 1, "home_on_demand": 1, "intracranial": 0, "pvl": 0, "shunt": 0},
        "mixed": {"home_breast": 1, "home_tube": 1, "home_expressed": 1, "shunt": 1},
        "bottle": {"home_bottle": 1, "home_formula": 1, "intracranial": 0, "pvl": 0},
        "blank": {"home_breast": 0, "home_bottle": 0, "home_formula": 0},
    }
    for id, cells in forms.items():
        ward.admit(id)
        ward.home(id, 35, weight=2250, **cells)  # at 36+0 weeks
    for measure in ("weight", "length", "head"):
        for age, median in ((35, 2400), (37, 2600)):
            ward.add("growth", measure=measure, sex="female", age=age, l=1, m=median, s=0.1)


def test_feeding_brain_injury_and_growth_at_discharge(trial):
    columns = ("home_breastfed", "home_only_breastfed", "home_mothers_milk", "brain_injury")
    assert values(trial, discharge_forms, *columns) == {
        "breast": (1, 1, 1, 0),
        "mixed": (1, 0, 1, 1),
        "bottle": (0, 0, 0, None),
        "blank": (None,) * 4,
    }
    assert values(trial, discharge_forms, "weight_z")["breast"] == pytest.approx(-1)


def reviews(ward):
    # The form, its finding, the investigator's and the committee's.
    episodes = {
        "agreed": ("infection", "suspected", "suspected", None),
        "overruled": ("infection", "confirmed", "neither", "neither"),
        "upheld": ("gut-signs", "bell-2", "bell-1", "bell-2"),
        "stage-1": ("gut-signs", "bell-1", "bell-1", None),
        "referred": ("infection", "confirmed", "neither", None),
        "unsigned": ("gut-signs", "bell-3", None, None),
        "after-home": ("infection", "confirmed", "confirmed", None),
    }
    for id, (form, finding, *verdicts) in episodes.items():
        ward.admit(id)
        ward.home(id, 9 if id == "after-home" else 10)
        dates = {"onset": day(10), "episode_reported": day(11)}
        ward.add("episodes", id, episode=1, episode_form=form, finding=finding, **dates)
        for who, on, verdict in zip(("investigator", "committee"), (15, 60), verdicts, strict=True):
            if verdict:
                ward.add("reviews", id, episode=1, reviewer=who, reviewed=day(on), verdict=verdict)
    ward.admit("still-in")


def test_sepsis_and_nec_follow_the_reviews(trial):
    assert values(trial, reviews, "sepsis", "nec") == {
        "agreed": (1, 0),
        "overruled": (0, 0),
        "upheld": (0, 1),
        "stage-1": (0, 0),
        "referred": (None, 0),
        "unsigned": (0, None),
        "after-home": (0, 0),
        "still-in": (None, None),
    }
    assert values(trial.at(day(59)), reviews, "nec")["upheld"] is None
    assert (
        values(trial.at(day(11)), reviews, "nec")["agreed"] is None
    )  # the discharge form came on day 12
