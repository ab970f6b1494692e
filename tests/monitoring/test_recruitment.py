"""Dated targets, sites still to open, and the end of recruitment."""

import pytest

from analysis.errors import PlanError
from analysis.exhibits import Figure
from analysis.monitoring.recruitment import expected_by_now, outlook, recruits_by, site_openings
from tests.dated_trial import PLAN, as_text, draw_panel, on, open_at, write

MILESTONES = """milestones = [
  { date = 2023-02-20, participants = 10, sites = 4 },
  { date = 2023-05-31, participants = 70, sites = 5 },
  { date = 2023-06-10, sites = 6 },
]"""


def plan_with(keys):
    return PLAN.replace('strata = ["sex"]', keys)


def figure_of(trial):
    return next(one for one in draw_panel(trial, "accrual") if isinstance(one, Figure))


def test_dated_targets_bend_the_planned_line_and_new_sites_hasten_the_forecast(tmp_path):
    trial = open_at(write(tmp_path / "dated", plan=plan_with(MILESTONES)), day=100)
    assert expected_by_now(trial) == 40  # half way from 10 on day 50 to 70 on day 150
    assert site_openings(trial) == [25, 50, 60]  # three are open
    figure = figure_of(trial)
    assert figure.data.query("line == 'Planned'")["total"].tolist() == [0, 10, 70, 100]
    assert "the 3 still to open do so by 10 Jun 2023" in figure.notes[0]
    assert "3, against 4 planned by 20 Feb 2023" in figure.notes[0]
    # 49 more, at one in six days a site: 3 d + (d - 25) + (d - 50) + (d - 60) = 6 x 49.
    assert outlook(trial).days == pytest.approx(71.5, abs=3)
    assert outlook(open_at(write(tmp_path / "plain"), day=100)).days == pytest.approx(98, abs=3)


@pytest.mark.parametrize(
    ("old", "new", "day", "last"),
    [
        ("target = 100", "target = 80", 300, 158),
        ("target = 100", "target = 100\nclosed = 2023-06-30", 190, 158),
        ("target = 100", "target = 100\nclosed = 2023-06-30", 170, 170),
        ("target = 100", "target = 100", 300, 300),  # a pause
        ("target = 100", "target = 100", 400, 158),  # past the planned end, and silent for 242 days
        ("end = 2023-07-20", "end = 2024-07-20", 400, 400),
    ],
)
def test_the_figure_ends_where_recruitment_ends(tmp_path, old, new, day, last):
    trial = open_at(write(tmp_path, plan=PLAN.replace(old, new)), day=day)
    drawn = figure_of(trial).data
    assert drawn.query("line == 'Randomised'")["date"].max() == f"{on(last):%Y-%m-%d}"
    assert ("Forecast" in set(drawn["line"])) == (last == day)
    assert ("taken to have ended" in as_text(draw_panel(trial, "accrual"))) == (day - last > 180)


def test_recruits_by_a_day_stop_at_the_target(tmp_path):
    trial = open_at(write(tmp_path), day=100)
    median, lower, upper = recruits_by(trial, on(140).date())
    assert lower < median == pytest.approx(20, abs=1) and median < upper
    assert recruits_by(trial, on(900).date()) == (49, 49, 49)


@pytest.mark.parametrize(
    ("points", "words"),
    [
        ("{ date = 2023-03-01 }", "`participants`, `sites` or both"),
        ("{ date = 2023-03-01, sites = 2 }, { date = 2023-02-01, sites = 3 }", "order of date"),
        ("{ date = 2023-03-01, sites = 3 }, { date = 2023-04-01, sites = 2 }", "`sites` falls"),
        ("{ date = 2023-03-01, participants = 101 }", "at least 101"),
        ("{ date = 2022-03-01, participants = 10 }", "after `start`"),
        ("{ date = 2024-03-01, participants = 10 }", "before `end`"),
    ],
)
def test_milestones_that_contradict_are_refused(tmp_path, points, words):
    with pytest.raises(PlanError, match=words):
        open_at(write(tmp_path, plan=plan_with(f"milestones = [{points}]")))


def test_sites_to_open_need_the_column_of_sites(tmp_path):
    with pytest.raises(PlanError, match="add `site` under"):
        open_at(write(tmp_path, plan=plan_with(MILESTONES).replace(', site = "site"', "")))
