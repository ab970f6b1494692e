"""Which columns look like baseline values, follow-up times and outcomes."""

import re

from . import clues
from .exports import ExportColumn
from .layout import likeliest
from .measures import Measure

MOST_PROPOSED = 6


def is_before(column: ExportColumn) -> bool:
    """Whether it looks like something known at randomisation."""
    return column.says(clues.BEFORE) or (
        column.says(clues.CHARACTERISTICS) and not column.says(clues.AFTER)
    )


def is_after(column: ExportColumn) -> bool:
    named = column.says(clues.AFTER) or column.says(clues.EVENTS)
    return named and not is_before(column) and not column.says(clues.NOT_EVENTS)


def could_end_follow_up(column: ExportColumn) -> bool:
    if is_before(column) or column.says(clues.HOUSEKEEPING):
        return False
    if column.is_date:
        return any(map(column.says, clues.LAST_SEEN))
    is_at_a_time = re.search(r"\d|\bdur", column.name)  # "pain at 6 months" is no time
    return column.distinct > 3 and column.says(clues.DURATIONS) and not is_at_a_time


def likely_time(measure: Measure, times: list[ExportColumn]) -> ExportColumn | None:
    """The follow-up time, or the date that follow-up ended, if this looks like an event."""
    status = measure.column
    times = [column for column in times if column is not status]
    end = likeliest([column for column in times if column.is_date], clues.LAST_SEEN)
    if status.is_date:
        return end if status.says(clues.HAPPENED) else None
    if not (measure.is_flag or 2 <= len(measure.levels) <= 3) or is_before(status):
        return None
    spans = [column for column in times if column.is_number]
    own = set(status.name.split()) - {"status", "event"}
    partners = [c for c in spans if own & set(c.name.split())]
    beside = [
        c for c in spans if c.export is status.export and abs(c.position - status.position) < 2
    ]
    # "Died by day 28" is a yes or no, and only a plain event borrows a time from further off.
    is_event = status.says(clues.EVENTS) and not re.search(r"\d", status.name)
    taken = [
        c for c in beside if c.position < status.position and not re.search(r"\d", status.name)
    ]
    found = partners or (beside or spans if is_event else taken)
    return next(iter(found), end if is_event else None)


def likely_outcomes(measures: list[Measure], times: list[ExportColumn]) -> list[Measure]:
    """The likeliest first."""
    times = list(filter(could_end_follow_up, times))
    measures = [m for m in measures if m.where or not m.column.says(clues.HOUSEKEEPING)]
    timed = {m: time for m in measures if not m.is_long and (time := likely_time(m, times))}
    dated = [m for m in timed if m.column.is_date]
    if dated:  # beside a date of death, the date last seen is no time for "died"
        timed = {m: time for m, time in timed.items() if m in dated or not time.is_date}
    free = [m for m in measures if m.column not in timed.values() and not m.column.is_date]
    varied = [m for m in free if m.values.nunique() > 1 or m.is_flag]
    ranked = [
        *(m for m in [*timed, *varied] if m.column.says(clues.PRIMARY)),
        *(m for m in varied if m.time),
        *(m for m in varied if m.where),
        *timed,
        *(m for m in varied if is_after(m.column)),
        *(m for m in varied if m.is_long and not m.column.says(clues.BEFORE) and not m.is_nominal),
    ]
    last = [m for m in varied if not is_before(m.column)][-1:]
    return list(dict.fromkeys(ranked))[:MOST_PROPOSED] or last
