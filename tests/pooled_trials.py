"""Three small trials whose counts are fixed, so that results can be worked out by hand."""

import pandas as pd

from analysis.api import open_trial

# Events among 100 treated and among 100 controls. West recorded no outcome.
EVENTS = {"North": (10, 40), "South": (40, 20), "West": None}
PLAN = """
format = 1
trial = { name = "Pooled", simulated = true }
data = { id = "id", participants = "people.csv" }
allocation = { column = "arm", treatment = "Active", control = "Placebo" }

[outcomes.event]
label = "The <b>event</b>"
type = "binary"
column = "event"
model = "log-binomial"
adjust = ["study"]
trials = "study"
subgroups = ["half"]
"""


def pooled_trial(folder, more="", view="unblinded"):
    people = pd.DataFrame(
        {"study": study, "arm": arm, "half": i % 2, "event": events and int(i < events[side])}
        for study, events in EVENTS.items()
        for side, arm in enumerate(("Active", "Placebo"))
        for i in range(100)
    )
    people.rename_axis("id").to_csv(folder / "people.csv")
    (folder / "plan.toml").write_text(PLAN + more, encoding="utf-8")
    return open_trial(folder, view)
