"""A data cut: the tables as they were known at the end of one day."""

import datetime
import re
from collections import defaultdict
from itertools import count

import pandas as pd

from .blinding import ARM
from .derivations import derive_again
from .derivations.conditions import fold, holds
from .errors import DmcboardError, PlanError
from .intake.roles import Role, roles_of
from .plan import Form, Outcome, Plan
from .plan.outcomes import DAYS

Tables = dict[str, pd.DataFrame]
EARLIEST, LATEST = datetime.date(1900, 1, 1), datetime.date(2150, 12, 31)
NEEDS_DATES = (
    'A data cut needs the dates of randomisation: name their column with randomised = "..." '
    "under [data] in plan.toml."
)
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")


def cut_tables(plan: Plan, tables: Tables, cut: datetime.date) -> Tables:
    randomised = plan.data.randomised
    if not randomised:
        raise PlanError(NEEDS_DATES)
    if randomised not in tables["participants"]:
        tables = _with_joined_dates(plan, tables, randomised)
    if not EARLIEST <= cut <= LATEST:
        raise DmcboardError(
            f"The data cut {cut} is out of range. Give a day from {EARLIEST.year} to {LATEST.year}."
        )
    day = pd.Timestamp(cut)
    everyone = tables["participants"]
    participants = everyone[everyone[randomised].dt.normalize() <= day]
    # Whether a form is later is judged before anything is taken away, its own dates included.
    people, roles = _with_joined(plan, participants, tables), roles_of(plan)
    timing = {randomised, *(_link(plan, name) for name in tables)}
    for form in plan.forms.values():
        timing |= {form.date, form.after, *(condition.column for condition in form.where)}
    people = people[[column for column in people if column in timing]]
    known = {}
    for name, table in tables.items():
        link = _link(plan, name)
        if link in people:
            table = table[table[link].isin(people[link])]
        kept = ~_is_later_row(plan, name, table, people, day)
        blanked: dict[str, pd.Series] = {}
        for form in plan.forms.values():
            part_of_people = form.table == "participants" and plan.files[name].join
            if form.table != name and not part_of_people:
                continue
            later = _is_later_form(plan, form, _beside(table, people, link), day)
            if not form.columns and form.table != "participants":
                kept &= ~later
                continue
            for column in {*form.columns, form.date or ""} & {*table} - {link}:
                blanked[column] = blanked.get(column, table[column]).mask(later)
        known[name] = table.assign(**blanked)[kept]
    known = censor(plan, _without_later_exits(plan, known, day), cut)
    return {
        name: _as_first_seen(plan, roles, table).reset_index(drop=True)
        for name, table in known.items()
    }


def censor(plan: Plan, tables: Tables, cut: datetime.date) -> Tables:
    """End every follow-up time at the cut."""
    tables, changed = dict(tables), set()
    participants = tables["participants"]
    timed = [outcome for outcome in plan.outcomes.values() if outcome.time]
    for name, table in tables.items():
        here = [outcome for outcome in timed if {outcome.time, outcome.column} <= set(table)]
        if not here or plan.data.randomised is None:
            continue
        start = _beside(table, participants, _link(plan, name))[plan.data.randomised]
        days = _days_until(pd.Timestamp(cut), start)
        censored = table.copy()
        for outcome in here:
            longest = days / DAYS[_time_unit(plan, outcome)]
            late = table[outcome.time] > longest + 1e-9
            events = {fold(code) for o in timed if o.column == outcome.column for code in o.event}
            censored[outcome.time] = table[outcome.time].mask(late, longest)
            censored[outcome.column] = _without_event(censored[outcome.column], late, events)
            if late.any():
                changed |= {outcome.column, str(outcome.time)}
        tables[name] = censored
    # A composite made from a derived death would otherwise keep the deaths after the cut.
    ends = {column for outcome in timed for column in (outcome.column, str(outcome.time))}
    return derive_again(plan, tables, changed, settled=ends)


def time_unit(plan: Plan, outcome: Outcome) -> str | None:
    """The unit that the plan gives, or that the time's column is named for."""
    hint = f"{plan.variable(outcome.time or '').unit} {outcome.time}".casefold()
    return outcome.time_unit or next((unit for unit in DAYS if unit[:-1] in hint), None)


def _with_joined(plan: Plan, people: pd.DataFrame, tables: Tables) -> pd.DataFrame:
    for name in (name for name in tables if plan.files[name].join):
        people = _beside(people, tables[name], _link(plan, name))
    return people


