"""The rows of a table of adverse events, and which events belong to each."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from ...comparisons.values import as_categories
from ...core.cache import cached
from ...core.event_terms import spellings
from ...core.labels import label_from_name
from ...core.trial import Trial
from ...derivations.conditions import fold_code, holds
from ...errors import ViewError
from ...plan.safety import Safety, SpecialInterest
from .events import FATAL, RELATED, SERIOUS, adverse_events
from .grades import grade_ranks, grades
from .population import safety_population

NOT_RECORDED = "Not recorded"
Gravity = Literal["", "serious", "fatal", "grave"]  # "grave" is serious or fatal
_MARKS = {"serious": (SERIOUS,), "fatal": (FATAL,), "grave": (SERIOUS, FATAL)}


class TermRow(NamedTuple):
    """A term in its class, a class, or a group of special interest. With none: any event."""

    organ_class: str = ""
    term: str = ""
    interest: str = ""  # its name in the plan


class EventFilter(NamedTuple):
    """Which events to count. By default, all."""

    gravity: Gravity = ""
    related: bool = False
    grade: str = ""  # the code of the lowest that counts


ANY_EVENT, ALL_EVENTS = TermRow(), EventFilter()


@dataclass(frozen=True, eq=False)
class TermIndex:
    """Every row, and a pair of positions for each event in each row that it belongs to."""

    rows: list[TermRow]  # any event, the classes, the terms, and then the groups
    row: np.ndarray
    event: np.ndarray  # in `adverse_events`


def safety_and_events(trial: Trial) -> tuple[Safety, pd.DataFrame]:
    """Return the plan's [safety] and its events. Raises ViewError if the view has none."""
    declared, events = trial.plan.safety, adverse_events(trial)
    if declared is None or events is None:
        raise ViewError("Not in this view: adverse events.")
    return declared, events


def row_label(trial: Trial, row: TermRow) -> str:
    """Return the words for a row."""
    if row.interest and trial.plan.safety:
        return trial.plan.safety.interest[row.interest].label or label_from_name(row.interest)
    return row.term or row.organ_class or "Any event"


def events_of_row(
    trial: Trial, row: TermRow, wanted: EventFilter = ALL_EVENTS, grouping: str | None = None
) -> pd.DataFrame:
    """Return the events that a row counts: those of the safety population that pass the filter."""
    rows = term_index(trial).rows
    return event_finder(trial, wanted, grouping)(rows.index(row) if row in rows else -1)


def event_finder(
    trial: Trial, wanted: EventFilter, grouping: str | None
) -> Callable[[int], pd.DataFrame]:
    """Return `events_of_row` as a function of a row's position, which does not hold the trial."""
    (_, events), index = safety_and_events(trial), term_index(trial)
    is_counted = passes(trial, wanted) & (person_of_event(trial, grouping) >= 0)
    return lambda row: events.iloc[index.event[(index.row == row) & is_counted[index.event]]]


@cached
def person_of_event(trial: Trial, grouping: str | None) -> np.ndarray:
    """Return the position of each event's participant in the safety population, or -1."""
    id_, people = trial.plan.data.id, safety_population(trial, grouping).people
    return pd.Index(people[id_]).get_indexer(safety_and_events(trial)[1][id_])


def passes(trial: Trial, wanted: EventFilter) -> np.ndarray:
    """Return whether each event passes a filter. None has a mark that the view lacks."""
    _, events = safety_and_events(trial)
    kept = np.ones(len(events), bool)
    for marks in filter(None, [_MARKS.get(wanted.gravity), (RELATED,) if wanted.related else ()]):
        kept &= events[[mark for mark in marks if mark in events]].any(axis=1).to_numpy()
    if wanted.grade:
        kept &= grade_ranks(trial, events) >= list(grades(trial)).index(wanted.grade)
    return kept


@cached
def term_index(trial: Trial) -> TermIndex:
    """Return the rows that this view can form. Their order says nothing of the arms."""
    safety, events = safety_and_events(trial)
    everything = np.arange(len(events))
    rows, pairs = [ANY_EVENT], [(np.zeros(len(events), int), everything)]

    def add(found: list[TermRow], codes: np.ndarray, among: np.ndarray = everything) -> None:
        pairs.append((len(rows) + codes, among))
        rows.extend(found)

    classes, class_codes = [""], np.zeros(len(events), int)
    if safety.organ_class and safety.organ_class in events:
        classes, class_codes = _label_codes(trial, safety, safety.organ_class)
        used, codes = np.unique(class_codes, return_inverse=True)
        add([TermRow(classes[one]) for one in used], codes)
    if safety.term in events:
        terms, codes = _label_codes(trial, safety, safety.term)
        used = np.arange(len(terms))  # a form's whole list, with the terms that nobody has had
        if safety.organ_class in events:
            used, codes = np.unique(class_codes * len(terms) + codes, return_inverse=True)
        add([TermRow(classes[one // len(terms)], terms[one % len(terms)]) for one in used], codes)
    for name, group in safety.interest.items():
        if is_in_view(trial, safety, group):
            members = np.flatnonzero(_is_member(trial, safety, group))
            add([TermRow(interest=name)], np.zeros(len(members), int), members)
    row, event = map(np.concatenate, zip(*pairs, strict=True))
    return TermIndex(rows, row, event)


def is_in_view(trial: Trial, safety: Safety, group: SpecialInterest) -> bool:
    """Return whether the view holds every column that defines a group."""
    listed = (
        safety.term if group.terms else None,
        safety.organ_class if group.organ_classes else None,
    )
    return trial.has(*listed, *group.where)


def _is_member(trial: Trial, safety: Safety, group: SpecialInterest) -> np.ndarray:
    _, events = safety_and_events(trial)
    is_listed = np.full(len(events), not (group.terms or group.organ_classes))
    for column, listed in ((safety.term, group.terms), (safety.organ_class, group.organ_classes)):
        if column and listed:
            values, wanted = as_categories(events[column]), set(map(fold_code, listed))
            found = [
                v for v in values.cat.categories if spellings(trial, safety, column, v) & wanted
            ]
            is_listed |= values.isin(found).to_numpy()
    return is_listed & holds(events, group.where).to_numpy() if group.where else is_listed


def _label_codes(trial: Trial, safety: Safety, column: str) -> tuple[list[str], np.ndarray]:
    """Return a column's distinct labels, and each event's position among them."""
    values = as_categories(safety_and_events(trial)[1][column])
    labels = [trial.labels.level(column, value, safety.table) for value in values.cat.categories]
    if values.isna().any():
        labels.append(NOT_RECORDED)  # a blank's code is -1, which finds the last
    places, distinct = pd.factorize(np.array(labels, object))
    return list(distinct), places[values.cat.codes.to_numpy()]
