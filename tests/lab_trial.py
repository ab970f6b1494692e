"""Small simulated trials with a laboratory table."""

import numpy as np
import pandas as pd

PLAN = """
format = 1
trial = { name = "Laboratory values", simulated = true }
data = { id = "id", participants = "people.csv", randomised = "randomised" }
allocation = { column = "arm", treatment = "Active", control = "Placebo" }
disposition = { first_dose = "dosed" }
tables.lab = { file = "lab.csv", date = "date" }

[labs.blood]
table = "lab"
test = "test"
value = "value"
unit = "unit"
low = "low"
high = "high"
baseline = "base"
visit = "visit"
"""
LIVER = 'liver = { alt = "ALT", ast = "AST", bilirubin = "BILI", alp = "ALP" }\n'
DOSED = pd.Timestamp("2024-01-10")


def row(who, value, day=28, test="ALT", **cells):
    """One measurement. By default it is the baseline if it is not after the dose, on day 0."""
    date = None if day is None else f"{DOSED + pd.Timedelta(days=day):%Y-%m-%d}"
    is_early = day is not None and day <= 0
    visit = "Baseline" if is_early else f"Day {day}"
    usual = {"unit": "U/L", "low": 10, "high": 40, "base": "Y" if is_early else "", "visit": visit}
    return {"id": f"p{who}", "test": test, "value": value, "date": date} | usual | cells


def course(who, baseline, *later, **cells):
    """A baseline, and then a value every 28 days."""
    return [row(who, value, 28 * at, **cells) for at, value in enumerate((baseline, *later))]


def write(folder, rows, plan=PLAN, n=12, dosed=f"{DOSED:%Y-%m-%d}", **csv):
    """Even numbers have Active. Everyone is randomised two days before their dose."""
    folder.mkdir(parents=True, exist_ok=True)
    people = pd.DataFrame({"id": [f"p{i}" for i in range(n)], "randomised": "2024-01-08"})
    people = people.assign(dosed=dosed, arm=np.resize(["Active", "Placebo"], n))
    people.to_csv(folder / "people.csv", index=False)
    pd.DataFrame(rows, columns=list(row(0, 0))).to_csv(folder / "lab.csv", index=False, **csv)
    (folder / "plan.toml").write_text(plan, encoding="utf-8")
    return folder


def liver_signal(folder, plan=PLAN + LIVER):
    """Forty participants. Ten on Active have ALT of 200, and p0 has a high bilirubin too."""
    rng, rows = np.random.default_rng(3), []
    for who in range(40):
        for test in ("ALT", "AST", "BILI", "ALP"):
            values = [*rng.integers(15, 36, 3)]
            if (test == "ALT" and who in range(0, 20, 2)) or (test, who) == ("BILI", 0):
                values[2] = 200 if who else ">400"
            rows += course(who, *values, test=test)
    return write(folder, rows, plan, n=40)
