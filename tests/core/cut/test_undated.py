"""Whatever a cut cannot date is named wherever it is shown."""

import pytest

from analysis.comparisons import Choices
from analysis.comparisons.undated import undated_warning
from analysis.exhibits import Notice
from analysis.exhibits.panel import draw
from analysis.exhibits.results import results
from tests.dated_trial import PLAN, draw_panel, open_at, panels, simulate, write

COMPOSITE = """
[derived.bad]
any_of = ["died", "admitted", { column = "age", at_least = 75 }]
[outcomes.bad]
type = "binary"
column = "bad"
model = "logistic"
"""


def at_a_cut(folder, plan, view="blinded", **columns):
    tables = simulate()
    tables["people"] = tables["people"].assign(**columns)
    return open_at(write(folder, tables, plan), view, 100)


def warnings_of(trial, panel):
    return [e.text for e in draw_panel(trial, panel) if isinstance(e, Notice) and e.warning]


def test_a_plan_that_dates_everything_gets_no_warning(tmp_path):
    assert undated_warning(at_a_cut(tmp_path, PLAN)) == ""


@pytest.mark.parametrize("view", ["blinded", "unblinded"])
def test_the_one_undated_part_of_a_composite_is_named(tmp_path, view):
    trial = at_a_cut(tmp_path, PLAN + COMPOSITE, view, admitted=[0, 0, 0, 1] * 20)
    notes = results(trial).groupby("outcome")["note"]
    named = notes.agg(lambda said: said.str.endswith("cut: no date for Admitted.").all())
    assert named.to_dict() == {"score": False, "survival": False, "bad": True}
    assert "no date for Admitted" in warnings_of(trial, "all-outcomes")[0]
    assert warnings_of(trial, "outcome") == []  # it opens on the score
    assert "plan.toml" not in warnings_of(trial, "all-outcomes")[0]
    assert undated_warning(trial.at(None)) == ""


def test_an_undated_event_log_is_named_on_each_panel_that_counts_it(tmp_path):
    plan = PLAN.replace(', date = "reported"', "").replace('onset = "onset"', "")
    trial = at_a_cut(tmp_path, plan)
    for panel in ("overview", "adverse-events", "event-terms", "serious-events"):
        assert "adverse events (no date for any of its rows)" in warnings_of(trial, panel)[0]
    assert warnings_of(trial, "accrual") == []


def test_a_count_of_an_undated_log_is_named(tmp_path):
    count = """
[derived.slips_had]
per_participant = { take = "count", table = "slips" }
[outcomes.slips_had]
type = "continuous"
column = "slips_had"
"""
    assert undated_warning(at_a_cut(tmp_path, PLAN + count)) == ""
    trial = at_a_cut(tmp_path, PLAN.replace(', day = "day"', "") + count)
    assert "Slips had (no date for Slips)" in undated_warning(trial)
    assert "protocol deviations" in warnings_of(trial, "deviations")[0]


def test_one_record_with_a_blank_date_is_enough(tmp_path):
    seen = simulate()["people"]["seen"]
    trial = at_a_cut(tmp_path, PLAN.replace(", due = 30", ""), seen=seen.mask(seen.index == 3))
    assert "Score (no date)" in undated_warning(trial)


def test_an_undated_summary_is_named_on_its_own_panel(tmp_path):
    trial = at_a_cut(tmp_path, PLAN.replace('["grade", "mood"], due', '["grade"], due'))
    assert "At two months (no date for Mood)" in warnings_of(trial, "summary-later")[0]
    assert warnings_of(trial, "summary-baseline") == []


@pytest.mark.parametrize(
    "more",
    [
        'derived.time = { difference = ["days", "age"] }',
        'variables.time = { label = "Days from surgery to death" }',
    ],
)
def test_a_time_that_may_start_elsewhere_is_named_until_its_start_is_given(tmp_path, more):
    plan = PLAN.replace('time = "days"', 'time = "time"\ntime_unit = "days"')
    plan = plan.replace("[recruitment]", f"{more}\n[recruitment]")
    columns = {} if "derived" in more else {"time": 50}
    assert "may not start at randomisation" in undated_warning(at_a_cut(tmp_path, plan, **columns))
    given = plan.replace('time = "time"', 'time = "time"\ntime_from = "entered"')
    assert undated_warning(at_a_cut(tmp_path, given, **columns)) == ""


ADHERENT = """
[populations.adherent]
label = "Adherent"
where = "adhered"
"""


def test_an_undated_population_is_named_where_an_analysis_or_a_reader_uses_it(tmp_path):
    analysis = '[outcomes.score.sensitivity.per_protocol]\npopulation = "adherent"'
    trial = at_a_cut(tmp_path, PLAN + ADHERENT + analysis, "unblinded", adhered=[1, 1, 1, 0] * 20)
    assert "Score: Per protocol (no date for Adhered)" in warnings_of(trial, "sensitivity")[0]
    assert warnings_of(trial, "outcome") == []
    chosen = draw(trial, panels(trial)["outcome"], Choices("score", population="adherent"))
    assert any("no date for Adhered" in one.text for one in chosen if isinstance(one, Notice))


def test_an_undated_condition_on_who_is_analysed_is_named(tmp_path):
    plan = PLAN.replace('model = "linear"', 'model = "linear"\nwhere = "adhered"')
    trial = at_a_cut(tmp_path, plan, adhered=[1, 1, 1, 0] * 20)
    assert "Score (no date for Adhered)" in undated_warning(trial)
