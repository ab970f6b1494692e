"""A three-arm trial with many terms, whose counts follow from its description."""

import pandas as pd

from analysis import open_trial
from analysis.comparisons import Choices
from analysis.exhibits.panel import draw
from tests.dated_trial import panels

PLAN = """
format = 1
trial = { name = "Terms", simulated = true }
data = { id = "id", participants = "people.csv", randomised = "date" }
allocation = { column = "arm", treatment = "Zorbex", control = "Dummy", others = ["Quiltan"] }
tables.log = { file = "log.csv", date = "onset" }
disposition = { first_dose = "first", last_dose = "last" }
[safety]
table = "log"
organ_class = "class"
term = "term"
severity = "grade"
serious = "serious"
related = "related"
fatal = "fatal"
"""
ARMS = ("Zorbex", "Dummy", "Quiltan")


def event(who, term, organ_class="Other", grade="mild", onset="2023-02-01", **marks):
    flags = {name: marks.pop(name, "N") for name in ("serious", "related", "fatal")}
    return {"id": who, "class": organ_class, "term": term, "grade": grade, "onset": onset} | (
        flags | marks
    )


def people_table():
    """Return 90 participants. Those numbered 0, 3, 6 and so on have Zorbex, and 1, 4, 7 Dummy."""
    table = pd.DataFrame({"id": range(90), "arm": list(ARMS) * 30})
    return table.assign(date="2023-01-01", first="2023-01-10", last="2023-03-01")


def usual_events():
    """Return a rash in half of Zorbex, one fatal event, one serious, and 40 terms of no note."""
    return [
        *(event(who, "Rash", "Skin", related="Y") for who in range(0, 45, 3)),
        event(0, "Rash", "Skin", "life-threatening", "2023-03-01", serious="Y"),
        event(0, "Itch", "Skin", "moderate"),
        event(1, "Itch", "Skin", ""),
        event(4, "Liver failure", "Liver", "severe", "2023-03-20", fatal="Y"),
        *(event(who + 2 * k, f"Term {k}") for k in range(40) for who in range(5, 11)),
    ]


def open_example(folder, view="unblinded", plan=PLAN, events=None, people=None, **options):
    folder.mkdir(exist_ok=True)
    (folder / "plan.toml").write_text(plan, encoding="utf-8")
    (people_table() if people is None else people).to_csv(folder / "people.csv", index=False)
    pd.DataFrame(events or usual_events()).to_csv(folder / "log.csv", index=False)
    return open_trial(folder, view, **options)


def show(trial, key="event-terms", item=None, **shown):
    return list(draw(trial, panels(trial)[key], Choices(item=item, shown=tuple(shown.items()))))


def titled(exhibits, title):
    return next(one for one in exhibits if getattr(one, "title", "").startswith(title))
