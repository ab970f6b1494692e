"""Whoever is censored by a cut on the day of another's event was still at risk of it."""

import numpy as np
import pandas as pd
import pytest

from analysis import open_trial, results

PLAN = """
format = 1
trial.name = "Ties"
data = {{ id = "id", participants = "people.csv", randomised = "entered" }}
allocation = {{ column = "arm", treatment = "T", control = "C" }}
[outcomes.death]
type = "time-to-event"
column = "died"
time = "time"
time_unit = "{unit}"
model = "cox"
"""


def hazard_ratio(folder, unit, days_in_unit):
    rng = np.random.default_rng(0)
    people = pd.DataFrame({"id": range(200), "arm": ["T", "C"] * 100, "died": 1})
    people["entered"] = pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(0, 15, 200), "D")
    people["time"] = rng.integers(1, 40, 200) / days_in_unit
    people.to_csv(folder / "people.csv", index=False)
    (folder / "plan.toml").write_text(PLAN.format(unit=unit))
    trial = open_trial(folder, "unblinded", cut="2024-01-25", name="A. Tester", reason="A test")
    return results(trial)["estimate"].item()


@pytest.mark.parametrize(("unit", "days"), [("weeks", 7), ("years", 365.25)])
def test_the_unit_of_time_does_not_change_the_hazard_ratio_at_a_cut(tmp_path, unit, days):
    assert hazard_ratio(tmp_path, unit, days) == pytest.approx(hazard_ratio(tmp_path, "days", 1))
