"""Counts and recurrent events, from the files to the exhibits."""

from pathlib import Path

import pandas as pd
import pytest

from analysis import DmcboardError, open_trial, results
from analysis.comparisons import Choices, outcome_rows
from analysis.comparisons.choices import further_analyses
from analysis.comparisons.undated import undated_items
from analysis.errors import PlanError
from analysis.exhibits.panels.outcomes.estimates import all_outcomes, one_outcome
from analysis.exhibits.types import Figure, Table
from analysis.intake.tables import read_tables
from analysis.plan import parse_plan

REFERENCE = Path(__file__).resolve().parents[1] / "reference"
ANSWERS = pd.read_csv(REFERENCE / "rates.csv", index_col="case")
HEAD = """
format = 1
trial.name = "Repeated events"
data = { id = "id", participants = "people.csv", randomised = "entered" }
allocation = { column = "arm", treatment = "Active", control = "Placebo" }
tables.events.file = "events.csv"
tables.intervals.file = "intervals.csv"
derived.tally.per_participant = { table = "intervals", column = "status", take = "sum" }
"""
COUNT = 'type = "count"\nmodel = "negative-binomial"\ntime = "followed"\n'
RECURRENT = 'type = "time-to-event"\nmodel = "cox"\n'
ROWS = 'table = "events"\nrows = "events"\n'
INTERVALS = 'table = "intervals"\ncolumn = "status"\nstart = "tstart"\ntime = "tstop"'
OUTCOMES = {
    "total": COUNT + 'column = "total"',
    "tally": COUNT + 'column = "tally"',
    "counted_days": COUNT + ROWS + 'column = "day"',
    "counted_dates": COUNT + ROWS + 'column = "onset"',
    "intervals": RECURRENT + INTERVALS,
    "days": RECURRENT + ROWS + 'column = "day"\ntime = "followed"',
    "dates": RECURRENT + ROWS + 'column = "onset"\ntime = "followed"',
}
DATED = [name for name in OUTCOMES if name != "total"]
CUT = pd.Timestamp("2024-08-01")


def plan(names=OUTCOMES, more=""):
    shared = 'time_unit = "days"\nadjust = ["age"]\nunadjusted = false'
    return HEAD + "".join(f"[outcomes.{k}]\n{OUTCOMES[k]}\n{shared}\n" for k in names) + more


def files():
    names = ("people", "events", "intervals")
    tables = {name: pd.read_csv(REFERENCE / f"data/rates_{name}.csv") for name in names}
    people, events = tables["people"], tables["events"]
    people["entered"] = entered(people)
    events["onset"] = entered(events) + pd.to_timedelta(events["day"], unit="D")
    return tables


def entered(table):
    return pd.Timestamp("2024-01-01") + pd.to_timedelta(3 * table["id"], unit="D")


def files_at_cut():
    """The files as the sites would have had them on the day of the cut."""
    now = {k: t.assign(elapsed=(CUT - entered(t)).dt.days) for k, t in files().items()}
    people = now["people"].query("elapsed >= 0").copy()
    people["followed"] = people[["followed", "elapsed"]].min(axis=1)
    intervals = now["intervals"].query("tstart < elapsed or (tstart == 0 and elapsed == 0)").copy()
    intervals["status"] *= intervals["tstop"] <= intervals["elapsed"]
    intervals["tstop"] = intervals[["tstop", "elapsed"]].min(axis=1)
    return {
        "people": people,
        "intervals": intervals,
        "events": now["events"].query("day <= elapsed"),
    }


def write(folder, text, tables=None):
    folder.mkdir(exist_ok=True)
    (folder / "plan.toml").write_text(text)
    for name, table in (tables or files()).items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return folder


def unblinded(folder, **settings):
    return open_trial(folder, "unblinded", name="A. Tester", reason="A test", **settings)


def figures(trial):
    return results(trial).set_index("outcome")[["estimate", "lower", "upper", "p", "n"]]


def shown(trial, name, kind):
    return next(one for one in one_outcome(trial, Choices(outcome=name)) if isinstance(one, kind))


def cells(table):
    return {row[0].strip(): list(row[1:]) for row in table.rows}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write(tmp_path_factory.mktemp("rates"), plan())


@pytest.fixture(scope="module")
def trial(folder):
    return unblinded(folder)


@pytest.mark.parametrize("name", OUTCOMES)
def test_every_shape_of_the_same_events_gives_rs_answer_and_the_same_table(trial, name):
    case = "negative-binomial" if "count" in OUTCOMES[name] else "andersen-gill"
    assert list(figures(trial).loc[name]) == pytest.approx([*ANSWERS.loc[case], 90], rel=1e-5)
    totals = files()["people"].groupby("arm")[["total", "followed"]].sum()
    table = cells(shown(trial, name, Table))
    assert table["Events"] == [str(n) for n in totals["total"]]
    assert table["Person-years"] == [f"{days / 365.25:.1f}" for days in totals["followed"]]


def test_recurrent_events_take_a_wider_cluster(tmp_path):
    found = figures(unblinded(write(tmp_path, plan(["days"], 'cluster = "ward"'))))
    assert list(found.iloc[0, :4]) == pytest.approx(list(ANSWERS.loc["andersen-gill-wards"]))


