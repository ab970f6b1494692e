"""The outcomes in a long file: intervals at risk, times to events, visits or CDISC parameters."""

from collections.abc import Iterator
from itertools import permutations

import pandas as pd

from ..core.labels import label_from_name
from ..intake.sheet import fold
from ..plan import code
from . import clues
from .exports import ExportColumn, levels_of
from .identifiers import MOST_VISITS, changing_share, likely_visit
from .layout import Layout, likeliest
from .measures import Measure, RowFilter, is_usable
from .times import could_end_follow_up

MOST_WITH_EVENTS = 0.9  # of the participants; with more, the rows are more likely visits
MOST_SEARCHED = 30  # columns, for the pair that bounds an interval


def long_measures(layout: Layout, columns: list[ExportColumn]) -> Iterator[Measure]:
    """Yield the possible outcomes among one long table's columns that do not reveal the arm."""
    if not columns:
        return
    table = columns[0].export
    named, ids = {column.heading.upper(): column for column in columns}, layout.ids(table)
    by_name = likeliest([c for c in columns if not c.is_date and c.distinct], clues.VISITS)
    if {"PARAMCD", "AVAL"} <= set(named):
        yield from _parameters(named, by_name)
        return
    if table is layout.whole:
        once = set(map(fold, layout.participants.sheet.columns))
        columns = [column for column in columns if fold(column.heading) not in once]
    if by_name not in columns or (by_name and by_name.distinct > MOST_VISITS):
        by_name = None
    is_standard = by_name and by_name.is_named(clues.VISITS[0])
    visit = by_name if is_standard else likely_visit(columns, ids) or by_name
    usable = [c for c in columns if is_usable(c) and not c.is_date and c is not visit]
    events = list(_event_measures(layout, usable, visit))
    yield from events
    if not events and not by_name and (log := _event_log(layout, columns)):
        yield log
    taken = {column for one in events for column in (one.column, one.time, one.start)}
    for column in usable:
        # The visit under other codes, or a flag for one visit, is no outcome.
        is_of_visit = (
            visit and column.distinct > 1 and not changing_share(column.values, visit.values)
        )
        if column not in taken and not (is_of_visit and len(ids) > 2 * MOST_VISITS):
            yield Measure(column, column.label, layout.title(column), column.values, True, visit)


def _event_measures(
    layout: Layout, columns: list[ExportColumn], visit: ExportColumn | None
) -> Iterator[Measure]:
    """Yield the times to events, if rows are intervals or each holds a time and its status."""
    flags = [column for column in columns if 2 <= column.distinct <= 4]
    status = likeliest([c for c in flags if not c.is_named(clues.NOT_EVENTS)], [clues.EVENTS])
    if not flags:
        return
    if bounds := _find_interval(columns, layout.ids(flags[0].export)):
        start, stop = bounds
        for flag in [status] if status else [c for c in flags if c not in bounds]:
            recurs = (flag.values == 1).groupby(layout.ids(flag.export)).sum().max() > 1
            label = _event_label(flag) + (", first and recurrent" if recurs else "")
            title = f"{layout.title(flag)}: every event, from {start.heading} to {stop.heading}"
            yield Measure(flag, label, title, flag.values, True, time=stop, start=start)
        return
    times = [c for c in columns if could_end_follow_up(c) and c.distinct > MOST_VISITS]
    if not status or not times or (visit and any(map(visit.is_named, clues.VISITS))):
        return
    time = min(times, key=lambda column: abs(column.position - status.position))
    if not visit:
        label = _event_label(status)
        yield Measure(status, label, layout.title(status), status.values, True, time=time)
        return
    kinds = visit.values.astype(object).map(code, na_action="ignore")
    for kind in levels_of(visit.values):  # such as a row for recurrence, and a row for death
        yield Measure(
            status,
            f"{_event_label(status)}, {visit.label.lower()} {kind}",
            f"{layout.title(status)}, where {visit.heading} is {kind}",
            status.values[kinds == kind],
            is_long=True,
            where=((visit, {"is": kind}),),
            time=time,
        )


