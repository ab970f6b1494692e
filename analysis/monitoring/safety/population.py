"""The safety population: the denominator of every safety figure, in one grouping at a time."""

from dataclasses import dataclass

import pandas as pd

from ...blinding import ARM, View
from ...core.cache import cached
from ...core.trial import Trial
from ...derivations.conditions import fold_code
from ...errors import PlanError, ViewError

RECEIVED, RANDOMISED = "received", "randomised"


@dataclass(frozen=True, eq=False)
class SafetyPopulation:
    """Those who were treated, if the plan says who they are; otherwise all who consent."""

    people: pd.DataFrame  # rows of the participants' table, whose ARM follows the grouping
    grouping: str  # RECEIVED or RANDOMISED; "" when blinded
    untreated: int = 0  # randomised, and left out for having had no dose
    crossed: int | None = None  # received another arm's treatment; None if the view cannot tell
    unplaced: int = 0  # in the population, and not known to have received any arm's treatment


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
    people, first_dose = trial.consenting, trial.plan.disposition.first_dose
    if first_dose in people:
        people = people[people[first_dose].notna()]
    untreated = len(trial.consenting) - len(people)
    if not groupings(trial):
        return SafetyPopulation(people, grouping if trial.arms else "", untreated)
    received = _arms_received(trial, people)
    crossed = int((received.notna() & (received != people[ARM])).sum())
    if grouping == RANDOMISED:
        return SafetyPopulation(people, grouping, untreated, crossed)
    unplaced = int(received.isna().sum())
    return SafetyPopulation(
        people.assign(**{ARM: received}), grouping, untreated, crossed, unplaced
    )


def _arms_received(trial: Trial, people: pd.DataFrame) -> pd.Series:
    column = trial.plan.safety and trial.plan.safety.received
    if column not in people:
        raise PlanError(
            f'plan.toml: safety.received names "{column}", which is not a column of the '
            "participants. Derive one value for each participant."
        )
    labels = {fold_code(arm.value): arm.label for arm in trial.arms}
    received = [labels.get(fold_code(value)) for value in people[column]]
    return pd.Series(pd.Categorical(received, list(labels.values())), people.index)
