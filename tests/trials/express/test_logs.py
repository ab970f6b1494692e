"""The plan's Tables 3 to 6, and its other rules for expressing logs."""

import datetime

import pandas as pd
import pytest

from analysis.comparisons import Choices
from analysis.trials.express.logs import highest_yields
from analysis.trials.express.timeline import log_items, timeline_exhibits
from tests.trials.express.forms import Forms, session, values

# Logs on days 4, 14 and 21; then the primary outcome, its day, and whether it reaches 750 g.
HIGHEST = {
    "table 3 scenario 1": ((300, 500, 750), (750, "21", 1)),
    "table 3 scenario 2": ((100, 450, 400), (450, "14", 0)),
    "table 3 scenario 3": ((50, None, None), (50, "4", 0)),
    "table 3 scenario 4": ((50, 150, "stopped"), (150, "14", 0)),
    "table 6 three logs": ((200, 749.9, 600), (749.9, "14", 0)),
    "table 6 one log absent": ((200, None, 600), (600, "21", 0)),
    "table 6 two logs absent": ((None, 800, None), (800, "14", 1)),
    "table 6 no log": ((None, None, None), (None, None, None)),
    "table 6 two logs and no attempt": ((120, "no_attempt", 90), (120, "4", 0)),
    "table 6 one no attempt and the rest absent": ((None, "no_attempt", None), (0, "14", 0)),
    "table 6 two no attempts and one absent": (("no_attempt", None, "stopped"), (0, "4", 0)),
    "table 6 all no attempt": (("no_attempt",) * 3, (0, "4", 0)),
    "a tie takes the earlier day": ((100, 400, 400), (400, "14", 0)),
    "every weight erroneous": (([session(container="")], None, None), (None, None, None)),
    "decimals that add to 750": (
        (None, None, [session(right=256.4, left=530.2, container=18.3)]),
        (750, "21", 1),
    ),
}
FIRST = session()  # 100 g, from 10:00 to 10:20
# A day 21 log; then its yield, episodes, minutes and grams a minute.
TOTALS = {
    "table 4 ends at 10:00": ([FIRST, session("+09:40")], (200, 2, 40, 5)),
    "table 4 ends at 10:01": ([FIRST, session("+09:41")], (100, 1, 20, 5)),
    "the day starts at the earliest session": ([session("+09:41"), FIRST], (100, 1, 20, 5)),
    "table 5 lighter than its container": (
        [FIRST, session("14:00", right=10, left="", container=13)],
        (100, 2, 40, 5),
    ),
    "table 5 no container": ([FIRST, session("14:00", container="")], (100, 2, 40, 5)),
    "table 5 one zero": ([FIRST, session("14:00", left=0)], (150, 2, 40, 3.75)),
    "a zero and a blank": ([FIRST, session("14:00", right=0, left="")], (100, 2, 40, 2.5)),
    "table 5 both zero": ([FIRST, session("14:00", right=0, left=0)], (100, 2, 40, 5)),
    "table 6 no attempt": ("no_attempt", (0, 0, 0, None)),
    "the other breast of an erroneous session": (
        [FIRST, session("14:00", right=7)],
        (150, 2, 40, 5),
    ),
    "an empty container is no error": (
        [FIRST, session("14:00", right=10, left=10)],
        (100, 2, 40, 2.5),
    ),
    "zero duration": ([FIRST, session("14:00", 0)], (200, 1, 20, 10)),
    "zero duration just before a session": ([session("09:55", 0), FIRST], (200, 1, 20, 10)),
    "zero duration at the same time": ([session("10:00", 0), FIRST], (200, 1, 20, 10)),
    "duplicate": ([FIRST, FIRST], (200, 1, 20, 10)),
    "duplicate of an erroneous session": ([session(container=""), FIRST], (100, 1, 20, 5)),
    "overlap": ([FIRST, session("10:10")], (200, 1, 40, 5)),
    "nine minutes after": ([FIRST, session("10:29")], (200, 1, 40, 5)),
    "ten minutes after": ([FIRST, session("10:30")], (200, 2, 40, 5)),
    "a chain is one episode": ([FIRST, session("10:25"), session("10:50")], (300, 1, 60, 5)),
    "within a long session": (
        [session(minutes=60), session("10:05", 10), session("10:40", 5)],
        (300, 1, 75, 4),
    ),
    "no duration": ([FIRST, session("14:00", "")], (200, 2, 20, 5)),
    "no start": ([FIRST, session("")], (100, 1, 20, 5)),
}
# A day 4 log's date and content, and its timing.
TIMING = {
    "day 3": ("2022-02-11", [session("23:59")], "early"),
    "first thing on day 4": ("2022-02-12", [session("00:00")], "within"),
    "10:00 on day 6": ("2022-02-14", [session("10:00")], "within"),
    "10:01 on day 6": ("2022-02-14", [session("10:01")], "late"),
    "no attempt on day 6": ("2022-02-14", "no_attempt", "within"),
    "no attempt on day 7": ("2022-02-15", "no_attempt", "late"),
}


