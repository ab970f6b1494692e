"""Attrition, attendance and feeding, counted by hand."""

import pandas as pd
import pytest

from analysis.api import open_trial
from analysis.comparisons import Choices
from analysis.errors import PlanError
from analysis.trials.e_see.schedule import setting, window
from tests.trials.e_see.forms import asq, cells, day, family, shown, visit, write

EXITS = {  # way, day of the record, day of last contact
    "unseen": ("withdrew", 103, None),  # the last day of the first window
    "missed": ("withdrew", 104, None),
    "seen": ("withdrew", 50, None),  # on the day of an early visit
    "lost": ("lost", 600, 61),
    "finished": ("withdrew", 560, None),
}
ATTENDED = {"five": 5, "four": 4, "never": 0, "declined": None}


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    names = [*EXITS, *ATTENDED, "control"]
    folder = write(
        tmp_path_factory.mktemp("follow-up"),
        ["control"],
        families=[family(name, has_coparent=name in ("five", "four")) for name in names],
        visits=[
            visit("five", 0, breastfeeding="current", bottle="yes"),
            visit("four", 0, breastfeeding="stopped", weeks_breastfed=3, bottle="yes"),
            visit("never", 0),
            visit("seen", 1, on=50),
            visit("lost", 1),
            visit("finished", 3),
        ],
        asq=[asq("lost", 1, 6, 20)],
        exits=[
            {"family": name, "exit": way, "exit_date": day(on), "last_contact": last and day(last)}
            for name, (way, on, last) in EXITS.items()
        ],
        books=[{"family": name, "date": day(5)} for name in ATTENDED],
        offers=[
            {"family": name, "programme": "infant", "date": day(70)}
            | ({"consented": "no"} if count is None else {"consented": "yes", "group": "A"})
            for name, count in ATTENDED.items()
        ],
        attendance=[
            {"family": name, "programme": "infant", "group": "A", "session": week}
            | {"date": day(80 + 7 * week), "attended": "yes" if week <= count else "no"}
            for name, count in ATTENDED.items()
            if count is not None
            for week in range(1, 11)
        ],
        adverse_events=[
            {"family": "five", "date": day(9), "person": person, "event": event}
            | {"serious": serious, "relation": relation}
            for person, event, serious, relation in [
                ("child", "Fall", "yes", "unlikely"),
                ("child", "Fall", "no", "possible"),
                ("coparent", "Low mood", "no", "unrelated"),
            ]
        ],
        intervention_exits=[{"family": "never", "date": day(320)}],
    )
    return open_trial(folder, "unblinded", name="Statistician", reason="Testing the rules")


def column(trial, name, families):
    values = trial.participants.set_index("family").loc[list(families), name]
    return [None if pd.isna(value) else value for value in values]


def test_a_departure_is_placed_after_the_last_visit_held_or_closed(trial):
    assert column(trial, "left_after", [*EXITS, "five"]) == [0, 1, 1, 1, 3, None]


def test_forms_are_still_expected_of_the_lost_but_not_of_the_withdrawn(trial):
    assert column(trial, "consenting_1", EXITS) == [0, 1, 1, 1, 1]
    assert column(trial, "consenting_2", EXITS) == [0, 0, 0, 1, 1]


def test_the_table_of_discontinuation(trial):
    table = cells(shown(trial, "discontinuation"))
    assert table["2-month to 9-month visit", "Withdrew from the study"][0] == "2/9 (22%)"
    assert table["9-month to 18-month visit", "Withdrew from the intervention"][0] == "1/9 (11%)"
    assert table["Overall", "Left the study, either way"] == ["4/9 (44%)", "0/1 (0%)", "4/10 (40%)"]


def test_a_complier_attends_half_of_the_sessions(trial):
    yes, no = "Compliers", "Non-compliers"
    assert column(trial, "infant_compliance", [*ATTENDED, "control"]) == [yes, no, no, no, None]


def test_at_a_cut_nobody_fails_what_they_may_yet_do(trial):
    early = trial.at(day(102))
    assert column(early, "infant_attended", ATTENDED) == [3, 3, 0, 0]
    assert column(early, "infant_compliance", ATTENDED) == [None, None, None, "Non-compliers"]
    assert column(early, "left_after", ["lost", "seen"]) == [None, 1]
    table = cells(shown(early, "by-visit"))
    assert table["2 months", "With a score"][-1] == "1/2 (50%)"
    assert table["2 months", "Not yet due"][-1] == "8"


def test_a_family_that_left_is_not_due_before_the_others(trial):
    # Three have withdrawn. The 9-month window closes on day 274 + 42.
    open_, closed = (cells(shown(trial.at(day(on)), "by-visit")) for on in (316, 317))
    later = [open_["9 months", state][-1] for state in ("Not yet due", "Not expected")]
    assert later == ["7", "3"]
    assert open_["9 months", "With a score"][-1] == "0/0"
    assert closed["9 months", "With a score"][-1] == "0/10 (0%)"


def test_the_tables_of_attendance(trial):
    table = {row: values[0] for (_, row), values in cells(shown(trial, "attendance")).items()}
    assert table["Attended one or more sessions"] == "2/3 (67%)"
    assert [table[f"At least {n}"] for n in (3, 5, 8, 12)] == [
        "2/2 (100%)",
        "1/2 (50%)",
        "0/2 (0%)",
        "–",
    ]
    assert table["Sessions held"] == "10"
    # Four sessions of two families, one of one and five of none.
    assert table["Families at a session, median (quartiles)"] == "0.5 (0.0 to 2.0)"


def test_delivery_by_site(trial):
    table = cells(shown(trial, "stepping-up"))
    assert table["", "Received the book"] == ["0/0", "0/0", "0/0", "4/9 (44%)", "4/9 (44%)"]
    assert table["Infant programme", "Consented"][-1] == "3/4 (75%)"
    assert table["Infant programme", "Groups"][-1] == "1"


def test_bottles_are_counted_among_those_still_breastfeeding(trial):
    table = cells(shown(trial, "feeding", Choices(item="0")))
    assert table["Breastfeeding history", "Not known"][0] == "1/3 (33%)"
    assert table["Of those breastfeeding now", "Also uses a bottle"][0] == "1/1 (100%)"


def test_adverse_events_are_counted_for_each_member_of_the_family(trial):
    def first_arm(person):
        events, serious = shown(trial, "by-person", Choices(item=person))
        return events.rows[0][1:3], events.rows[1][1:3], serious.rows[0][1:3]

    assert first_arm("child") == (
        ("1/9 (11%)", "2"),
        ("1/9 (11%)", "1"),
        ("1/9 (11%)", "1"),
    )
    assert first_arm("coparent")[0] == ("1/2 (50%)", "1")


def test_a_member_of_the_family_is_listed_only_with_their_own_kinds_of_event(trial):
    table = cells(shown(trial, "by-person", Choices(item="child")))
    assert [row for heading, row in table if heading == "Event"] == ["Event", "Fall"]


def test_a_plan_without_the_schedule_says_what_to_add(trial):
    bare = trial.plan.model_copy(update={"forms": {}, "settings": {}})
    with pytest.raises(PlanError, match=r"\[forms.follow_up_2\] with `due`"):
        window(bare, 2)
    with pytest.raises(PlanError, match=r"infant_sessions under \[settings\]"):
        setting(bare, "infant_sessions")