def test_the_blinded_figure_is_the_pooled_mean_cumulative_function(folder):
    expected, blinded = pd.read_csv(REFERENCE / "rates_mean.csv"), open_trial(folder, "blinded")
    for name in ("intervals", "dates", "counted_days"):
        data = shown(blinded, name, Figure).data
        assert list(data["mean"][1:]) == pytest.approx(list(expected["value"]))


def test_hidden_outcomes_show_no_events(tmp_path):
    text = plan(more="[blinding]\nhide_pooled_outcomes = true")
    blinded = open_trial(write(tmp_path, text), "blinded")
    assert not any(isinstance(one, Table) for one in all_outcomes(blinded, Choices()))
    assert not {"tstart", "tstop", "status"} & set(blinded.tables["intervals"])
    for outcome in blinded.plan.outcomes.values():  # who has been followed can still be counted
        assert outcome_rows(blinded, outcome).known["id"].nunique() == 90


def test_a_cut_equals_the_files_as_they_stood(tmp_path):
    cut = unblinded(write(tmp_path / "all", plan(DATED)), cut=CUT.date())
    then = unblinded(write(tmp_path / "then", plan(DATED), files_at_cut()))
    pd.testing.assert_frame_equal(figures(cut), figures(then))
    for name in DATED:
        assert cells(shown(cut, name, Table)) == cells(shown(then, name, Table))
    for name in ("events", "intervals"):
        assert len(cut.tables[name]) == len(then.tables[name])
    assert undated_items(cut) == []


def test_a_total_is_named_at_a_cut_and_never_set_against_part_of_its_time(tmp_path, trial):
    alone = unblinded(write(tmp_path, plan(["total"])), cut=CUT.date())
    assert [item.name for item in undated_items(alone)] == ["total"]
    people = files()["people"].query("entered <= @CUT")
    assert list(alone.participants["followed"]) == list(people["followed"])
    finished = (CUT - people["entered"]).dt.days >= people["followed"]
    assert figures(trial.at(CUT.date())).loc["total", "n"] == finished.sum()


def test_events_on_one_day_all_count_and_those_outside_follow_up_are_named(tmp_path):
    tables = files()
    extra = pd.DataFrame({"id": [1, 1, 2, 2, 3], "day": [0, 0, 7, 7, 999]})
    tables["events"] = pd.concat([tables["events"], extra])
    trial = unblinded(write(tmp_path, plan(["days", "counted_days"]), tables))
    for name in trial.plan.outcomes:
        events = cells(shown(trial, name, Table))["Events"]
        assert sum(map(int, events)) == len(tables["events"]) - 1
    assert results(trial)["note"].str.contains("outside follow-up: 1").all()


@pytest.mark.parametrize(
    ("name", "table", "row", "column", "value", "words", "fatal"),
    [
        ("total", "people", 0, "total", -1, "whole number", True),
        ("total", "people", 0, "total", 1.5, "whole number", True),
        ("total", "people", "total > 0", "followed", 0, "follow-up is 0", True),
        ("intervals", "intervals", 0, "tstart", 999, "no time at risk", True),
        ("intervals", "intervals", "tstart > 1", "tstart", 1, "count twice", True),
        ("days", "events", 0, "day", 999, "after follow-up ended", False),
        ("dates", "events", 0, "onset", pd.Timestamp("2023-01-01"), "before follow-up", False),
    ],
)
def test_intake_names_the_row_and_the_fix(tmp_path, name, table, row, column, value, words, fatal):
    tables = files()
    row = tables[table].query(row).index[0] if row else 0
    tables[table][column] = tables[table][column].astype(object)
    tables[table].loc[row, column] = value
    problems = read_tables(parse_plan(plan([name])), write(tmp_path, "", tables)).problems
    (found,) = (one for one in problems if words in one.message)
    assert (found.file, found.row, found.column) == (f"{table}.csv", row + 2, column)
    assert found.hint
    assert found.fatal == fatal


@pytest.mark.parametrize(
    ("name", "line", "words"),
    [
        ("total", 'sensitivity.a.missing = "impute"', "not defined for events over"),
        ("intervals", 'sensitivity.a.missing = "impute"', "not defined for events over"),
        ("intervals", 'sensitivity.a.model = "exponential"', "does not take recurrent"),
        ("days", 'alternatives = ["log-rank"]', "does not take recurrent"),
        ("days", 'start = "day"', "not with `rows`"),
        ("total", "event = 2", "takes no `event`"),
        ("total", 'rows = "events"', "needs the events' `table`"),
    ],
)
def test_a_setting_that_cannot_apply_is_refused(name, line, words):
    with pytest.raises(PlanError, match=words):
        parse_plan(plan([name], line))


def test_only_analyses_that_apply_are_offered(trial):
    assert set(further_analyses(trial.plan.outcomes["total"])) == {"+keep", "+poisson"}
    assert set(further_analyses(trial.plan.outcomes["days"])) == {"+keep"}


def test_follow_up_must_be_on_the_participants_row(tmp_path):
    text = plan(["days"]).replace('time = "followed"', 'time = "day"')
    with pytest.raises(DmcboardError, match="participant's own row"):
        results(unblinded(write(tmp_path, text)))
