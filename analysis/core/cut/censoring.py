"""End each time to an event on the day of a cut. Whoever is still in follow-up is censored."""

from collections import defaultdict
from collections.abc import Collection
from itertools import count

import numpy as np
import pandas as pd

from ...dating import FollowUp, dating_rules, follow_ups, last_record, with_participants
from ...dating.dates import follow_up_table, recorded_on, required_unit, rows_of, span_of
from ...derivations import derive_again, upstream
from ...derivations.conditions import fold_code, is_one_of
from ...derivations.rowwise import measure_interval
from ...derivations.tables import PARTICIPANTS
from ...intake.partial_dates import drop_spent_flags
from ...plan import Plan, code
from ...plan.outcomes import DAYS
from .disposition import find_later, without_later
from .records import Blanks, Cut, Tables, later_dates, with_blanks, with_changes
from .repeated import unfinished_totals

Changes = defaultdict[str, dict[str, pd.Series]]  # table -> column -> its new values
_NEVER = pd.Series(dtype="datetime64[ns]")


def end_follow_up(plan: Plan, tables: Tables, cut: Cut) -> Tables:
    """Return the derived tables with every follow-up ended at the cut."""
    changes: Changes = defaultdict(dict)
    later = find_later(plan, tables, cut)  # while the dates that end follow-up are still there
    for one in follow_ups(plan):
        if name := follow_up_table(one, tables):
            _censor_at_cut(one, changes[name], tables, name, cut)
    blanks = Blanks() if plan.trial.template else _later_ends(plan, tables, cut)
    blanks.add(dict(unfinished_totals(plan, tables, changes)))
    tables = with_blanks(plan, with_changes(plan, tables, changes), blanks)
    changed = {column for new in changes.values() for column in new}
    changed |= {column for (_, column), rows in blanks.items() if rows.any()}
    later_forms = {} if plan.trial.template else {**cut.blanks, **cut.last_blanks}
    tables = derive_again(plan, tables, changed, _times_and_statuses(plan), later_forms)
    taken_back = {one.column for one in later}
    settled = _times_and_statuses(plan) | taken_back
    tables = derive_again(
        plan, without_later(plan, tables, later), taken_back, settled, later_forms
    )
    return {name: drop_spent_flags(table) for name, table in tables.items()}


def _censor_at_cut(
    follow_up: FollowUp, changes: dict[str, pd.Series], tables: Tables, name: str, cut: Cut
) -> None:
    """Add to `changes` the times and statuses that one follow-up had on the day of the cut."""
    frame = _follow_up_rows(follow_up, tables, name)
    no_event, no_time = _later_rows(follow_up, cut, name, frame)
    if not follow_up.plan.interim.is_locked(cut.day.date(), follow_up.outcome.name):
        no_time |= _is_open(follow_up, tables, frame)
    whole = cut.dates.tables.get(name, frame)
    start = _dates_of_kept(cut, name, cut.dates.starts.get(follow_up.key), frame)
    _censor(follow_up, changes, frame, whole, no_event | no_time, no_time, cut.day, start)


def censor_open(plan: Plan, tables: Tables, read: Tables) -> Tables:
    """Return the tables with whoever is still in follow-up censored on the last day on record.

    This is for interim data with no cut. In final data, a follow-up with no end is missing.
    """

    changes: Changes = defaultdict(dict)
    for one in follow_ups(plan):
        name = follow_up_table(one, tables)
        if not name or plan.interim.is_locked(None, one.outcome.name):
            continue
        frame = _follow_up_rows(one, tables, name)
        if (rows := _is_open(one, tables, frame)).any() and (today := last_record(plan, read)):
            day = pd.Series([today, span_of(one, frame)[1].max()]).max()
            _censor(one, changes[name], frame, frame, rows, rows, day)
    changed = {column for new in changes.values() for column in new}
    return derive_again(
        plan, with_changes(plan, tables, changes), changed, _times_and_statuses(plan)
    )


