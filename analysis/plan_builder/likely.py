"""Which columns look like baseline values, follow-up times and outcomes."""

import re

from . import clues
from .exports import ExportColumn
from .layout import likeliest
from .measures import Measure

MOST_PROPOSED = 6


def is_before(column: ExportColumn) -> bool:
    """Return whether it looks like something known at randomisation."""
    return column.is_named(clues.BEFORE) or (
        column.is_named(clues.CHARACTERISTICS) and not column.is_named(clues.AFTER)
    )


def is_after(column: ExportColumn) -> bool:
    """Return whether a column looks like something measured after randomisation."""
    named = column.is_named(clues.AFTER) or column.is_named(clues.EVENTS)
    return named and not is_before(column) and not column.is_named(clues.NOT_EVENTS)


def could_end_follow_up(column: ExportColumn) -> bool:
    """Return whether a column looks like a follow-up time, or a date last seen."""
    if is_before(column) or column.is_named(clues.HOUSEKEEPING):
        return False
    if column.is_date:
        return any(map(column.is_named, clues.LAST_SEEN))
    is_at_a_time = re.search(r"\d|\bdur", column.name)  # "pain at 6 months" is no time
    return column.distinct > 3 and column.is_named(clues.DURATIONS) and not is_at_a_time


def likely_time(measure: Measure, times: list[ExportColumn]) -> ExportColumn | None:
    """Return the follow-up time, or the date that follow-up ended, if this looks like an event."""
    status = measure.column
    times = [column for column in times if column is not status]
    end = likeliest([column for column in times if column.is_date], clues.LAST_SEEN)
    if status.is_date:
        return end if status.is_named(clues.HAPPENED) else None
    if not (measure.is_flag or 2 <= len(measure.levels) <= 3) or is_before(status):
        return None
    spans = [column for column in times if column.is_number]
    own = set(status.name.split()) - {"status", "event"}
    partners = [c for c in spans if own & set(c.name.split())]
    beside = [
        c for c in spans if c.export is status.export and abs(c.position - status.position) < 2
    ]
    # "Died by day 28" is binary. Only a column named as an event may take a time that is not
    # next to it in the file.
    is_event = status.is_named(clues.EVENTS) and not re.search(r"\d", status.name)
    taken = [
        c for c in beside if c.position < status.position and not re.search(r"\d", status.name)
    ]
    found = partners or (beside or spans if is_event else taken)
    return next(iter(found), end if is_event else None)


def likely_outcomes(measures: list[Measure], times: list[ExportColumn]) -> list[Measure]:
    """Return the measures to propose as outcomes, the likeliest first."""
    times = list(filter(could_end_follow_up, times))
    measures = [m for m in measures if m.where or not m.column.is_named(clues.HOUSEKEEPING)]
    timed = {m: time for m in measures if not m.is_long and (time := likely_time(m, times))}
    dated = [m for m in timed if m.column.is_date]
    if dated:  # the date last seen goes with the date of death, and not also with "died"
        timed = {m: time for m, time in timed.items() if m in dated or not time.is_date}
    free = [m for m in measures if m.column not in timed.values() and not m.column.is_date]
    varied = [m for m in free if m.values.nunique() > 1 or m.is_flag]
    ranked = [
        *(m for m in [*timed, *varied] if m.column.is_named(clues.PRIMARY)),
        *(m for m in varied if m.time),
        *(m for m in varied if m.where),
        *timed,
        *(m for m in varied if is_after(m.column)),
        *(
            m
            for m in varied
            if m.is_long and not m.column.is_named(clues.BEFORE) and not m.is_nominal
        ),
    ]
    last = [m for m in varied if not is_before(m.column)][-1:]
    return list(dict.fromkeys(ranked))[:MOST_PROPOSED] or last
