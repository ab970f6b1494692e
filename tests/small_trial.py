"""A small simulated trial that no template knows, for tests of the shared machinery."""

import numpy as np
import pandas as pd

PLAN = """
format = 1

[trial]
name = "A small simulated trial"

[data]
id = "id"
participants = "people.csv"

[allocation]
file = "arms.csv"
column = "arm"
treatment = "Active"
control = "Placebo"

[populations.adults]
label = "Adults"
where = { column = "age", at_least = 40 }

[outcomes.survival]
label = "Overall survival"
type = "time-to-event"
column = "died"
event = 1
time = "days"
model = "cox"
adjust = ["age"]
subgroups = ["sex"]

[outcomes.score]
label = "Symptom score"
type = "continuous"
column = "score"
model = "linear"
adjust = ["age", "sex"]
"""


def write_trial(folder, plan=PLAN, n=80):
    rng = np.random.default_rng(7)
    active = np.arange(n) % 2
    lifetime = rng.exponential(300 + 200 * active).round() + 1
    people = pd.DataFrame(
        {
            "id": np.arange(1, n + 1),
            "age": rng.integers(20, 80, n),
            "sex": rng.choice(["female", "male"], n),
            "days": lifetime.clip(max=600),
            "died": (lifetime <= 600).astype(int),
            "score": rng.normal(20 - 3 * active, 5).round(1),
        }
    )
    folder.mkdir(parents=True, exist_ok=True)
    people.to_csv(folder / "people.csv", index=False)
    people[["id"]].assign(arm=np.where(active, "Active", "Placebo")).to_csv(
        folder / "arms.csv", index=False
    )
    (folder / "plan.toml").write_text(plan, encoding="utf-8")
    return folder


def set_cell(file, row, column, value):
    """`row` is the line that a spreadsheet shows."""
    table = pd.read_csv(file, dtype=str)
    table.loc[row - 2, column] = value
    table.to_csv(file, index=False)
