"""A trial folder from a table, for tests of the CONSORT diagram and summary tables."""

import pandas as pd

from analysis.api import open_trial

PLAN = """
format = 1
trial = { name = "Families", units = "infants" }
data = { id = "id", participants = "people.csv", randomised = "randomised" }
allocation = { column = "arm", treatment = "New", control = "Old" }
"""
VISIT = """
[forms.visit]
columns = ["score"]
date = "seen"
due = 30
grace = 7
"""


def trial_of(folder, plan, view="unblinded", cut=None, **columns):
    people = pd.DataFrame({"randomised": "2024-01-01"} | columns)
    people.assign(id=range(1, len(people) + 1)).to_csv(folder / "people.csv", index=False)
    (folder / "plan.toml").write_text(PLAN + plan, encoding="utf-8")
    return open_trial(folder, view, name="Statistician", reason="A test of the tables", cut=cut)
