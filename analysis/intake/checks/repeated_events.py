"""Checks on counts, on intervals of follow-up, and on tables with one row an event."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...dating import FollowUp
from ...dating.event_rows import TOLERANCE, event_times
from ...derivations.conditions import is_one_of
from ...errors import PlanError
from ...plan import Outcome, Plan
from ..problems import Problems
from ..stacking import selected_rows
from ..typed import TypedTable
from ..usage import PARTICIPANTS, Usage


def check_repeated_events(plan: Plan, tables: Mapping[str, TypedTable], problems: Problems) -> None:
    """Report the rows that no rate can be made of. Only columns of the files are checked."""
    usage = Usage(plan, {name: typed.frame for name, typed in tables.items()})
    seen = set()
    for outcome in (one for main in plan.outcomes.values() for one in main.analyses):
        name = usage.table_of(outcome) or ""
        key = (name, outcome.column, outcome.time, outcome.start, repr(outcome.where))
        if not outcome.counts_events or name not in tables or key in seen:
            continue
        seen.add(key)
        own = tables[name].take(selected_rows(tables[name].frame, outcome))
        if outcome.has_event_rows:
            _check_event_rows(plan, outcome, own, tables.get(PARTICIPANTS), problems)
        elif outcome.start:
            _check_intervals(plan, outcome, own, problems)
        else:
            _check_counts(outcome, own, problems)


def _numbers(frame: pd.DataFrame, column: str | None) -> pd.Series:
    """Return a column of numbers, or blanks if the table has no such column."""
    has_numbers = column in frame and frame[column].dtype == float
    return frame[column] if has_numbers else pd.Series(np.nan, frame.index)


def _check_counts(outcome: Outcome, typed: TypedTable, problems: Problems) -> None:
    counts = _numbers(typed.frame, outcome.column)
    typed.report(
        problems,
        "impossible counts",
        outcome.column,
        (counts < 0) | (counts % 1 > 0),
        lambda _, value: (
            f"A count is a whole number, 0 or more, and this is {value}.",
            "Correct it, or list it under `missing` if it means that there is no value. For a "
            "rate, give the number of events here and the follow-up as `time`.",
        ),
    )
    typed.report(
        problems,
        "events with no follow-up",
        str(outcome.time),
        (counts > 0) & (_numbers(typed.frame, outcome.time) == 0),
        lambda position, _: (
            f"The follow-up is 0, yet the count is {counts.iloc[position]:g}.",
            "Correct one of them. Follow-up that ended on its first day can be given as 0.5 days.",
        ),
    )


def _check_intervals(plan: Plan, outcome: Outcome, typed: TypedTable, problems: Problems) -> None:
    frame, column = typed.frame, str(outcome.start)
    if not {plan.data.id, outcome.column} <= set(frame):
        return
    start, stop = _numbers(frame, column), _numbers(frame, outcome.time)
    has_event = is_one_of(frame[outcome.column], outcome.event) == 1
    is_backward = (start > stop) | ((start == stop) & has_event)
    typed.report(
        problems,
        "backward intervals",
        column,
        is_backward,
        lambda position, value: (
            f"This interval starts at {value} and ends at {stop.iloc[position]:g}, so it has no "
            "time at risk.",
            "Correct one of them. Two events on one day need different times, such as 12 and 12.5.",
        ),
    )
    words = "It is blank, so this interval and any event in it are left out.", "Fill it in."
    for name in frame.columns.intersection([column, str(outcome.time), outcome.column]):
        _warn(typed, "incomplete intervals", name, frame[name].isna(), words, problems)
    in_order = start[start < stop].sort_values(kind="stable").index
    who = frame.loc[in_order, plan.data.id]
    reached = stop[in_order].groupby(who).cummax().groupby(who).shift().reindex(frame.index)
    typed.report(
        problems,
        "overlapping intervals",
        column,
        start < reached - TOLERANCE,
        lambda position, value: (
            f"This interval starts at {value}, but another of this participant's runs to "
            f"{reached.iloc[position]:g}, so that time would count twice.",
            "Start each interval where the last ended, or later. If the rows are of different "
            "outcomes, pick this one's with `where`.",
        ),
    )


def _check_event_rows(
    plan: Plan, outcome: Outcome, typed: TypedTable, people: TypedTable | None, problems: Problems
) -> None:
    """Warn of each event that will not be counted, and of each that may be entered twice."""
    id_, column, follow_up = plan.data.id, outcome.column, FollowUp(plan, "", outcome)
    if people is None or id_ not in people.frame or not {id_, column} <= set(typed.frame):
        return
    if any(test.column not in typed.frame for test in outcome.where):
        return  # which rows are its events is not known until the plan's variables are derived
    theirs = people.frame.drop_duplicates(id_).set_index(id_).reindex(typed.frame[id_])
    theirs = theirs.set_axis(typed.frame.index)
    try:
        times = event_times(follow_up, theirs.assign(**{column: typed.frame[column]}))
    except PlanError:  # its start may be derived; if not, reading the outcome's rows says so
        return
    end = _numbers(theirs, outcome.time)
    fix = f'Correct it, or the participant\'s "{outcome.time}".'
    faults = {
        "has no time": (typed.frame[column].isna(), "Fill it in, or remove the row."),
        "comes before follow-up began": (times < 0, "Correct it, or remove the row."),
        "comes after follow-up ended": (times > end + TOLERANCE, fix),
        "belongs to someone whose follow-up is 0": ((times == 0) & (end == 0), fix),
    }
    said = {
        fault: (wrong, f"This event {fault}, so it is not counted.", hint)
        for fault, (wrong, hint) in faults.items()
    }
    said["repeats another"] = (
        typed.frame.duplicated() & times.notna(),
        "This event repeats an earlier row, and both are counted.",
        "If they are one event, remove a row.",
    )
    for fault, (wrong, message, hint) in said.items():
        _warn(typed, f"an event {fault}", column, wrong, (message, hint), problems)


def _warn(
    typed: TypedTable,
    kind: str,
    column: str,
    wrong: pd.Series,
    words: tuple[str, str],
    problems: Problems,
) -> None:
    """Warn of each `wrong` row, with the same message and hint."""
    typed.report(problems, kind, column, wrong, lambda *_: words, fatal=False)
