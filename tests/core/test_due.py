import pandas as pd

from analysis.comparisons.states import recorded_of_due
from analysis.core.due import form_states, today
from analysis.monitoring.completeness import primary_states
from tests.dated_trial import PLAN, on, open_at, simulate, write

UNLOCKED = PLAN.replace("locked = 2025-01-01", "")


def waiting(trial):
    states = primary_states(trial)
    return sorted(map(int, trial.participants["id"][states == "not yet due"]))


def test_a_form_is_awaited_until_its_grace_runs_out(tmp_path):
    # The 10th entered on day 18 and never answers: due on day 48, and overdue after day 55.
    folder = write(tmp_path)
    states = [
        form_states(trial, trial.plan.forms["month"])[9]
        for trial in (open_at(folder, day=day) for day in (47, 48, 55, 56))
    ]
    assert states == ["not yet due", "awaited", "awaited", "overdue"]
    assert waiting(open_at(folder, day=55)) == [10, *range(14, 29)]
    assert waiting(open_at(folder, day=56)) == list(range(15, 30))


def test_nobody_is_awaited_once_the_data_are_locked(tmp_path):
    assert waiting(open_at(write(tmp_path / "open", plan=UNLOCKED))) == [80]
    assert waiting(open_at(write(tmp_path / "locked"))) == []


def test_a_form_that_is_not_expected_is_not_awaited(tmp_path):
    plan = PLAN.replace("grace = 7", 'grace = 7, expected = { column = "sex", is = "male" }')
    assert waiting(open_at(write(tmp_path, plan=plan), day=10)) == [3, 4]


def test_those_who_have_left_fall_due_with_everyone_else(tmp_path):
    plan = PLAN.replace("grace = 7", 'grace = 7, expected = { column = "sex", is = "male" }')
    folder = write(tmp_path, plan=plan)
    # The 10th, a woman who never answers, is overdue after day 55, when 12 have answered.
    rates = [recorded_of_due(primary_states(open_at(folder, day=day))) for day in (10, 55, 56)]
    assert rates == [(0, 0), (12, 12), (13, 14)]


def test_a_hidden_outcome_is_awaited_just_the_same(tmp_path):
    plan = PLAN + "[blinding]\nhide_pooled_outcomes = true"
    assert waiting(open_at(write(tmp_path, plan=plan), day=56)) == list(range(15, 30))


def test_today_is_the_latest_record_that_reveals_nothing(tmp_path):
    tables = simulate() | {"doses": pd.DataFrame({"id": [1], "given": [on(999)]})}
    plan = UNLOCKED + '[tables.doses]\nfile = "doses.csv"\ndate = "given"\nrevealing = true'
    folder = write(tmp_path, tables, plan)
    assert today(open_at(folder)) == today(open_at(folder, "unblinded")) == on(2 * 78 + 30)


def test_numbered_days_count_when_the_dates_of_randomisation_are_joined(tmp_path):
    tables = simulate()
    tables["extras"]["entered"] = tables["people"].pop("entered")
    tables["slips"].loc[0, "day"] = 400  # of the first to enter, and later than any other record
    assert today(open_at(write(tmp_path, tables))) == on(400)