def _is_open(follow_up: FollowUp, tables: Tables, frame: pd.DataFrame) -> pd.Series:
    """Return who has no event and no time because the date that would end it is yet to come."""
    awaited = _awaited_dates(follow_up, tables)
    if not awaited or follow_up.time not in frame or follow_up.start not in frame:
        return pd.Series(False, frame.index)
    # Every view must censor the same people, so a revealing date has no say in it.
    shown = (
        c for c in awaited if upstream(follow_up.plan, [c]).isdisjoint(follow_up.plan.revealing)
    )
    is_blank = frame.filter([follow_up.time, *shown]).isna().all(axis=1)
    has_event = is_one_of(frame[follow_up.status], follow_up.events) == 1
    return is_blank & ~has_event & frame[follow_up.start].notna() & rows_of(follow_up, frame)


def _awaited_dates(follow_up: FollowUp, tables: Tables) -> list[str]:
    """Return the dates that are blank until follow-up ends: `safety.ended`, or a form's.

    A joined table is a form too: whoever is still in follow-up has no row in it yet.
    """
    plan = follow_up.plan
    needed = upstream(plan, [follow_up.time]) - upstream(plan, [follow_up.start])
    forms = [(form.date, form.columns) for form in plan.forms.values()]
    forms += [(t.date, tuple(tables.get(name, ()))) for name, t in plan.files.items() if t.join]
    dates = (date for date, columns in forms if date and needed & {date, *columns})
    return [*needed.intersection(_safety_end_columns(plan)), *dates]


def _follow_up_rows(follow_up: FollowUp, tables: Tables, name: str) -> pd.DataFrame:
    """Return a follow-up's table, with only the columns that censoring needs."""
    columns = [follow_up.status, *follow_up.inputs, *_awaited_dates(follow_up, tables)]
    return with_participants(follow_up.plan, tables, name, columns)


def _later_rows(
    follow_up: FollowUp, cut: Cut, name: str, frame: pd.DataFrame
) -> tuple[pd.Series, pd.Series]:
    """Return the rows whose event was not yet known, and those whose time runs on to the cut."""
    plan, time, status = follow_up.plan, follow_up.time, follow_up.status
    ended = _dates_of_kept(cut, name, cut.dates.known.get(follow_up.key), frame)
    is_unreported = _record_dates(cut, plan, name, upstream(plan, [status]), frame) > cut.day
    no_event = (ended > cut.day) | (is_unreported & frame[status].isna())
    no_time = pd.Series(False, frame.index)
    own = rows_of(follow_up, frame)
    if time in frame:
        start = _dates_of_kept(cut, name, cut.dates.starts.get(follow_up.key), frame)
        ends_now = span_of(follow_up, frame, start=start)[1]
        has_started = frame.get(follow_up.start, frame[plan.data.randomised]).notna()
        no_time = (ends_now > cut.day) | (ends_now.isna() & ended.notna() & has_started)
        if not _is_derived_from_dated(follow_up, cut):
            # Only part of its record was known, and not the part that dates the event.
            no_event |= ended.notna() & (ends_now != ended)
        if time not in plan.derived:  # a record that had come in stands as it was written
            own &= (
                ~(_record_dates(cut, plan, name, [time], frame) <= cut.day) | frame[status].isna()
            )
    return own & no_event, own & no_time


def _record_dates(
    cut: Cut, plan: Plan, name: str, columns: Collection[str], frame: pd.DataFrame
) -> pd.Series:
    """Return the date of the records that hold these columns, for the rows that the cut kept."""
    whole, known = cut.dates.tables, cut.dates.known
    dates = None
    if name in whole:
        dates = recorded_on(plan, dating_rules(plan), known, whole, name, columns)
    return _dates_of_kept(cut, name, dates, frame)


def _is_derived_from_dated(follow_up: FollowUp, cut: Cut) -> bool:
    """Return whether the status is derived from dated records, and so from the known ones."""
    plan = follow_up.plan
    sources = upstream(plan, [follow_up.status]) - {follow_up.status}
    tables = cut.dates.tables
    return any(
        rule.table == source or (source in tables.get(rule.table, ()) and rule.covers(source))
        for rule in dating_rules(plan)
        for source in sources
    )


def _dates_of_kept(cut: Cut, name: str, dates: pd.Series | None, frame: pd.DataFrame) -> pd.Series:
    """Return the dates of the rows that the cut kept. A template's own tables have none."""
    if dates is None or len(cut.kept[name]) != len(frame):
        return _NEVER.reindex(frame.index)
    return dates.take(cut.kept[name]).set_axis(frame.index)


