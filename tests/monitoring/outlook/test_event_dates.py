"""The forecast of the dates of events."""

import math

import numpy as np
import pytest
from scipy import stats

from analysis.monitoring.outlook import event_dates
from analysis.monitoring.outlook.cohort import pooled_cohort
from analysis.monitoring.outlook.events import Cohort, expected_events, forecast_events
from tests.dated_trial import as_text, cells, draw_panel, on, open_at
from tests.sequential_trial import SURVIVAL, event_trial, survival, write_trial


def cohort_of(events, followed, leavers=0, limit=math.inf):
    """Everyone has 100 days of follow-up."""
    kind = np.repeat([0, 1, 2], [events, followed, leavers])
    return Cohort(np.full(len(kind), 100.0), kind == 0, kind == 1, np.zeros(len(kind)), limit)


def test_the_wait_for_one_more_event_is_lomax():
    # The rate is gamma (15.5, 100,000 days), and 985 are at risk.
    (wait,) = forecast_events(cohort_of(15, 985), [16])
    expected = stats.lomax(15.5, scale=100_000 / 985).ppf([0.5, 0.975])
    assert [wait.days, wait.upper] == pytest.approx(expected, rel=0.12)


def test_leaving_and_the_end_of_follow_up_take_events_away():
    hazard = 100 / 100_000  # of each
    cohort = cohort_of(100, 800, leavers=100, limit=600)
    assert expected_events(cohort, 9999) == pytest.approx(400 * (1 - math.exp(-2 * hazard * 500)))
    soon, even, never = forecast_events(cohort, [200, 353, 500])
    assert (soon.never, never.never, never.lower) == (0, 1, math.inf)
    assert even.never == pytest.approx(0.5, abs=0.08)


def test_intervals_cover_simulated_trials():
    rng, covered, early = np.random.default_rng(5), [], []
    for _ in range(120):
        cohort, intake, days = event_trial(rng, n=250, events_seen=25)
        (wait,) = forecast_events(cohort, [110], intake, runs=200)
        covered.append(wait.lower <= days[109] <= wait.upper)
        early.append(days[109] < wait.days)
    assert np.mean(covered) > 0.88  # three standard errors
    assert np.mean(early) == pytest.approx(0.5, abs=0.14)


def test_the_forecast_is_the_same_in_every_view_and_from_that_days_files(tmp_path):
    table = survival(np.random.default_rng(1))
    folder = write_trial(tmp_path / "whole", SURVIVAL, table)
    drawn = draw_panel(open_at(folder, day=150), "outlook")
    assert [row[0] for row in cells(drawn).values()] == ["80", "120", "160"]
    ends = (table["entered"] - on(150)).dt.days + table["days"]
    for one in event_dates(open_at(folder, day=150)).dates:
        assert one.wait.lower < np.sort(ends[table["died"] == 1])[one.events - 1] < one.wait.upper
    for view in ("coded", "unblinded"):
        assert as_text(draw_panel(open_at(folder, view, 150), "outlook")) == as_text(drawn)
    then = table.assign(days=table["days"] - ends.clip(lower=0), died=table["died"] * (ends <= 0))
    then = then[then["entered"] <= on(150)].sample(frac=1, random_state=1)
    folder = write_trial(tmp_path / "then", SURVIVAL, then)  # with another allocation, too
    assert as_text(draw_panel(open_at(folder), "outlook")) == as_text(drawn)


def test_files_that_run_behind_do_not_make_everyone_a_leaver(tmp_path):
    rng = np.random.default_rng(2)
    table = survival(rng)
    seen = 400 - (table["entered"] - on(0)).dt.days - rng.integers(0, 90, 400)
    is_followed = table["days"] > seen
    table = table.assign(days=np.fmin(table["days"], seen), died=table["died"] * ~is_followed)
    trial = open_at(write_trial(tmp_path, SURVIVAL, table), day=400)
    cohort = pooled_cohort(trial, trial.plan.outcomes["death"])
    assert cohort.is_followed[is_followed].all()
    assert cohort.has_left.sum() > (~is_followed & (table["died"] == 0)).sum() / 2


@pytest.mark.parametrize(
    ("plan", "limit", "day", "words"),
    [
        (SURVIVAL, 3000, 20, "too few events to say"),
        (SURVIVAL, 100, 150, "160 events may never be reached"),
        (SURVIVAL + "[blinding]\nhide_pooled_outcomes = true", 3000, 150, "does not hold"),
    ],
    ids=["thin", "never", "hidden"],
)
def test_it_says_when_there_is_no_date(tmp_path, plan, limit, day, words):
    folder = write_trial(tmp_path, plan, survival(np.random.default_rng(1), limit=limit))
    text = as_text(draw_panel(open_at(folder, day=day), "outlook"))
    assert words in text
    assert ("have had it" in text) == (limit == 100)
