"""Only a data lock that has happened lifts the rule on interim comparisons."""

import datetime

import pytest

from analysis.api import open_trial
from analysis.comparisons.gate import why_no_comparisons
from tests.dated_trial import PLAN, cells, draw_panel, write

TODAY = datetime.date.today()
NEXT_YEAR = TODAY + datetime.timedelta(365)


def locked_on(folder, lines, cut=None):
    plan = PLAN.replace("locked = 2025-01-01", f'comparisons = "never"\n{lines}')
    return open_trial(write(folder, plan=plan), "coded", cut=cut)


@pytest.mark.parametrize("cut", [None, NEXT_YEAR + datetime.timedelta(1)])
def test_a_lock_in_the_future_lifts_no_rule_even_at_a_later_cut(tmp_path, cut):
    trial = locked_on(tmp_path, f"locked = {NEXT_YEAR}", cut)
    assert trial.is_interim
    assert not trial.is_locked()
    assert f"lock, on {NEXT_YEAR}, is still to come" in why_no_comparisons(trial)


def test_a_lock_holds_from_its_own_day(tmp_path):
    trial = locked_on(tmp_path, f"locked = {TODAY}")
    assert why_no_comparisons(trial) is None
    assert why_no_comparisons(trial.at(TODAY - datetime.timedelta(1)))


def test_an_earlier_lock_frees_only_its_own_outcomes(tmp_path):
    trial = locked_on(tmp_path, 'locks.first = { date = 2023-09-01, outcomes = "score" }')
    assert why_no_comparisons(trial, "score") is None
    assert why_no_comparisons(trial, "survival")
    assert why_no_comparisons(trial)
    assert why_no_comparisons(trial.at(datetime.date(2023, 8, 31)), "score")


def test_an_earlier_lock_ends_the_wait_for_its_own_forms(tmp_path):
    lock = 'locks.first = { date = 2023-05-31, outcomes = "score" }'
    trial = locked_on(tmp_path, lock, datetime.date(2023, 5, 31))
    forms = cells(draw_panel(trial, "completeness"), "Forms")
    # Of the 76 who have entered, 55 have returned the first form. The other gives no outcome.
    assert forms["Month"][2:4] == ["55/76 (72%)", "21"]
    assert forms["Later"][3] == "0"
    before = cells(draw_panel(trial.at(datetime.date(2023, 5, 30)), "completeness"), "Forms")
    assert before["Month"][3] == "5"
