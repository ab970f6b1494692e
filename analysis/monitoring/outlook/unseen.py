"""The outcomes that those already randomised have yet to give."""

import math
from typing import NamedTuple

import pandas as pd

from ...comparisons import TIME, TREATED, OutcomeRows
from ...comparisons.rates import participant_totals
from ...comparisons.rows import is_given
from ...comparisons.states import countable_rows, population, states_by_visit
from ...core.due import MISSING, NOT_YET_DUE, RECORDED, today
from ...core.trial import Trial
from ...dating import time_unit
from ...plan import Outcome
from ...plan.outcomes import DAYS
from ..rate_power import full_follow_ups
from ..stopping import design_of
from .cohort import SHORTEST_SILENCE, is_known_to_have_left


class UnseenCounts(NamedTuple):
    """The values that may still arrive, in all the arms together."""

    overdue: int
    not_yet_due: int
    recorded: int


def unseen_counts(trial: Trial, outcome: Outcome) -> UnseenCounts | None:
    """Return the counts, if the view can tell. A hidden outcome can still be counted."""
    rows = countable_rows(trial, outcome)
    if rows is None or (outcome.time and not is_given(trial, outcome)):
        return None
    states = _states(rows)
    is_unfinished = trial.participants[trial.plan.data.id].isin(_ids_still_observed(rows))
    states = states.mask(is_unfinished[states.index], NOT_YET_DUE, axis=0).to_numpy()
    return UnseenCounts(*(int((states == one).sum()) for one in (MISSING, NOT_YET_DUE, RECORDED)))


def _states(rows: OutcomeRows) -> pd.DataFrame:
    """Return the states at the visits that count. Nothing is awaited from those who have left."""
    states = states_by_visit(rows)
    states = states[[rows.headline]] if rows.headline in states else states
    has_left = is_known_to_have_left(rows.trial)[states.index]
    return states.mask(states.ne(RECORDED).mul(has_left, axis=0))


def _compared_states(rows: OutcomeRows) -> pd.DataFrame:
    return _states(rows).loc[population(rows).dropna(subset=TREATED).index]


def awaited_people(rows: OutcomeRows) -> pd.DataFrame:
    """Return those in the two groups compared who may still give a value."""
    is_awaited = _compared_states(rows).isin([MISSING, NOT_YET_DUE]).any(axis=1)
    return population(rows).loc[is_awaited.index[is_awaited]]


def growth_in_information(rows: OutcomeRows, amount: float | None) -> float:
    """Return the two groups' information with all that is awaited, as a multiple of today's.

    `amount` is today's in participants, if that is known to differ from a count of the values.
    """
    states = _compared_states(rows)
    recorded = states.eq(RECORDED).to_numpy().mean(axis=1).sum()
    awaited = states.isin([MISSING, NOT_YET_DUE]).to_numpy().mean(axis=1).sum()
    if rows.outcome.time:
        return _growth_in_follow_up(rows, awaited)
    so_far = amount if rows.visit and amount else recorded
    return max(float((recorded + awaited) / so_far), 1.0) if awaited and so_far else 1.0


def _growth_in_follow_up(rows: OutcomeRows, awaited: float) -> float:
    """Return the same for a rate, once those still observed have had the planned follow-up."""
    design, shares = design_of(rows.trial.plan), rows.trial.plan.allocation.shares
    years = participant_totals(rows, rows.known.dropna(subset=TREATED))["time"]
    if not design.follow_up:
        return 1 + awaited / len(years)
    finished = years.mask(years.index.isin(_ids_still_observed(rows)), design.follow_up)
    share = shares[0] / sum(shares[:2])
    so_far, in_all = (full_follow_ups(one, design, share) for one in (years, finished))
    return (in_all + awaited) / so_far


def _ids_still_observed(rows: OutcomeRows) -> pd.Index:
    """Return those whose count runs up to today, and is short of the planned follow-up."""
    trial, outcome, day = rows.trial, rows.outcome, today(rows.trial)
    data, unit = trial.plan.data, time_unit(trial.plan, outcome) if outcome.time else None
    if not (unit and day and data.randomised and is_given(trial, outcome)):
        return pd.Index([])
    people = trial.participants[~is_known_to_have_left(trial)].drop_duplicates(data.id)
    days = rows.known.groupby(data.id, observed=True)[TIME].max() * DAYS[unit]
    elapsed = (day - people.set_index(data.id)[data.randomised]).dt.days.reindex(days.index)
    planned = (design_of(trial.plan).follow_up or math.inf) * DAYS["years"]
    return days.index[(elapsed - days <= SHORTEST_SILENCE) & (days < planned - 1)]
