"""Consent, withdrawal, and records that contradict each other."""

import pytest

from analysis.queries import find_queries
from tests.trials.feed1.ward import Ward, day, ids_of, values

FED = [60, 100, 140, 140, 140]


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    return Ward(contradictions, consent).open(tmp_path_factory.mktemp("ward"))


def contradictions(ward):
    for id in ("late", "dead", "form", "verdict", "twin-a", "whole-a", "also-a", "too-a"):
        ward.admit(id)
        ward.log(id, FED)
    for id, arm in (("twin", "gradual"), ("whole", "full"), ("also", "full"), ("too", "full")):
        ward.admit(f"{id}-b", arm, twin_of=f"{id}-a")
    for number in range(6):
        ward.admit(f"single{number}", "gradual")
    ward.admit("unborn", edd="2023-05-03")
    ward.add("discharge", "late", discharged=day(30 + 365), discharge_reported=day(32))
    ward.dies("dead", 20)
    ward.home("dead", 21)
    for id, finding, verdict in (("form", "bell-2", None), ("verdict", "confirmed", "bell-3")):
        form = {"episode": 1, "episode_form": "infection", "finding": finding}
        ward.add("episodes", id, **form, onset=day(5), episode_reported=day(6))
        ward.add("reviews", id, episode=1, reviewer="committee", reviewed=day(9), verdict=verdict)


@pytest.mark.parametrize(
    ("infant", "file", "column", "words"),
    [
        ("late", "discharge.csv", "discharged", "363 days after discharge_reported"),
        ("dead", "discharge.csv", "discharged", "1 day after died"),
        ("form", "episodes.csv", "finding", "belongs on the gut signs form"),
        ("verdict", "reviews.csv", "verdict", "belongs to a gut signs form"),
        ("unborn", "mothers.csv", "edd", "is -148, which is below 210"),
        ("twin-b", "infants.csv", "mother", "differs from that of contradictions.twin-a"),
    ],
)
def test_a_contradiction_is_queried(trial, infant, file, column, words):
    who = f"For contradictions.{infant},"
    own = [one for one in find_queries(trial) if one.message.startswith(who)]
    assert (file, column) in [(one.file, one.column) for one in own if words in one.message]


def consent(ward):
    ward.admit("refused", birthweight=1500)
    ward.admit("refused-twin", twin_of="refused", born="2022-03-01 21:05", birthweight=1600)
    ward.admit("left", birthweight=1700)
    ward.admit("left-that-day", birthweight=1800)
    for id in ("refused", "refused-twin", "left", "left-that-day"):
        ward.log(id, FED)
        ward.home(id, 30)
        for on in (1, 12):
            event = {"event_onset": day(on), "event_reported": day(on), "term": "Apnoea"}
            ward.add("adverse_events", id, **event)
    ward.add("withdrawals", "refused", withdrew=day(40), withdrawal="no-consent")
    ward.add("withdrawals", "left", withdrew=day(10), withdrawal="withdrew")
    ward.add("withdrawals", "left-that-day", withdrew=day(32), withdrawal="withdrew")


def test_no_data_are_used_without_consent_or_after_a_withdrawal(trial):
    columns = ("birthweight", "stay", "events", "full_feeds_days", "first_born")
    assert values(trial, consent, *columns) == {
        "refused": (None,) * 5,
        "refused-twin": (1600, 30, 2, 4, 1),
        "left": (1700, None, 1, 4, 1),
        "left-that-day": (1800, 30, 2, 4, 1),
    }
    assert values(trial, consent, "gestation_filled", "died_in_hospital")["refused"] == (None, None)
    assert "refused" not in set(ids_of(consent, trial.consenting))
    holding = {
        name
        for name, table in trial.tables.items()
        if "id" in table and "refused" in set(ids_of(consent, table))
    }
    assert holding == {"participants", "withdrawals", "left_out"}


def test_a_record_that_is_not_used_after_a_withdrawal_is_queried(trial):
    said = [one for one in find_queries(trial) if "after withdrew" in one.message]
    assert {(one.message.split(",")[0], one.file) for one in said} == {
        ("For consent.left", "discharge.csv"),
        ("For consent.left", "adverse_events.csv"),
    }


def test_a_cut_before_the_refusal_holds_what_was_known_then(trial):
    assert values(trial.at(day(39)), consent, "stay")["refused"] == 30
    assert values(trial.at(day(40)), consent, "stay")["refused"] is None
