import pandas as pd

from analysis.derivations import derive
from analysis.plan import parse_plan

HEAD = """
format = 1
trial.name = "Test"
data = { id = "id", participants = "participants.csv", visit = "month" }
allocation = { column = "arm", treatment = "T", control = "C" }
"""


def plan_of(text):
    return parse_plan(HEAD + text)


def table(**columns):
    """Typed as intake types it: text is a category, and None among numbers is NaN."""
    size = len(next(iter(columns.values())))
    frame = pd.DataFrame({"id": list("abcdefghij"[:size])} | columns)
    for name, values in columns.items():
        if name != "id" and isinstance(values, list):
            text = any(isinstance(value, str) for value in values)
            frame[name] = frame[name].astype("category" if text else float)
    return frame


def dates(*texts):
    return pd.to_datetime(list(texts), format="ISO8601")


def listed(values):
    return [None if pd.isna(value) else value for value in values]


def derived(rule, people, *, within="participants", extra="", **others):
    """The values of `[derived.x]`."""
    plan = plan_of(f"[derived.x]\n{rule}\n{extra}")
    return listed(derive(plan, {"participants": people, **others}, ())[0][within]["x"])