def _censor(
    follow_up: FollowUp,
    changes: dict[str, pd.Series],
    frame: pd.DataFrame,
    whole: pd.DataFrame,
    no_event: pd.Series,
    no_time: pd.Series,
    day: pd.Timestamp,
    start: pd.Series | None = None,
) -> None:
    """Add to `changes`: no event in the `no_event` rows, and the time to `day` in `no_time`.

    `whole` is the table before the cut, which shows how the status column codes no event.
    """
    time, status = follow_up.time, follow_up.status
    if no_time.any():
        longest = _time_until(follow_up, frame, day, start)
        changes[time] = changes.get(time, frame[time]).mask(no_time, longest)
    if no_event.any() and follow_up.has_status:
        none = _no_event_code(follow_up, whole.get(status, frame[status]))
        changes[status] = _with_value(changes.get(status, frame[status]), no_event, none)


def _time_until(
    follow_up: FollowUp, frame: pd.DataFrame, day: pd.Timestamp, start: pd.Series | None
) -> pd.Series:
    """Return each row's time on a day, measured as the plan measures it; none before it starts."""
    unit = required_unit(follow_up)
    begun = frame.get(follow_up.start, frame[follow_up.plan.data.randomised])
    if (interval := follow_up.interval) and interval.from_ in frame:
        has_hours = begun != begun.dt.normalize()
        end = day + pd.to_timedelta(has_hours.astype(int), unit="D")
        times = measure_interval(frame.assign(**{interval.to: end}), interval, unit)
    else:
        times = (day - span_of(follow_up, frame, start=start)[0]) / pd.Timedelta(days=DAYS[unit])
    return times.round(10).mask(begun.dt.normalize() > day)


def _no_event_code(follow_up: FollowUp, status: pd.Series) -> str:
    """Return the column's own code for no event if it has just one, or else the lowest free one."""
    plan = follow_up.plan
    shared = (one for one in follow_ups(plan) if one.status == follow_up.status)
    tables = (None, follow_up.outcome.table)
    events = {fold_code(c) for one in shared if one.outcome.table in tables for c in one.events}
    declared = plan.variable(follow_up.status, follow_up.outcome.table).codes
    others = [
        c for c in declared or map(code, status.dropna().unique()) if fold_code(c) not in events
    ]
    if len(others) == 1:
        return others[0]
    free = next(str(number) for number in count() if str(number) not in events)
    return next((other for other in others if fold_code(other) == free), free)


def _with_value(values: pd.Series, rows: pd.Series, value: str) -> pd.Series:
    """Return the values with this code in some rows, whatever the column's type."""
    if not isinstance(values.dtype, pd.CategoricalDtype):
        try:
            return values.mask(rows, float(fold_code(value)))
        except ValueError:  # the cut left it empty, and so with no type
            values = pd.Series(pd.Categorical([np.nan] * len(values), [value]), values.index)
    if value not in values.cat.categories:
        values = values.cat.add_categories([value])
    return values.mask(rows, value)


def _safety_end_columns(plan: Plan) -> list[str]:
    """Return the column that ends safety follow-up, in a list that is empty if there is none."""
    return [plan.safety.ended] if plan.safety and plan.safety.ended else []


def _later_ends(plan: Plan, tables: Tables, cut: Cut) -> Blanks:
    """Return what lies after the cut, but was needed to tell who is censored."""
    timed, people = follow_ups(plan), tables[PARTICIPANTS]
    ends = upstream(plan, _safety_end_columns(plan)) - {one.start for one in timed}
    blanks = later_dates(plan, tables, cut.day, ends.union(*(one.ends for one in timed)))
    blanks.add(cut.last_blanks)
    elapsed = (cut.day - people[plan.data.randomised].dt.normalize()).dt.days
    for column in {*_safety_end_columns(plan)} - _times_and_statuses(plan) - plan.derived.keys():
        if column in people and people[column].dtype.kind == "f":  # in days, and no outcome's time
            blanks.add({(PARTICIPANTS, column): (people[column] > elapsed).to_numpy()})
    return blanks


def _times_and_statuses(plan: Plan) -> set[str]:
    return {column for one in follow_ups(plan) for column in (one.time, one.status)}
