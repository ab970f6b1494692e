"""A participant's dosing, events and laboratory values, in lanes on one axis of days."""

from typing import Any

import numpy as np
import pandas as pd

from ...core.event_times import DAY, ONSET
from ...core.trial import Trial
from ...intake.partial_dates import flag_column
from ...monitoring.safety import FATAL, RELATED, SERIOUS
from ...monitoring.safety.grades import grade_ranks, grades
from ...monitoring.safety.profiles import END_DAY, Profile
from ..parts.listings import as_words
from ..rendering import charts
from ..types import Figure, distinct
from .lanes import GRAVE, PLAIN, Lanes
from .words import milestones_of

MOST_TERMS, MOST_TESTS = 12, 5  # so that a profile keeps to one page
_TEST_HEIGHT = 1.8  # in lanes
_MARKS = {SERIOUS: "serious", FATAL: "fatal", RELATED: "related"}
_SYMBOLS = {"stopped": "square", "died": "x"}


def timeline_figure(trial: Trial, title: str, profile: Profile) -> Figure | None:
    """Return the figure of a participant's course, or None if there is nothing to draw."""
    lanes = Lanes()
    last = _last_day(profile)
    notes = [
        *_add_course(lanes, trial, profile, last),
        *_add_events(lanes, trial, profile, last),
        *_add_tests(lanes, profile.labs),
    ]
    if not lanes:
        return None
    figure = lanes.figure("Days since randomisation")
    return Figure(title, figure, lanes.data, distinct([" ".join(filter(None, notes))]), True)


def _last_day(profile: Profile) -> float:
    """Return the day to which anything unfinished is drawn."""
    if pd.notna(followed := profile.course.get("followed_until")):
        return float(followed)
    days = [profile.events[DAY], profile.events.get(END_DAY, []), profile.labs["day"], [0]]
    return float(np.nanmax(np.concatenate([np.asarray(one, float) for one in days])))


def _add_course(lanes: Lanes, trial: Trial, profile: Profile, last: float) -> list[str]:
    """Add the lanes of dosing and of follow-up, with a line down the figure at each milestone."""
    course = profile.course
    if pd.notna(first := course.get("first_dose")):
        end = course.get("last_dose", np.nan)
        if pd.notna(end):
            y = lanes.add("Dosing", f"Days {first:.0f} to {end:.0f}")
            lanes.span(y, first, end, charts.ACCENT, 10)
        elif course.get("on_treatment"):
            y = lanes.add("Dosing", f"From day {first:.0f}, continuing")
            lanes.span(y, first, max(first, last), charts.ACCENT, 10)
        else:
            y = lanes.add("Dosing", f"First dose on day {first:.0f}")
        lanes.point(y, first, charts.ACCENT, "square", "First dose")
        lanes.record("Dosing", "First to last dose", first, end)
    elif "first_dose" in course and trial.plan.data.randomised:
        lanes.add("Dosing", "None on record")
    milestones = [one for one in milestones_of(trial, course.to_dict()) if pd.notna(one.day)]
    if pd.notna(course.get("followed_until")) or milestones:
        final = milestones[-1] if milestones and milestones[-1].kind != "stopped" else None
        end = final.day if final else last
        words = "To" if course.get("has_ended") else "No end on record by"
        y = lanes.add("Follow-up", f"{f'{final.label} on' if final else words} day {end:.0f}")
        lanes.span(y, 0, end, charts.GREY, 2)
        lanes.record("Follow-up", "Followed", 0, end)
        for one in milestones:
            colour = GRAVE if one.kind == "died" else charts.GREY
            lanes.point(y, one.day, colour, _SYMBOLS.get(one.kind, "triangle-right"), one.words, 12)
            lanes.rule(one.day, colour)
            lanes.record("Follow-up", one.label, one.day, detail=one.reason)
    return ["■ stopped treatment."] if any(one.kind == "stopped" for one in milestones) else []


