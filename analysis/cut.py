"""A data cut: the tables as they were known at the end of one day."""

import datetime
from itertools import count

import pandas as pd

from .blinding import ARM
from .derivations.conditions import fold, holds
from .errors import PlanError
from .plan import Form, Outcome, Plan
from .plan.outcomes import DAYS

Tables = dict[str, pd.DataFrame]


def cut_tables(plan: Plan, tables: Tables, cut: datetime.date) -> Tables:
    randomised = plan.data.randomised
    if not randomised or randomised not in tables["participants"]:
        raise PlanError(
            "A data cut needs the dates of randomisation: name their column in the participants' "
            'file with randomised = "..." under [data] in plan.toml.'
        )
    day = pd.Timestamp(cut)
    everyone = tables["participants"]
    participants = everyone[everyone[randomised].dt.normalize() <= day]
    known = {}
    for name, table in tables.items():
        declared = plan.files[name]
        if declared.link is not False:
            link = declared.link or plan.data.id
            table = table[table[link].isin(participants[link])]
        if declared.date and declared.date in table:
            table = table[~(table[declared.date].dt.normalize() > day)]
        elif declared.day and declared.link is not False:
            start = _of_participant(plan, table, participants, randomised, name)
            days = pd.to_numeric(table[declared.day].astype(object), errors="coerce")
            table = table[~(_days_until(day, start) < days)]
        known[name] = table
    for form in plan.forms.values():
        if form.table in known:
            known[form.table] = _without_later_form(
                plan, form, known[form.table], participants, day
            )
    known = censor(plan, known, cut)
    return {
        name: _forget_levels(plan, table).reset_index(drop=True) for name, table in known.items()
    }


def censor(plan: Plan, tables: Tables, cut: datetime.date) -> Tables:
    """End every follow-up time at the cut."""
    tables = dict(tables)
    participants = tables["participants"]
    timed = [outcome for outcome in plan.outcomes.values() if outcome.time]
    for name, table in tables.items():
        here = [outcome for outcome in timed if {outcome.time, outcome.column} <= set(table)]
        if not here or plan.data.randomised is None:
            continue
        start = _of_participant(plan, table, participants, plan.data.randomised, name)
        days = _days_until(pd.Timestamp(cut), start)
        censored = table.copy()
        for outcome in here:
            longest = days / DAYS[_time_unit(plan, outcome)]
            late = table[outcome.time] > longest + 1e-9
            events = {fold(code) for o in timed if o.column == outcome.column for code in o.event}
            censored[outcome.time] = table[outcome.time].mask(late, longest)
            censored[outcome.column] = _without_event(censored[outcome.column], late, events)
        tables[name] = censored
    return tables


def time_unit(plan: Plan, outcome: Outcome) -> str | None:
    """The unit that the plan gives, or that the time's column is named for."""
    hint = f"{plan.variable(outcome.time or '').unit} {outcome.time}".casefold()
    return outcome.time_unit or next((unit for unit in DAYS if unit[:-1] in hint), None)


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


def _without_later_form(
    plan: Plan, form: Form, table: pd.DataFrame, participants: pd.DataFrame, day: pd.Timestamp
) -> pd.DataFrame:
    later = pd.Series(False, table.index)
    after = form.after or plan.data.randomised or ""
    if form.due is not None and (after in table or after in participants):
        start = _of_participant(plan, table, participants, after, form.table)
        later = _days_until(day, start) < form.due
    if form.date and form.date in table:
        later = (table[form.date].dt.normalize() > day).where(table[form.date].notna(), later)
    if any(condition.column not in table for condition in form.where):
        return table
    later = later.astype(bool) & holds(table, form.where)
    if not form.columns and form.table != "participants":
        return table[~later]
    columns = [column for column in (*form.columns, form.date) if column in table]
    return table.assign(**{column: table[column].mask(later) for column in columns})


def _of_participant(
    plan: Plan, table: pd.DataFrame, participants: pd.DataFrame, column: str, name: str
) -> pd.Series:
    if column in table:
        return table[column]
    link = (plan.files[name].link if name in plan.files else None) or plan.data.id
    dates = participants.groupby(link, observed=True)[column].min()
    return pd.Series(dates.reindex(table[link]).to_numpy(), table.index)


def _days_until(day: pd.Timestamp, start: pd.Series) -> pd.Series:
    return (day - start.dt.normalize()).dt.days


def _forget_levels(plan: Plan, table: pd.DataFrame) -> pd.DataFrame:
    """A site that opens next year is not known today, unless the plan lists it."""
    listed = {outcome.column for outcome in plan.outcomes.values() if outcome.levels}
    listed |= {ARM, *(declared.source_column or "" for declared in plan.files.values())}
    return table.assign(
        **{
            column: table[column].cat.remove_unused_categories()
            for column in table.select_dtypes("category")
            if column not in listed and not plan.variable(column).codes
        }
    )