def _event_log(layout: Layout, columns: list[ExportColumn]) -> Measure | None:
    """Return a measure if each row is an event: it has a time, and some participants have none."""
    onsets = [
        c
        for c in columns
        if c.is_date
        or could_end_follow_up(c)
        or any(map(c.is_named, (clues.ONSET[0], clues.EVENT_STARTS)))
    ]
    onsets = [c for c in onsets if (c.is_date or c.is_number) and c.distinct > 1]
    has_follow_up = any(
        could_end_follow_up(c) or c.is_named(clues.FOLLOW_UP)
        for c in layout.wide
        if c.is_number or (c.is_date and columns[0].export is layout.whole)
    )
    if not (onsets and has_follow_up) or onsets[0].export.is_harms_log:
        return None
    onset, table = onsets[0], onsets[0].export
    ids, is_blank = layout.ids(table), onset.values.isna()
    if layout.ids(layout.participants).isin(ids[~is_blank]).mean() > MOST_WITH_EVENTS:
        return None
    if table is layout.whole:  # someone with no event has one row, with no onset
        if ids.duplicated(keep=False)[is_blank].any():
            return None
        title = f"Each row with {onset.heading}, as an event"
        known: RowFilter = (onset, {"missing": False})
        return Measure(
            onset, "Events", title, onset.values, True, where=(known,), lists_events=True
        )
    label, title = label_from_name(table.source.sheet or table.stem), f"Each row of {table.title}"
    return Measure(onset, label, f"{title}, as an event", onset.values, True, lists_events=True)


def _event_label(status: ExportColumn) -> str:
    return "Event" if fold(status.label) == "status" else status.label


def _find_interval(
    columns: list[ExportColumn], ids: pd.Series
) -> tuple[ExportColumn, ExportColumn] | None:
    """Return the start and the stop, if a participant's rows begin where the one before ended."""
    numbers = [c for c in columns if c.is_number and c.distinct > 2 and c.values.min() >= 0]
    for start, stop in permutations(numbers[:MOST_SEARCHED], 2):
        if (stop.values > start.values).mean() < 0.9:
            continue
        order = start.values.sort_values(kind="stable").index
        gaps = (start.values - stop.values[order].groupby(ids).shift()).dropna()
        is_named = start.is_named(clues.STARTS) and stop.is_named(clues.STOPS)
        if len(gaps) and (gaps >= 0 if is_named else gaps == 0).mean() >= 0.8:
            return start, stop
    return None


def _parameters(named: dict[str, ExportColumn], visit: ExportColumn | None) -> Iterator[Measure]:
    """Yield a measure for each PARAMCD of a CDISC analysis dataset: time to event, if CNSR."""
    parameter, value = named["PARAMCD"], named["AVAL"]
    counted, notes = pd.Series(True, value.values.index), []
    tests: list[RowFilter] = []
    if (flag := named.get("ANL01FL")) and flag.distinct:
        counted &= flag.values.notna()
        tests.append((flag, {"is": "Y"}))
        notes.append("Only analysis records (ANL01FL) count.")
    if (derived := named.get("DTYPE")) and derived.distinct:
        counted &= derived.values.isna()
        tests.append((derived, {"missing": True}))
        notes.append("Derived records (DTYPE), such as values carried forward, are left out.")
    status = named.get("CNSR")
    column = status or value
    for level, rows in value.values.groupby(parameter.values, observed=True).groups.items():
        titles = named.get("PARAM", parameter).values[rows].dropna()
        label = code(titles.iloc[0]) if len(titles) else code(level)
        values = column.values[rows][counted[rows]]
        if values.notna().any():
            yield Measure(
                column,
                label,
                f"{label} ({code(level)}), in {column.export.title}",
                values,
                is_long=True,
                visit=None if status else visit,
                where=((parameter, {"is": code(level)}), *tests),
                time=value if status else None,
                note=" ".join(notes),
            )