def _add_events(lanes: Lanes, trial: Trial, profile: Profile, last: float) -> list[str]:
    """Add a lane for each term, in order of onset. Past MOST_TERMS, the least grave share one."""
    safety, events = trial.plan.safety, profile.events
    uncounted = f"Not shown, as the plan does not count them: {profile.uncounted} logged events."
    notes = [uncounted if profile.uncounted else ""]
    if safety is None or events.empty:
        return [
            "No adverse event is counted." if safety and trial.has(safety.table) else "",
            *notes,
        ]
    terms = as_words(trial, events[safety.term], safety.table) if safety.term in events else "Event"
    events = events.assign(**{":term": terms, ":rank": grade_ranks(trial, events)})
    keys = [key for key in (FATAL, SERIOUS, ":rank", RELATED) if key in events]
    gravest = events.sort_values(keys, ascending=False, kind="stable")[":term"].unique()
    own_lane = gravest if len(gravest) <= MOST_TERMS else gravest[: MOST_TERMS - 1]
    has_lane, labels = events[":term"].isin(own_lane), list(grades(trial).values())
    by_lane = list(events[has_lane].groupby(":term", sort=False))
    if not has_lane.all():
        by_lane.append((f"{len(gravest) - len(own_lane)} other terms", events[~has_lane]))
    for term, some in by_lane:
        undated = some[DAY].isna().sum()
        remark = [_gravity(some, labels), f"{undated} undated" if undated else ""]
        y = lanes.add(str(term), ", ".join(filter(None, remark)))
        for position in np.argsort(some[":rank"].to_numpy(), kind="stable"):
            _add_event(lanes, y, some.iloc[[position]], labels, last)
    key = "Events: ● onset"
    key += ", ◆ if serious or fatal" if SERIOUS in events or FATAL in events else ""
    key += ", hollow if its date is partial" if _is_partial(events).any() else ""
    if END_DAY in events:
        key += "; a bar runs to resolution"
        key += ", thicker for a worse grade" if labels else ""
        key += "; dots mean that no end is on record"
    return [f"{key}.", *notes]


def _add_event(lanes: Lanes, y: float, one: pd.DataFrame, labels: list[str], last: float) -> None:
    """Draw one event, which is a table of one row."""
    event, gravity = one.iloc[0], _gravity(one, labels)
    start, end, term = event[DAY], event.get(END_DAY, np.nan), event[":term"]
    lanes.record("Adverse event", term, start, end, detail=gravity)
    if pd.isna(start):
        return
    is_grave = event.get(SERIOUS, False) or event.get(FATAL, False)
    colour, symbol = (GRAVE, "diamond") if is_grave else (PLAIN, "circle")
    words = f"{term}: day {start:.0f}" + (f" to {end:.0f}" if pd.notna(end) else "")
    if pd.notna(end):
        lanes.span(y, start, end, colour, 3 + 8 * max(event[":rank"], 0) / max(len(labels) - 1, 1))
    elif END_DAY in event and last > start:
        lanes.span(y, start, last, colour, 2, "dot")
    symbol += "-open" if _is_partial(one).any() else ""
    lanes.point(y, start, colour, symbol, f"{words}\n{gravity}", 13 if is_grave else 9)


def _is_partial(events: pd.DataFrame) -> pd.Series:
    return events.filter([flag_column(ONSET)]).notna().any(axis=1)


def _gravity(events: pd.DataFrame, labels: list[str]) -> str:
    """Return the grade and marks of the gravest of some events, and how many there are."""
    keys = [key for key in (FATAL, SERIOUS, ":rank", RELATED) if key in events]
    worst = events.sort_values(keys, kind="stable").iloc[-1]
    words = [labels[worst[":rank"]]] if worst[":rank"] >= 0 else []
    words += [word for mark, word in _MARKS.items() if worst.get(mark, False)]
    if len(events) == 1:
        return ", ".join(words)
    return f"{', '.join(words)} (worst of {len(events)})" if words else f"{len(events)} events"


