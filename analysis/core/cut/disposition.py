"""Take back the doses, stops, departures, deaths and outcomes of events that came after a cut."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from ...dating import follow_ups
from ...dating.disposition import DIED, STOPPED, known_dates, milestones, read_dates
from ...derivations.conditions import fold_code, holds
from ...derivations.tables import PARTICIPANTS
from ...plan import Condition, Plan
from ...plan.base import named_columns
from ...plan.safety import Safety
from .records import Cut, Tables, with_changes


class Later(NamedTuple):
    """Cells that were not yet known. They say no, if their column can, and are otherwise blank."""

    table: str
    column: str
    rows: pd.Series
    condition: Condition | None = None  # which they must no longer meet


def find_later(plan: Plan, tables: Tables, cut: Cut) -> list[Later]:
    """Return what [disposition] and [safety] date after the cut. A template's code does its own."""
    if plan.trial.template:
        return []
    people = _with_dates_as_read(plan, tables[PARTICIPANTS], cut)
    dates = known_dates(plan, people)
    found = list(_later_disposition(plan, people, dates, cut.day))
    if plan.safety and plan.data.id in tables.get(plan.safety.table, ()):
        log = tables[plan.safety.table]
        for column, rows, condition in _later_outcomes(plan, log, people, dates, cut.day):
            found.append(Later(plan.safety.table, column, rows, condition))
    censored = {column for one in follow_ups(plan) for column in (one.start, one.time, one.status)}
    return [
        one
        for one in found
        if one.column in tables[one.table] and one.column not in censored and one.rows.any()
    ]


def without_later(plan: Plan, tables: Tables, later: Sequence[Later]) -> Tables:
    """Return the tables as they stood before these cells were known."""
    changes: dict[str, dict[str, pd.Series]] = {}
    for table, column, rows, condition in later:
        values = changes.setdefault(table, {}).get(column, tables[table][column])
        noes = (
            [one for one in values.dropna().unique() if fold_code(one) == "0"] if condition else []
        )
        if condition and noes and not holds(pd.DataFrame({column: noes}), [condition]).any():
            changes[table][column] = values.mask(rows & values.notna(), noes[0])
        else:
            changes[table][column] = values.mask(rows)
        declared = plan.variable(column, table)
        if values.dtype == "category" and not declared.codes:  # nor was a later reason a level yet
            changes[table][column] = changes[table][column].cat.remove_unused_categories()
    return with_changes(plan, tables, changes)


def event_outcome_dates(
    plan: Plan, log: pd.DataFrame, people: pd.DataFrame, dates: Mapping[str, pd.Series]
) -> dict[str, pd.Series]:
    """Return the day on which each event could first be called fatal, or a cause of withdrawal.

    They are given by their keys in [safety]. A key whose column says other things too, as a term
    or a mark of seriousness does, has no dates: it cannot be taken back alone.
    """
    if (safety := plan.safety) is None:
        return {}
    never, id_ = read_dates(log, None), plan.data.id

    def theirs(name: str) -> pd.Series:
        if name not in dates:
            return never
        return dates[name].set_axis(people[id_]).reindex(log[id_]).set_axis(log.index)

    days = {
        "fatal": theirs(DIED).fillna(read_dates(log, safety.resolved)),
        "led_to_withdrawal": theirs(STOPPED),
    }
    return {
        key: never if _is_shared(safety, getattr(safety, key)) else days[key]
        for key in days
        if getattr(safety, key) and all(one.column in log for one in getattr(safety, key))
    }


def _is_shared(safety: Safety, conditions: Sequence[Condition]) -> bool:
    needed = named_columns((safety.term, safety.where, safety.serious, safety.related))
    return not {column for column, _ in needed}.isdisjoint(one.column for one in conditions)


def _with_dates_as_read(plan: Plan, people: pd.DataFrame, cut: Cut) -> pd.DataFrame:
    """Return the participants with the later dates that a form's rule has already blanked."""
    whole, kept = cut.dates.tables[PARTICIPANTS], cut.kept[PARTICIPANTS]
    named = (*plan.disposition.dates, plan.safety.ended if plan.safety else None)
    read = whole[[column for column in dict.fromkeys(named) if column in whole]].take(kept)
    return people.assign(**{column: read[column].set_axis(people.index) for column in read})


def _later_disposition(
    plan: Plan, people: pd.DataFrame, dates: Mapping[str, pd.Series], day: pd.Timestamp
) -> Iterator[Later]:
    for column in plan.disposition.dates:
        yield Later(PARTICIPANTS, column, read_dates(people, column) > day)
    for name, milestone in milestones(plan).items():
        is_later = dates[name] > day
        if milestone.reason:
            yield Later(PARTICIPANTS, milestone.reason, is_later)
        for one in milestone.conditions:
            yield Later(PARTICIPANTS, one.column, is_later, one)
        if name == STOPPED and plan.disposition.stop_date:
            yield Later(PARTICIPANTS, plan.disposition.stop_date, is_later)
    is_untreated = read_dates(people, plan.disposition.first_dose) > day
    if plan.safety and plan.safety.received and plan.safety.received not in plan.allocation.columns:
        yield Later(PARTICIPANTS, plan.safety.received, is_untreated)
    for one in _flags_of_treatment(plan):
        yield Later(PARTICIPANTS, one.column, is_untreated, one)


def _flags_of_treatment(plan: Plan) -> list[Condition]:
    """Return the yes-or-no conditions that the safety population has, and no other does."""
    if not (name := plan.safety and plan.safety.population):
        return []
    others = {c.column for key, one in plan.populations.items() if key != name for c in one.where}
    return [
        one
        for one in plan.populations[name].where
        if one.column not in others and one.model_fields_set <= {"column", "is_"}
        if all(fold_code(value) == "1" for value in one.is_ or ())
    ]


def _later_outcomes(
    plan: Plan,
    log: pd.DataFrame,
    people: pd.DataFrame,
    dates: Mapping[str, pd.Series],
    day: pd.Timestamp,
) -> Iterator[tuple[str, pd.Series, Condition | None]]:
    if plan.safety and plan.safety.resolved:
        yield plan.safety.resolved, read_dates(log, plan.safety.resolved) > day, None
    for key, days in event_outcome_dates(plan, log, people, dates).items():
        conditions = getattr(plan.safety, key)
        is_later = holds(log, conditions) & (days > day)
        yield from ((one.column, is_later, one) for one in conditions)
