"""One log on a time axis: which sessions counted, and why."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ...comparisons import Choices
from ...core.cache import cached
from ...core.trial import Trial
from ...exhibits import Exhibit, Figure, Notice, Rows
from ...exhibits.rendering import charts, formatting

HOUR = pd.Timedelta(hours=1)
_FAULTS = {
    "no_container": "no container weight",
    "both_zero": "both weights are zero",
    "negative": "a weight is less than its container",
}
_JOINS = {
    "zero": "it lasts no time",
    "duplicate": "it repeats a session's times",
    "overlap": "it overlaps a session",
    "close": "it follows one within 10 minutes",
}
_IRREGULARITIES = {
    "has_erroneous": "erroneous weight",
    "has_split": "split episode",
    "has_uncounted": "session not counted",
}
# Each verdict's colour and hatching.
_STYLES = {
    "Counted": ("#6C7F99", ""),
    "Milk counted; not a new episode": ("#56B4E9", "/"),
    "Erroneous weight": ("#E69F00", "x"),
    "Outside the 24 hours": (charts.faint(charts.GREY, 0.45), "."),
}


def _numbered_logs(trial: Trial) -> pd.DataFrame:
    """Return the logs that have sessions, numbered as they began, the most irregular first."""
    logs = trial.table("logs")
    logs = logs[(logs["itt"] == 1) & logs["began"].notna()].sort_values(["began", "id"])
    logs = logs.set_axis([str(number + 1) for number in range(len(logs))])
    return logs.loc[(-logs[list(_IRREGULARITIES)].sum(axis=1)).sort_values(kind="stable").index]


@cached
def log_items(trial: Trial) -> dict[str, str]:
    """Return the labels of the logs to choose from.

    They name no mother, since the selector is shown even when listings are not.
    """
    if trial.hides_outcomes:
        return {}
    logs = _numbered_logs(trial)
    items = {}
    for number, timepoint, *flags in logs[["timepoint", *_IRREGULARITIES]].itertuples():
        irregular = ", ".join(
            w for w, flag in zip(_IRREGULARITIES.values(), flags, strict=True) if flag
        )
        name = f"Log {number}, {trial.labels.level('timepoint', timepoint).lower()}"
        items[number] = f"{name}: {irregular}" if irregular else name
    return items


def timeline_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield the chosen log as a chart of its sessions, and as a table."""
    logs = _numbered_logs(trial)
    if logs.empty:
        yield Notice("No expressing session has been logged yet.")
        return
    log = logs.loc[choices.item] if choices.item in logs.index else logs.iloc[0]
    sessions = trial.tables["sessions"]
    sessions = sessions[(sessions["id"] == log["id"]) & (sessions["timepoint"] == log["timepoint"])]
    sessions = sessions.assign(number=range(1, len(sessions) + 1))
    title = f"Mother {log['id']}, {trial.labels.level('timepoint', log['timepoint']).lower()}"
    yield _timeline(title, sessions.dropna(subset="start"), log)
    yield _sessions_table(title, sessions)


def _verdict(session: Any) -> str:
    counted, split, erroneous, outside = _STYLES
    if not session.counted:
        return outside
    return erroneous if pd.notna(session.fault) else split if pd.notna(session.joined) else counted


def _timeline(title: str, sessions: pd.DataFrame, log: pd.Series) -> Figure:
    began = log["began"]
    data = pd.DataFrame(
        {
            "session": sessions["number"],
            "from_hour": (sessions["start"] - began) / HOUR,
            "to_hour": (sessions["end"] - began) / HOUR,
            "milk": sessions["milk"],
            "verdict": [_verdict(session) for session in sessions.itertuples()],
        }
    )
    # A mistyped date must not squash the day: such a session stands at the edge.
    drawn = data.assign(**{c: data[c].clip(upper=27) for c in ("from_hour", "to_hour")})
    drawn["to_hour"] = drawn["to_hour"].clip(lower=drawn["from_hour"] + 0.08)
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": verdict,
            "y": part["session"],
            "base": part["from_hour"],
            "x": part["to_hour"] - part["from_hour"],
            "width": 0.75,
            "marker": {"color": colour, "pattern": {"shape": hatch, "fillmode": "overlay"}},
            "hoverinfo": "skip",
        }
        for verdict, (colour, hatch) in _STYLES.items()
        if len(part := drawn[drawn["verdict"] == verdict])
    ]
    grams = [
        f" {formatting.number(g, 0)} g" if pd.notna(g) else " no weight" for g in drawn["milk"]
    ]
    traces.append(charts.words(drawn["to_hour"], drawn["session"], grams, "middle right"))
    hours = range(0, 25, 3)
    figure = charts.chart(
        traces,
        f"Time, from {formatting.day(began)}",
        "Session",
        height=130 + 24 * max(len(data), 5),
        barmode="overlay",
        showlegend=True,
        xaxis={
            "range": [-0.3, max(26, drawn["to_hour"].max() + 2.2)],
            "tickvals": list(hours),
            "ticktext": [f"{began + hour * HOUR:%H:%M}" for hour in hours],
            "showgrid": True,
        },
        yaxis={"autorange": "reversed", "tickvals": list(data["session"]), "showgrid": False},
        shapes=[
            {"type": "line", "x0": 24, "x1": 24, "y0": 0, "y1": 1, "yref": "paper"}
            | {"line": {"color": charts.GREY, "width": 2, "dash": "dash"}}
        ],
    )
    notes = (
        f"Yield: {formatting.number(log['yield'], 0)} g. "
        f"Episodes: {formatting.number(log['episodes'], 0)}. "
        f"Time expressing: {formatting.number(log['hours'])} hours. "
        f"Rate: {formatting.number(log['rate'])} g a minute.",
        "A session counts if it ends by the dashed line, 24 hours after the first began.",
    )
    return Figure(f"{title}: sessions in time", figure, data, notes, listing=True)


def _sessions_table(title: str, sessions: pd.DataFrame) -> Exhibit:
    weights = ("Right\n(g)", "Left\n(g)", "Container\n(g)", "Milk\n(g)")
    rows = Rows("Session", "Start", "Minutes", *weights, "Verdict")
    for one in sessions.itertuples():
        rows.add(
            one.number,
            formatting.NONE if pd.isna(one.start) else f"{one.start.day} {one.start:%b %H:%M}",
            formatting.number(one.minutes, 0),
            *map(formatting.number, (one.right, one.left, one.container, one.milk)),
            _reason(one),
        )
    note = (
        "Right and left include the container. An erroneous weight adds nothing to the yield, "
        "and its whole session is left out of the rate."
    )
    return rows.table(f"{title}: each session", [note], listing=True)


def _reason(session: Any) -> str:
    if not session.counted:
        why = "no start time" if pd.isna(session.start) else "it ends after the 24 hours"
        return f"Not counted: {why}"
    said = []
    if pd.notna(session.fault):
        said.append(f"Erroneous: {_FAULTS[session.fault]}")
    elif 0 in (session.right, session.left):
        said.append("Counted; the zero is a missing weight")
    if pd.notna(session.joined):
        said.append(f"Not a new episode: {_JOINS[session.joined]}")
    return ". ".join(said) or "Counted"
