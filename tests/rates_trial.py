"""A simulated trial whose repeated events are given as totals, as intervals and a row each."""

from pathlib import Path

import pandas as pd

REFERENCE = Path(__file__).resolve().parent / "reference"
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
