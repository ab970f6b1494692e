"""A simulated trial that loses participants in every way that an analysis can.

One of 120 enters each day. The arms take turns, so that the arm is the day modulo 3.
"""

import numpy as np
import pandas as pd

from tests.dated_trial import on, open_at, write

PLAN = """
format = 1
trial = { name = "A leaky simulated trial", simulated = true }
allocation = { column = "arm", treatment = "Active", control = "Placebo", others = ["Other"] }
tables.visits.date = "seen"
populations.young.where = { column = "age", below = 50 }
derived.gain.change = { column = "score", from = "baseline" }
consort.unanalysed = [{ label = "Moved away", where = "moved" }]
summaries.month = { title = "At a month", section = "quality", variables = ["score", "gain"] }

[data]
id = "id"
participants = "people.csv"
visits = "visits.csv"
visit = "month"
randomised = "entered"

[forms.month]
columns = ["score", "healed"]
due = 30
grace = 5
expected = { column = "moved", is = 0 }

[forms]
first = { table = "visits", where = { column = "month", is = 1 }, due = 30, grace = 5 }
second = { table = "visits", where = { column = "month", is = 2 }, due = 60, grace = 5 }

[outcomes.score]
type = "continuous"
column = "score"
model = "linear"
adjust = ["baseline", "sex"]
subgroups = ["sex"]
sensitivity.kept = { missing_covariates = "indicator" }
sensitivity.trimmed = { outliers = 4 }
sensitivity.imputed = { missing = "impute", imputations = 2 }
sensitivity.best = { missing = "first-high" }
sensitivity.ranks = { model = "mann-whitney" }
sensitivity.young = { population = "young" }

[outcomes.healed]
type = "binary"
column = "healed"
model = "logistic"
subgroups = ["sex"]

[outcomes.pain]
type = "continuous"
column = "pain"
model = "linear"
cluster = "id"
adjust = ["baseline"]
subgroups = ["month"]
sensitivity.imputed = { missing = "impute", imputations = 2 }

[outcomes.gain]
type = "continuous"
column = "gain"
"""
# All of these are in the two arms compared, and none is in two lists.
UNALLOCATED = [0]
SILENT = [1, 3, 4, 6]  # no outcome of any kind, and no row of visits
NO_BASELINE = [7, 9, 10]
NO_SEX = [12, 13]
OUTLIER = [15]
MOVED = [16, 115]  # no outcome at a month, and none expected
DROPOUTS = range(18, 48)  # no second visit; these are in all three arms


def tables():
    rng, i = np.random.default_rng(5), np.arange(120)
    people = pd.DataFrame(
        {
            "id": i,
            "entered": on(i),
            "arm": np.array(["Active", "Placebo", "Other"])[i % 3],
            "sex": np.where(i % 2, "female", "male"),
            "age": np.where(i < 60, 40, 60),
            "moved": np.isin(i, MOVED).astype(int),
            "baseline": rng.normal(20, 3, 120).round(1),
            "healed": rng.integers(0, 2, 120).astype(float),
        }
    )
    people["score"] = (people["baseline"] + 2 * (i % 3 == 0) + rng.normal(size=120)).round(1)
    people.loc[OUTLIER, "score"] = 60
    people.loc[SILENT + MOVED, ["score", "healed"]] = np.nan
    for column, who in (("arm", UNALLOCATED), ("baseline", NO_BASELINE), ("sex", NO_SEX)):
        people.loc[who, column] = None
    visits = pd.concat(
        pd.DataFrame({"id": who, "month": month, "seen": on(who + 30 * month)})
        for month, lost in ((1, SILENT), (2, [*SILENT, *DROPOUTS]))
        for who in [np.setdiff1d(i, lost)]
    )
    return {"people": people, "visits": visits.assign(pain=rng.normal(size=len(visits)).round(2))}


def leaky(folder, view="unblinded", day=None, plan=PLAN):
    return open_at(write(folder, tables(), plan + "[interim]\nlocked = 2024-01-01"), view, day)
