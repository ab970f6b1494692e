"""Full feeds, the counts that run until then, and adherence."""

import pytest

from analysis.queries import find_queries
from tests.trials.feed1.ward import Ward, day, values

FED = [60, 100, 140, 140, 140]
# Arm, hours and whether the regime is marked as meeting the criteria -> adherent, received.
REGIMES = {
    ("full", 24, 0): (1, "full"),
    ("full", 24, 1): (1, "full"),
    ("full", 24.5, 0): (0, "gradual"),
    ("gradual", 24.5, 0): (1, "gradual"),
    ("gradual", 24, 1): (1, "gradual"),
    ("gradual", 24, 0): (0, "full"),
    ("gradual", 23.5, 1): (0, "full"),
}
VOLUMES = {"donor": (5, 0), "formula": (0, 5), "both": (5, 5), "neither": (0, 0)}


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    ward = Ward(runs, deaths, totals, gaps, regimes, supplements)
    return ward.open(tmp_path_factory.mktemp("ward"))


def runs(ward):
    logs = {
        "exactly": FED,
        "just-short": [60, 140, 139.9, 140, 140, 140, 150],
        "absent-day": [140, 140, None, 140, 140],
        "blank-day": [140, 140, "", 140, 140, 140],
        "absent-early": [60, None, None, 100, 140, 140, 140],
        "died": FED,
    }
    for id, milk in logs.items():
        ward.admit(id)
        ward.log(id, milk)
    ward.dies("died", 20)
    ward.admit("no-log")


def deaths(ward):
    logs = {"fed": FED, "never": [60] * 6, "log-stops": [60, 60], "no-log": [], "day-1": []}
    for id, milk in logs.items():
        ward.admit(id)
        ward.log(id, milk)
        ward.dies(id, 1 if id == "day-1" else 6)


def test_a_death_competes_with_full_feeds_only_if_it_certainly_came_first(trial):
    assert values(trial, deaths, "full_feeds_or_death", "full_feeds_or_death_days") == {
        "fed": (1, 4),
        "never": (2, 6),
        "log-stops": (0, 1),  # days 2 to 4 could have been full ones
        "no-log": (None, None),
        "day-1": (2, 1),
    }


def test_full_feeds_take_three_consecutive_days_of_140(trial):
    assert values(trial, runs, "full_feeds", "full_feeds_days") == {
        "exactly": (1, 4),
        "just-short": (1, 5),
        "absent-day": (None, None),  # it could have been day 2
        "blank-day": (None, None),
        "absent-early": (1, 6),
        "died": (None, None),
        "no-log": (None, None),
    }
    assert values(trial.at(day(3)), runs, "full_feeds", "full_feeds_days")["exactly"] == (0, 3)


def totals(ward):
    for id, milk in (("fed", [*FED, 150]), ("open", FED[:4]), ("died", FED[:2])):
        ward.admit(id)
        ward.log(
            id, milk, cannula_in=[1, 1, 0, 0, 1, 1], new_cannulas=[2, 0, 0, 0, 1, 1], tests=[3] * 6
        )
    ward.dies("died", 1)
    for on, glucose in ((-1, 0.5), (0, 2.2), (0, 2.1), (1, 1.0), (4, 0.9), (5, 0.5)):
        ward.add("glucose", "fed", tested=day(on), glucose=glucose)


def test_counts_stop_at_full_feeds_and_wait_for_the_log_to_close(trial):
    columns = ("cannula_days", "cannulas", "glucose_tests", "low_tests", "very_low_tests")
    assert values(trial, totals, *columns) == {
        "fed": (3, 3, 15, 3, 1),
        "open": (None,) * 5,
        "died": (2, 2, 6, 0, 0),
    }


def gaps(ward):
    logs = {
        "whole": (FED, [10]),
        "absent": ([60, None, 100, *FED[2:]], [10]),
        "absent-but-over": ([60, None, 100, *FED[2:]], [20, 0, 5]),
        "blank": (FED, [10, ""]),
        "stops-early": (FED[:2], [10]),
    }
    for id, (milk, hours) in logs.items():
        ward.admit(id)
        ward.log(id, milk, hours=hours, tests=[1] * 6)
        ward.home(id)


def test_a_day_missing_from_the_log_is_unknown_and_not_zero(trial):
    assert values(trial, gaps, "iv_hours", "glucose_tests", "adherent") == {
        "whole": (10, 5, 1),
        "absent": (None, None, None),
        "absent-but-over": (None, None, 0),
        "blank": (None, 5, None),
        "stops-early": (None, None, None),
    }
    said = [one.message for one in find_queries(trial) if one.message.startswith("For gaps.")]
    assert [text.split(". What")[0] for text in said] == [
        "For gaps.absent, there is no row for 2022-03-02",
        "For gaps.absent-but-over, there is no row for 2022-03-02",
        "For gaps.stops-early, there is no row for the 29 days from 2022-03-03 to 2022-03-31",
    ]


def regimes(ward):
    for number, (arm, hours, marked) in enumerate(REGIMES):
        ward.admit(f"i{number}", arm)
        ward.log(f"i{number}", FED, hours=[20, hours - 20])
        ward.add("alterations", f"i{number}", altered_on=day(1), meets_criteria=marked)


def test_each_arm_has_its_own_rule_of_adherence(trial):
    assert list(values(trial, regimes, "adherent", "received").values()) == list(REGIMES.values())
    early = values(trial.at(day(3)), regimes, "adherent", "received")
    assert (early["i0"], early["i2"]) == ((None, None), (None, "gradual"))


def supplements(ward):
    for id, (donor, formula) in VOLUMES.items():
        ward.admit(id)
        ward.log(id, [*FED, 150], donor_ml=[donor] * 2, formula_ml=[formula, 0, 0, 0, 0, 99])


def test_supplement_groups(trial):
    found = values(trial, supplements, "supplement", "donor_volume")
    assert found == {id: (id, 2 * donor) for id, (donor, _) in VOLUMES.items()}
