"""What a data cut does to repeated events: intervals, rows of events, and totals."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from ...dating import Dates, follow_ups, with_participants
from ...dating.dates import follow_up_table, required_unit, rows_of
from ...dating.event_rows import TOLERANCE, event_times
from ...plan import Plan
from ...plan.outcomes import DAYS


def later_rows(plan: Plan, dates: Dates, day: pd.Timestamp) -> Iterator[tuple[str, np.ndarray]]:
    """Yield a table's name, and which rows are later events or intervals that have not begun."""
    for one in follow_ups(plan):
        outcome = one.outcome
        name = outcome.table if outcome.has_event_rows else follow_up_table(one, dates.tables)
        column = outcome.column if outcome.has_event_rows else outcome.start
        if not (name and column and column in dates.tables.get(name, ())):
            continue
        frame = with_participants(plan, dates.tables, name, [column, *one.inputs])
        if outcome.start and one.key in dates.starts:
            elapsed = (day - dates.starts[one.key]).dt.days / DAYS[required_unit(one)]
            is_later = (frame[column] > 0) & (frame[column] > elapsed - TOLERANCE)
        elif frame[column].dtype.kind == "M":
            is_later = frame[column].dt.normalize() > day
        else:
            begun = frame.get(one.start, frame[plan.data.randomised]).dt.normalize()
            days = (day - begun).dt.days + (one.origin[1] if one.origin else 0)
            is_later = event_times(one, frame) > days / DAYS[required_unit(one)] + TOLERANCE
        yield name, (is_later & rows_of(one, frame)).to_numpy()


def unfinished_totals(
    plan: Plan, before: Mapping[str, pd.DataFrame], changes: Mapping[str, Mapping[str, pd.Series]]
) -> Iterator[tuple[tuple[str, str], np.ndarray]]:
    """Yield the cells of total counts whose follow-up was shortened for another outcome.

    A whole total over part of its time would overstate the rate.
    """
    followed = {one.outcome.column for one in follow_ups(plan)}
    for outcome in (one for main in plan.outcomes.values() for one in main.analyses):
        if outcome.type != "count" or outcome.column in followed:
            continue
        for name, new in changes.items():
            if outcome.time and outcome.time in new:
                is_shorter = new[outcome.time] < before[name][outcome.time]
                yield (name, outcome.column), is_shorter.to_numpy()