def _with_joined_dates(plan: Plan, tables: Tables, randomised: str) -> Tables:
    """The dates of randomisation, moved to the participants from the table that joins them."""
    people = _with_joined(plan, tables["participants"], tables)
    if randomised not in people:
        raise PlanError(
            f'A data cut needs the dates of randomisation, and this view has no "{randomised}" in '
            "the participants' file or in a table with join = true. Put it in one that is not "
            "marked revealing; it cannot be derived."
        )
    joined = {
        name: table.drop(columns=randomised, errors="ignore")
        for name, table in tables.items()
        if plan.files[name].join
    }
    participants = tables["participants"].assign(**{randomised: people[randomised]})
    return tables | joined | {"participants": participants}


def _time_unit(plan: Plan, outcome: Outcome) -> str:
    if unit := time_unit(plan, outcome):
        return unit
    raise PlanError(
        f'To end follow-up at a data cut, the plan must give the unit of "{outcome.time}": add '
        'time_unit = "days" (or weeks, months, years) to its outcome.'
    )


def _without_event(status: pd.Series, late: pd.Series, events: set[str]) -> pd.Series:
    none = next(str(number) for number in count() if str(number) not in events)
    if not isinstance(status.dtype, pd.CategoricalDtype):
        return status.mask(late, float(none))
    if none not in status.cat.categories:
        status = status.cat.add_categories([none])
    return status.mask(late, none)


def _is_later_row(
    plan: Plan, name: str, table: pd.DataFrame, people: pd.DataFrame, day: pd.Timestamp
) -> pd.Series:
    """By the row's date; failing that, by its event's onset or its day's number."""
    declared, link = plan.files[name], _link(plan, name)
    later = pd.Series(False, table.index)
    if link and declared.day in table:
        start = _beside(table, people, link)[plan.data.randomised]
        days = pd.to_numeric(table[declared.day].astype(object), errors="coerce")
        later = _days_until(day, start) < days
    onset = plan.safety.onset if plan.safety and plan.safety.table == name else None
    for column in (onset, declared.date):
        if column in table and name != "participants":
            later = (table[column].dt.normalize() > day).where(table[column].notna(), later)
    return later.astype(bool)


def _is_later_form(plan: Plan, form: Form, rows: pd.DataFrame, day: pd.Timestamp) -> pd.Series:
    """By the form's date; failing that, by when it falls due."""
    later = pd.Series(False, rows.index)
    # Which rows are this form may be derived or withheld, and then only their dates can tell.
    can_tell = all(condition.column in rows for condition in form.where)
    after = form.after or plan.data.randomised
    if form.due is not None and after in rows and can_tell:
        later = _days_until(day, rows[after]) < form.due
    if form.date in rows:
        later = (rows[form.date].dt.normalize() > day).where(rows[form.date].notna(), later)
    return later.astype(bool) & holds(rows, form.where if can_tell else ())


def _without_later_exits(plan: Plan, tables: Tables, day: pd.Timestamp) -> Tables:
    ended = plan.safety.ended if plan.safety else None
    if ended is None:
        return tables
    return tables | {
        name: table.assign(**{ended: table[ended].mask(table[ended].dt.normalize() > day)})
        for name, table in tables.items()
        if ended in table and table[ended].dtype.kind == "M"
    }


def _link(plan: Plan, name: str) -> str | None:
    declared = plan.files[name].link if name in plan.files else None
    return None if declared is False else declared or plan.data.id


def _beside(table: pd.DataFrame, people: pd.DataFrame, link: str | None) -> pd.DataFrame:
    """A table with its participants' columns; where several share a link, the first one's."""
    if link not in table or link not in people:
        return table
    wanted = people.drop_duplicates(link).set_index(link).drop(columns=list(table), errors="ignore")
    return pd.concat([table, wanted.reindex(table[link]).set_axis(table.index)], axis=1)


def _days_until(day: pd.Timestamp, start: pd.Series) -> pd.Series:
    return (day - start.dt.normalize()).dt.days


def _as_first_seen(plan: Plan, roles: defaultdict[str, Role], table: pd.DataFrame) -> pd.DataFrame:
    """A site that opens next year is not known today, and later values decide no column's type."""
    fixed = {ARM, *(declared.source_column for declared in plan.files.values())}
    changed = {}
    for column, values in table.items():
        role = roles[column]
        if column in fixed or role.levels or values.dtype.kind == "f":
            continue
        if values.dtype == "category":
            values = changed[column] = values.cat.remove_unused_categories()
        events = {code for codes in role.events.values() for code in codes}
        if role.kind or not all(map(_NUMBER.fullmatch, events)):
            continue
        if not values.count():
            changed[column] = pd.Series(float("nan"), table.index)
        elif values.dtype == "category" and all(map(_NUMBER.fullmatch, values.cat.categories)):
            changed[column] = values.astype(object).astype(float)
    return table.assign(**changed)