def sessions_of(count, grams):
    return [session(f"{8 + 2 * i:02}:00", right=10 + grams, left="") for i in range(count)]


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    forms = Forms()
    for who in (*HIGHEST, *TOTALS, *TIMING, "variants", "leaver", "orphan", "32 weeks"):
        forms.mother(who)
    for who, (logs, _) in HIGHEST.items():
        for day, content in zip((4, 14, 21), logs, strict=True):
            if content is not None:
                forms.log(who, day, content)
    for who, (content, _) in TOTALS.items():
        forms.log(who, 21, content)
    for who, (day, content, _) in TIMING.items():
        forms.log(who, 4, content, day)
    forms.log("variants", 4, sessions_of(3, 300), "2022-02-15")
    forms.log("variants", 14, sessions_of(3, 200))
    forms.log("variants", 21, sessions_of(4, 100))
    for day, grams in ((4, 100), (14, 300), (21, 900)):
        forms.log("leaver", day, grams)
    forms.add("withdrawals", "leaver", withdrew="2022-02-23", withdrawal_reason="other")
    cells = session("2022-02-12 10:00")
    forms.add("sessions", "orphan", timepoint=4, submitted="2022-02-13", **cells)
    forms.log("32 weeks", 4, 100)
    forms.log("32 weeks", "32w", 900)
    return forms.open(tmp_path_factory.mktemp("logs"))


@pytest.mark.parametrize("who", HIGHEST)
def test_primary_outcome(trial, who):
    found = values(trial.participants, who, "highest_yield", "highest_yield_day", "reached_target")
    assert found == HIGHEST[who][1]


@pytest.mark.parametrize("who", TOTALS)
def test_one_logs_totals(trial, who):
    grams, episodes, minutes, rate = TOTALS[who][1]
    found = values(trial.participants, who, "yield_21", "episodes_21", "hours_21", "rate_21")
    assert found == pytest.approx((grams, episodes, minutes / 60, rate))


@pytest.mark.parametrize("who", [who for who in TOTALS if who.startswith("table 5")])
def test_only_a_single_zero_is_missing_and_not_erroneous(trial, who):
    assert values(trial.tables["logs"], who, "has_erroneous") == (who != "table 5 one zero")


@pytest.mark.parametrize("who", TIMING)
def test_a_log_outside_its_window_is_counted_and_still_analysed(trial, who):
    assert values(trial.tables["logs"], who, "timing") == TIMING[who][2]
    assert values(trial.participants, who, "highest_yield_day") == "4"


def test_each_sensitivity_analysis_has_its_own_highest_log(trial):
    expected = {
        "highest_yield": (900, "4"),
        "highest_after_day_4": (600, "14"),
        "highest_full_log": (400, "21"),
        "highest_in_window": (600, "14"),
    }
    assert {c: values(trial.participants, "variants", c, f"{c}_day") for c in expected} == expected


def test_logs_count_up_to_the_day_of_withdrawal(trial):
    found = values(trial.participants, "leaver", "highest_yield", "logs_available", "itt")
    assert found == (300, "Days 4 and 14", 1)


def test_sessions_with_no_questionnaire_are_a_log(trial):
    assert values(trial.participants, "orphan", "highest_yield", "has_log_4") == (100, 1)


def test_the_32_week_log_is_no_part_of_the_primary_outcome(trial):
    assert values(trial.participants, "32 weeks", "highest_yield") == 100


def test_nobody_misses_the_target_while_her_last_log_is_awaited(trial):
    columns = ("highest_yield", "reached_target", "retention")
    day_24 = trial.at(datetime.date(2022, 3, 4)).participants
    mothers = trial.participants.set_index("id")
    day_25 = highest_yields(trial.tables["logs"], mothers, pd.Timestamp("2022-03-05")).reset_index()
    assert values(day_24, "table 3 scenario 3", *columns) == (None, None, None)
    assert values(day_24, "table 6 no log", *columns) == (None, None, None)
    assert values(day_24, "table 3 scenario 1", *columns) == (750, 1, "retained")
    assert values(day_24, "leaver", *columns) == (300, 0, "retained")
    assert values(day_25, "table 3 scenario 3", "highest_yield", "retention") == (50, "retained")
    assert values(day_25, "table 6 no log", "highest_yield", "retention") == (None, "lost")


def test_the_timeline_explains_each_session_and_only_listings_name_the_mother(trial):
    items = log_items(trial)
    assert all(key.isdigit() and label.startswith(f"Log {key}, ") for key, label in items.items())
    assert not any("table" in label for label in items.values())
    verdicts = {}
    for key in [key for key, label in items.items() if ":" in label]:
        figure, table = timeline_exhibits(trial, Choices(item=key))
        assert figure.listing and table.listing
        verdicts[table.title.removeprefix("Mother ").split(",")[0]] = table.rows[-1][-1]
    assert verdicts["table 4 ends at 10:01"] == "Not counted: it ends after the 24 hours"
    assert verdicts["table 5 no container"] == "Erroneous: no container weight"
    assert verdicts["overlap"] == "Not a new episode: it overlaps a session"
    assert verdicts["no start"] == "Not counted: no start time"
