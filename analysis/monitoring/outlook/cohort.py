"""Who is still followed for a time to an event, and for how long. No allocation is used."""

import math

import numpy as np
import pandas as pd

from ...comparisons import OUTCOME, TIME, outcome_rows
from ...comparisons.rows import COMPETING, is_given
from ...comparisons.states import participant_states
from ...core.due import MISSING, NOT_YET_DUE, exit_reasons, today
from ...core.trial import Trial
from ...dating import FollowUp, time_unit
from ...models import NotEstimable
from ...plan import Outcome
from ...plan.outcomes import DAYS
from ..safety import dispositions
from .events import Cohort

SHORTEST_SILENCE, LONGEST_SILENCE = 7, 400  # days with no news, after which someone has left
FEWEST_AT_LIMIT = 3


def pooled_cohort(trial: Trial, outcome: Outcome) -> Cohort:
    """Return the outcome's population as it stands today. Raises NotEstimable with the reason."""
    plan, day, unit = trial.plan, today(trial), time_unit(trial.plan, outcome)
    if not is_given(trial, outcome):
        raise NotEstimable("this view does not hold the outcome, even pooled.")
    if outcome.is_recurrent:
        raise NotEstimable("recurrent events are not forecast.")
    start = FollowUp(plan, outcome.name, outcome).start
    if day is None or unit is None or start not in trial.participants:
        raise NotEstimable("the data do not say on which day each follow-up began and ended.")
    rows = outcome_rows(trial, outcome)
    if rows.known[plan.data.id].duplicated().any():
        raise NotEstimable("some participants have several times to the event.")
    states = participant_states(rows)
    people = trial.participants.loc[states.index]
    known = rows.known.set_index(plan.data.id).reindex(people[plan.data.id]).set_axis(people.index)
    time = known[TIME].astype(float).fillna(0) * DAYS[unit]
    has_event = known[OUTCOME] == 1
    elapsed = (day - people[start].dt.normalize()).dt.days
    unseen = (elapsed - time).clip(lower=0)

    is_free = known[OUTCOME].eq(0) & (known.get(COMPETING, 0) != 1)
    limit = _limit_of_follow_up(time, is_free & (unseen > SHORTEST_SILENCE))
    if math.isinf(limit) and plan.design and plan.design.follow_up and outcome.name == plan.primary:
        limit = max(plan.design.follow_up * DAYS["years"], time.max())
    may_go_on = (time < limit) & ~is_known_to_have_left(trial)[people.index]
    # Those who are too new to have finished show how long the files usually are behind.
    recent = unseen[is_free & may_go_on & (elapsed < time.quantile(0.9))]
    silence = _longest_silence(recent if len(recent) else unseen[is_free & may_go_on])
    has_no_record = known[OUTCOME].isna() & states.isin([MISSING, NOT_YET_DUE])
    is_awaited = (is_free | has_no_record) & (unseen <= silence) | (states == NOT_YET_DUE)
    is_followed = is_awaited & may_go_on & ~has_event
    counts = is_followed | has_event | (time > 0)  # the rest were never under observation
    return Cohort(
        time[counts].to_numpy(),
        has_event[counts].to_numpy(),
        is_followed[counts].to_numpy(),
        unseen[counts].fillna(0).to_numpy(),
        limit,
        silence,
        tuple(people.loc[is_followed, plan.data.id]),
    )


def _limit_of_follow_up(time: pd.Series, has_ended: pd.Series) -> float:
    """Return the longest time, if several were censored there: the protocol then ends it."""
    longest = float(time.max())
    return longest if (time[has_ended] == longest).sum() >= FEWEST_AT_LIMIT else math.inf


def _longest_silence(unseen: pd.Series) -> int:
    """Return the days with no news after which someone is taken to have left.

    With contact every v days, the lower quartile of the silences is v / 4. This allows 1.5 v.
    """
    usual = unseen.quantile(0.25) if unseen.count() else 0
    return int(np.clip(6 * usual, SHORTEST_SILENCE, LONGEST_SILENCE))


def is_known_to_have_left(trial: Trial) -> pd.Series:
    """Return who has died, withdrawn or been lost, as far as the plan and the view can tell."""
    marks = dispositions(trial).filter(["died", "withdrawn", "lost"])
    return marks.eq(True).any(axis=1) | exit_reasons(trial, trial.plan.consort.exits).notna()
