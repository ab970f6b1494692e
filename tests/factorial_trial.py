"""A simulated 2 x 2 factorial trial, in which some were not randomised to the second factor."""

import numpy as np
import pandas as pd

PLAN = """format = 1

[trial]
name = "Simulated factorial trial"

[data]
id = "id"
participants = "export.csv"
randomised = "entered"

[allocation]
column = "given"
treatment = "Zanubrix"
control = "Dummyol"

[allocation.factors.second]
column = "extra"
treatment = "Quorvane"
control = "Shamitol"

[recruitment]
target = 200

[interim]
meetings = [2024-06-30]

[outcomes.score]
label = "Symptom score"
role = "primary"
type = "continuous"
column = "score"
model = "linear"
adjust = ["age", "extra"]
subgroups = ["extra"]

[outcomes.relapse]
label = "Relapse"
role = "primary"
factor = "second"
type = "binary"
column = "relapse"
model = "logistic"
adjust = ["given"]
subgroups = ["sex"]
"""


def factorial_trial(folder, plan=PLAN, n=132):
    """The last 12 have no arm in the second factor."""
    rng = np.random.default_rng(5)
    cell = np.append(rng.permutation(np.arange(n - 12) % 4), np.arange(12) % 2)
    first, second = cell % 2, cell // 2
    export = pd.DataFrame(
        {
            "id": [f"P{number:03}" for number in range(n)],
            "entered": pd.date_range("2024-01-01", periods=n, freq="3D").strftime("%Y-%m-%d"),
            "age": rng.integers(20, 80, n),
            "sex": rng.choice(["female", "male"], n),
            "given": np.where(first, "Zanubrix", "Dummyol"),
            "extra": np.where(np.arange(n) < n - 12, np.where(second, "Quorvane", "Shamitol"), ""),
            "score": rng.normal(20 - 3 * first - 2 * first * second, 5).round(1),
            "relapse": (rng.random(n) < 0.5 - 0.2 * second).astype(int),
        }
    )
    folder.mkdir(parents=True, exist_ok=True)
    export.to_csv(folder / "export.csv", index=False)
    (folder / "plan.toml").write_text(plan, encoding="utf-8")
    return folder