def _add_tests(lanes: Lanes, labs: pd.DataFrame) -> list[str]:
    """Add a lane for each of the tests that went furthest outside their limits."""
    for one in labs.itertuples():
        limits = {"value": one.value, "low": one.low, "high": one.high}
        lanes.record("Measurement", str(one.test), one.day, detail=str(one.text), **limits)
    unplaced = int(labs[["day", "value"]].isna().any(axis=1).sum())
    left_out = (
        f"Results with no date or no number, in the CSV only: {unplaced}." if unplaced else ""
    )
    labs = labs.dropna(subset=["day", "value"]).sort_values("day", kind="stable")
    if labs.empty:
        return [left_out]
    outside = pd.concat([labs["value"] - labs["high"], labs["low"] - labs["value"]], axis=1)
    width = (labs["high"] - labs["low"]).fillna(labs["high"]).fillna(labs["low"]).abs()
    excess = outside.max(axis=1).clip(lower=1e-9) / width.where(width > 0, 1)
    labs = labs.assign(excess=excess * labs[["is_low", "is_high"]].max(axis=1))
    furthest = labs.groupby("test", sort=False)["excess"].max()
    tests = furthest.sort_values(ascending=False, kind="stable")
    for test in tests.index[:MOST_TESTS]:
        _add_test(lanes, test, labs[labs["test"] == test])
    rest = tests.iloc[MOST_TESTS:]
    abnormal = rest.index[rest > 0]
    return [
        "Tests: each has its own scale, shaded between its limits; ▲ ▼ outside them.",
        f"Also outside their limits: {'; '.join(abnormal)}." if len(abnormal) else "",
        f"{len(rest)} more tests are in the CSV." if len(rest) else "",
        left_out,
    ]


def _add_test(lanes: Lanes, test: str, values: pd.DataFrame) -> None:
    """Draw one test's values against the band between their limits."""
    y = lanes.add(test, _extreme_words(values), _TEST_HEIGHT)
    numbers = values[["value", "low", "high"]].astype(float)
    least, most = numbers.min().min(), numbers.max().max()

    def place(value: Any) -> Any:
        share = (value - least) / (most - least) if most > least else 0.5 + 0 * value
        return y + 0.7 * _TEST_HEIGHT * (0.5 - share)  # the axis runs downwards

    limited = numbers[["low", "high"]].notna().any(axis=1)
    low, high = numbers["low"].fillna(least)[limited], numbers["high"].fillna(most)[limited]
    lanes.band(values["day"][limited], place(low), place(high))
    lanes.curve(values["day"], place(numbers["value"]))
    for one, height in zip(values.itertuples(), place(numbers["value"]), strict=True):
        words = f"{test}: {one.text} on day {one.day:.0f}"
        if one.excess > 0:
            symbol = "triangle-up" if one.is_high == 1 else "triangle-down"
            lanes.point(height, one.day, GRAVE, symbol, words, 10)
        else:
            lanes.point(height, one.day, charts.ACCENT, "circle", words, 5)


def _extreme_words(values: pd.DataFrame) -> str:
    """Return the value that is furthest outside its limits, or else the range."""
    if values["excess"].max() > 0:
        one = values.iloc[int(values["excess"].fillna(0).to_numpy().argmax())]
        if one["is_high"] == 1:
            return f"Peak {one['text']} (upper limit {one['high']:.4g})"
        return f"Lowest {one['text']} (lower limit {one['low']:.4g})"
    ends = dict.fromkeys(values.sort_values("value")["text"].iloc[[0, -1]])
    unjudged = values["excess"].isna()
    state = "not judged" if unjudged.all() else "some not judged" if unjudged.any() else "normal"
    return f"{' to '.join(ends)}, {state}"
