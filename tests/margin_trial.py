"""The simulated trial of tests/reference/margins.R, with R's answers."""

import json
import shutil
from pathlib import Path

import pandas as pd

from analysis import open_trial
from analysis.comparisons import Choices
from analysis.exhibits import Figure, Notice
from analysis.exhibits.catalogue import catalogue
from analysis.exhibits.panel import draw

REFERENCE = Path(__file__).parent / "reference"
DATA = REFERENCE / "data" / "simulated_margins.csv"
R = json.loads((REFERENCE / "margins.json").read_text(encoding="utf-8"))
PLAN = """
format = 1
trial.name = "A simulated non-inferiority trial"
data = { id = "id", participants = "people.csv", randomised = "entered" }
allocation = { column = "arm", treatment = "New", control = "Usual" }
populations.per_protocol = { label = "Per protocol", where = { column = "adhered", is = 1 } }
[outcomes.main]
"""
FAILED = 'type = "binary"\ncolumn = "failed"\nbetter = "lower"\n'
DIFFERENCE = FAILED + 'model = "risk-difference"\n'
SCORE = 'type = "continuous"\ncolumn = "score"\nmodel = "linear"\nbetter = "higher"\n'
DIED = 'type = "time-to-event"\ncolumn = "died"\ntime = "days"\nbetter = "lower"\n'


def people():
    table = pd.read_csv(DATA)
    return table.assign(treated=(table["arm"] == "New") * 1.0)


def write_trial(folder, keys, table=None):
    if table is None:
        shutil.copy(DATA, folder / "people.csv")
    else:
        table.to_csv(folder / "people.csv", index=False)
    (folder / "plan.toml").write_text(PLAN + keys, encoding="utf-8")
    return folder


def trial_with(folder, keys, view="unblinded", cut=None, table=None):
    write_trial(folder, keys, table)
    return open_trial(folder, view, name="Statistician", reason="A test of margins", cut=cut)


def drawn(trial, key, **choices):
    panel = next(one for some in catalogue(trial).values() for one in some if one.key == key)
    exhibits = list(draw(trial, panel, Choices(**choices) if choices else None))
    assert not [one for one in exhibits if isinstance(one, Notice) and one.is_error]
    return exhibits


def words(exhibits):
    """All the text and numbers of some exhibits."""
    return " ".join(
        one.figure.to_json() + repr((one.title, one.notes))
        if isinstance(one, Figure)
        else repr(one)
        for one in exhibits
    )
