"""The safety population: the denominator of every safety figure, in one grouping at a time."""

from dataclasses import dataclass

import pandas as pd

from ...blinding import ARM, View
from ...core.cache import cached
from ...core.trial import Trial
from ...derivations.conditions import fold_code, holds
from ...errors import PlanError, ViewError
from .disposition import dispositions

RECEIVED, RANDOMISED = "received", "randomised"


@dataclass(frozen=True, eq=False)
class SafetyPopulation:
    """Those who were treated, if the plan says who they are; otherwise all who consent."""

    people: pd.DataFrame  # rows of the participants' table, whose ARM follows the grouping
    grouping: str  # RECEIVED or RANDOMISED; "" when blinded
    untreated: int = (
        0  # randomised, and left out for having had no dose, or by the plan's population
    )
    crossed: int | None = None  # received another arm's treatment; None if the view cannot tell
    unplaced: int = 0  # in the population, and not known to have received any arm's treatment
    is_unknown: bool = False  # the view lacks a column that says who is in it, so all are


def groupings(trial: Trial) -> dict[str, str]:
    """Return the ways to group participants, with the default first; none if there is one way."""
    if trial.view is View.UNBLINDED and trial.plan.safety and trial.plan.safety.received:
        return {RECEIVED: "As received", RANDOMISED: "As randomised"}
    return {}


def safety_population(trial: Trial, grouping: str | None = None) -> SafetyPopulation:
    """Return the safety population. By default it is grouped as received, if the view has that."""
    if grouping == RECEIVED and not groupings(trial):
        raise ViewError("Safety as received needs the unblinded view, and safety.received.")
    return _population(trial, grouping or next(iter(groupings(trial)), RANDOMISED))


@cached
def _population(trial: Trial, grouping: str) -> SafetyPopulation:
    treated = _who_is_treated(trial)
    people = trial.consenting if treated is None else trial.consenting[treated]
    untreated = len(trial.consenting) - len(people)
    if not groupings(trial):
        how = grouping if trial.arms else ""
        return SafetyPopulation(people, how, untreated, is_unknown=treated is None)
    received = _arms_received(trial, people)
    crossed = int((received.notna() & (received != people[ARM])).sum())
    if grouping == RANDOMISED:
        return SafetyPopulation(people, grouping, untreated, crossed)
    unplaced = int(received.isna().sum())
    return SafetyPopulation(
        people.assign(**{ARM: received}), grouping, untreated, crossed, unplaced
    )


def _who_is_treated(trial: Trial) -> pd.Series | None:
    """Return which consenting participants are in the population; None if the view cannot tell."""
    plan, people = trial.plan, trial.consenting
    if plan.safety and plan.safety.population:
        where = plan.populations[plan.safety.population].where
        return holds(people, where) if trial.has(*where) else None
    if not plan.disposition.first_dose:
        return pd.Series(True, people.index)
    doses = dispositions(trial).get("first_dose")
    return None if doses is None else doses[people.index].notna()


def _arms_received(trial: Trial, people: pd.DataFrame) -> pd.Series:
    column = trial.plan.safety and trial.plan.safety.received
    if column not in people:
        raise PlanError(
            f'plan.toml: safety.received names "{column}", which is not a column of the '
            "participants. Derive one value for each participant."
        )
    labels = {fold_code(arm.value): arm.label for arm in trial.arms}
    values = people[column].astype(object)
    received = values.map({value: labels.get(fold_code(value)) for value in values.unique()})
    return pd.Series(pd.Categorical(received, list(labels.values())), people.index)
