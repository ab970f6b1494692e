"""Write the release's fixtures. Run it with that release's Python, and never with a later one:

    RELEASE/.venv/bin/python tests/release/record.py tests/release/made_by_COMMIT

The data are simulated, though the small trial's plan does not say so: it stands for a real one.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

PASSPHRASES = {
    "DMCBOARD_PASSPHRASE": "walrus kettle mauve ninety oboe",
    "DMCBOARD_CODED_PASSPHRASE": "heron pencil ochre forty tuba",
}
WHO = ["--name", "Statistician", "--reason", "Fixture"]
CUT = "2023-04-30"
RESULTS = {
    "blinded": [],
    "coded": ["--view", "coded", *WHO],
    "unblinded": ["--view", "unblinded", "--all-arms", *WHO],
    "cut": ["--view", "unblinded", "--cut", CUT, "--requested", *WHO],
}
SCALES = {"cuties": 0.2, "express": 0.15, "feed1": 0.01, "e-see": 0.04, "neoprom": 0.006}
PLAN = """format = 1
trial = { name = "A small trial with three arms" }
data = { id = "id", participants = "people.csv", randomised = "entered", site = "site" }
recruitment = { target = 60, strata = ["sex"] }
interim = { comparisons = "on-request", meetings = [2023-03-31], locked = 2024-06-30 }
safety = { table = "events", term = "term", serious = "serious", ended = "days" }
tables.events = { file = "events.csv", date = "onset" }
variables.dose = { label = "Dose", unit = "mg", revealing = true }
forms.month = { columns = ["score", "better"], date = "seen", due = 30, grace = 7 }
derived.older = { bands = { column = "age", at_least = [50], labels = ["Younger", "Older"] } }
summaries.baseline = { title = "Baseline", variables = ["age", "sex"] }
summaries.doses = { title = "Doses", section = "quality", variables = ["dose"] }

[allocation]
file = "arms.csv"
column = "arm"
treatment = "Highzol"
control = "Dummyol"
others = ["Lowzol"]

[outcomes.score]
type = "continuous"
column = "score"
model = "linear"
adjust = ["age"]
subgroups = ["older"]
sensitivity.by_sex = { add = ["sex"] }

[outcomes.better]
type = "binary"
column = "better"
model = "logistic"

[outcomes.survival]
type = "time-to-event"
column = "died"
time = "days"
model = "cox"
"""


def write_trial(folder):
    rng, i = np.random.default_rng(1), np.arange(60)
    entered = pd.Timestamp("2023-01-01") + pd.to_timedelta(3 * i, "D")
    arm = rng.permutation(i % 3)
    life = rng.exponential(150, 60).round().astype(int) + 35
    people = pd.DataFrame(
        {
            "id": [f"P{number:02}" for number in i],
            "entered": entered,
            "site": rng.choice(["North", "South"], 60),
            "sex": rng.choice(["female", "male"], 60),
            "age": rng.integers(20, 80, 60),
            "dose": 50 * arm,
            "seen": entered + pd.Timedelta(days=30),
            "score": rng.normal(20 - 2 * arm, 5).round(1),
            "better": rng.choice(["yes", "no"], 60),
            "days": life.clip(max=200),
            "died": (life <= 200).astype(int),
        }
    )
    events = people[["id"]].assign(
        onset=entered + pd.to_timedelta(rng.integers(1, 30, 60), "D"),
        term=rng.choice(["Rash", "Fall"], 60),
        serious=rng.choice(["yes", "no"], 60),
    )
    folder.mkdir(parents=True)
    people.to_csv(folder / "people.csv", index=False)
    events[::3].to_csv(folder / "events.csv", index=False)
    arms = people[["id"]].assign(arm=np.array(["Dummyol", "Lowzol", "Highzol"])[arm])
    arms.to_csv(folder / "arms.csv", index=False)
    (folder / "plan.toml").write_text(PLAN)


def run(*words):
    command = [Path(sys.executable).with_name("dmcboard"), *map(str, words)]
    done = subprocess.run(command, env=os.environ | PASSPHRASES, stdout=subprocess.PIPE, check=True)
    return done.stdout.decode()


def columns_of(folder):
    return {file.name: list(pd.read_csv(file)) for file in sorted(folder.glob("*.csv"))}


def record(out, scratch):
    import typer
    from dmcboard.analysis import open_trial
    from dmcboard.analysis.cli import app
    from dmcboard.analysis.exhibits.catalogue import catalogue

    write_trial(out / "trial")
    for name, options in RESULTS.items():
        (out / f"results_{name}.csv").write_text(run("results", out / "trial", *options))
    run("seal", out / "trial", out / "sealed", "--name", "Statistician")
    run("results", out / "sealed", *RESULTS["coded"])
    for template, scale in SCALES.items():
        run("new", template, scratch / "templates" / template, "--demo", "--scale", scale)
    shutil.make_archive(str(out / "templates"), "xztar", scratch / "templates")
    panels, datasets = {}, {}
    for folder in (out / "trial", *sorted((scratch / "templates").iterdir())):
        sections = catalogue(open_trial(folder))
        panels[folder.name] = {one.key: name for name in sections for one in sections[name]}
        run("dataset", folder, "--out", scratch / folder.name)
        datasets[folder.name] = columns_of(scratch / folder.name)
    run("check", out / "trial", "--queries", scratch / "queries.csv")
    commands = typer.main.get_command(app).commands
    interface = {
        "flags": {
            name: [flag for one in command.params for flag in one.opts if flag[0] == "-"]
            for name, command in commands.items()
        },
        "panels": panels,
        "datasets": datasets,
        "queries": list(pd.read_csv(scratch / "queries.csv")),
        "boundaries": run("boundaries", "--spending", "obrien-fleming", "--looks", "0.5,1"),
    }
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in interface.items())
    (out / "interface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        record(Path(sys.argv[1]), Path(scratch))
