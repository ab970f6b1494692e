"""Adjusted p-values for the plan's family: each planned comparison of each primary outcome."""

from typing import NamedTuple

import numpy as np

from ..blinding import View
from ..core.cache import cached
from ..core.trial import Trial
from ..models import Estimate, multiplicity
from ..models.pooling import join
from ..plan import MAIN, Outcome
from .estimates import estimates
from .gate import Refusal, require_comparisons
from .joint import arms_by_group, is_joint
from .planned import planned_pairs, primary_outcomes

NO_CONTROL = (
    "The adjustment for multiplicity needs to know the control, so only the unblinded view has it."
)
NAMES = {"holm": "Holm's method", "dunnett": "Dunnett's method", "fixed-order": "a fixed order"}
Pair = tuple[int, int]


class Adjustment(NamedTuple):
    """A family's adjusted p-values, by outcome and pair of arms, and how they were made."""

    p_values: dict[tuple[str, Pair], float]
    method: str


def adjust_family(trial: Trial) -> Adjustment:
    """Return the adjusted p-values, if the plan asks for any.

    Raises a Refusal unless the whole family may be tested, since each p depends on the others.
    """
    trial = trial.with_factor(MAIN)  # the family is the plan's, whichever factor is in view
    if not trial.plan.allocation.multiplicity:
        return Adjustment({}, "")
    for outcome in family_outcomes(trial):
        require_comparisons(trial, outcome.name)
        if trial.view is View.CODED and len(trial.for_outcome(outcome).arms) > 2:
            raise Refusal(NO_CONTROL)
    return _adjust_family(trial.with_pair((0, 1)))


def family_outcomes(trial: Trial) -> list[Outcome]:
    """Return the primary outcomes that are tested between randomised arms, in the plan's order."""
    primaries = primary_outcomes(trial.with_factor(MAIN))
    return [one for one in primaries if one.model and one.p_value and not one.exposure]


@cached
def _adjust_family(trial: Trial) -> Adjustment:
    method, outcomes = str(trial.plan.allocation.multiplicity), family_outcomes(trial)
    family = {
        (outcome.name, pair): estimates(trial.for_outcome(outcome).with_pair(pair), outcome)[0]
        for outcome in outcomes
        for pair in ordered_pairs(trial.for_outcome(outcome))
    }
    if all(one.p is None for one in family.values()):
        return Adjustment({}, "There is no p-value to adjust yet.")
    # A comparison that has no p-value yet stays in the family, as one that is not significant.
    p_values = [1.0 if one.p is None else one.p for one in family.values()]
    notes = []
    if method == "dunnett":
        adjusted = []
        for outcome in outcomes:
            own = {pair: one for (name, pair), one in family.items() if name == outcome.name}
            within, note = _dunnett(trial.for_outcome(outcome), outcome, own)
            adjusted += [min(len(outcomes) * p, 1) for p in within]
            notes.append(note)
        notes.append("Outcomes share the level equally (Bonferroni)." if outcomes[1:] else "")
    else:
        adjusted = (multiplicity.holm if method == "holm" else multiplicity.fixed_order)(p_values)
    if absent := sum(one.p is None for one in family.values()):
        notes.append(f"With no p-value, and counted as not significant: {absent}.")
    if any(outcome.margin is not None for outcome in outcomes):
        notes.append("These test for no effect: the conclusion against a margin is not adjusted.")
    said = f"Adjusted by {NAMES[method]}, over the {len(family)} planned primary comparisons."
    found = {key: p for key, p in zip(family, adjusted, strict=True) if family[key].p is not None}
    return Adjustment(found, join(said, *dict.fromkeys(notes)))


def ordered_pairs(trial: Trial) -> list[Pair]:
    """Return the planned pairs in any fixed order of testing, or else by dose, if unblinded."""
    allocation = trial.plan.allocation
    if trial.view is View.CODED:
        return planned_pairs(trial)
    places = allocation.trend_scores
    if allocation.multiplicity == "fixed-order":
        places = {value: float(place) for place, value in enumerate(allocation.sequence)}
    return sorted(planned_pairs(trial), key=lambda pair: places.get(trial.arms[pair[0]].value, 0))


def _dunnett(
    trial: Trial, outcome: Outcome, found: dict[Pair, Estimate]
) -> tuple[list[float], str]:
    """Return one outcome's p-values by Dunnett's method or, with a note, by Bonferroni's."""
    is_one_model = is_joint(trial, outcome) and outcome.pool in (None, "random-trial")
    covariance = _covariance(trial, found) if is_one_model else None
    p_values = [1.0 if one.p is None else one.p for one in found.values()]
    if covariance is None:
        note = f"Bonferroni's method for {outcome.label}, as no one model gives all its effects."
        return [min(len(found) * p, 1) for p in p_values], note if len(found) > 1 else ""
    df = min((one.df for one in found.values() if one.df), default=None)
    return multiplicity.dunnett(p_values, covariance, df), ""


def _covariance(trial: Trial, found: dict[Pair, Estimate]) -> np.ndarray | None:
    """Return the covariance of the effects against the control, if one model gives them all."""
    rows = []
    for pair, one in found.items():
        groups = [arms_by_group(trial.with_pair(pair)).index(trial.arms[a]) for a, _ in found]
        if one.p is None or not one.se or not set(groups) <= {1, *one.further}:
            return None
        rows.append([one.se**2 if group == 1 else one.further[group][1] for group in groups])
    return (np.array(rows) + np.transpose(rows)) / 2
