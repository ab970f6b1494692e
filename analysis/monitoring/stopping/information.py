"""How much of the whole trial's information a comparison has.

An `amount` is in events, for a time to an event, and otherwise in participants with complete data.
It is always that of one comparison of two arms.
"""

import pandas as pd

from ...comparisons import OUTCOME, TREATED, OutcomeRows, Refusal, estimates, outcome_rows
from ...comparisons.rates import participant_totals
from ...core.trial import Trial
from ...errors import PlanError
from ...plan import Outcome, Plan
from ...plan.monitoring import Design
from ..assumptions import compared_share, planned_assumptions
from ..rate_power import full_follow_ups


class SizeUnknown(PlanError):
    """The plan does not say how large the whole trial is, so information cannot be counted."""


def design_of(plan: Plan) -> Design:
    """Return the plan's [design], or its defaults."""
    return plan.design or Design.model_validate({})


def planned_amount(plan: Plan, outcome: Outcome, pair: tuple[int, int] = (0, 1)) -> float | None:
    """Return the amount that a comparison should have at the end, if the plan says."""
    design, share = design_of(plan), compared_share(plan, pair)
    if outcome.is_timed:
        harm = plan.interim.harm.get(outcome.name)
        own = planned_assumptions(plan, design).events if outcome.name == plan.primary else None
        events = own or (harm.events if harm else None)
        return events and events * (share / compared_share(plan))
    if outcome.time and not design.follow_up:
        return None
    target = plan.recruitment.target
    kept = 1 - design.dropout if outcome.name == plan.primary else 1
    return target and target * kept * (1 if outcome.exposure else share)


def size_unknown(outcome: Outcome) -> SizeUnknown:
    """Return the error, with the keys that would give this outcome's size."""
    key = (
        "events or hazard_ratio under [design]"
        if outcome.is_timed
        else "target under [recruitment]"
    )
    key += " and follow_up under [design]" if outcome.type == "count" and outcome.time else ""
    return SizeUnknown(f"Stopping guidance needs the size of the whole trial: give {key}.")


def visits_counted(rows: OutcomeRows) -> int:
    """Return how many values make one participant's data complete."""
    is_one = rows.headline or rows.outcome.time
    return 1 if is_one else max(len(rows.planned_visits), 1)


def pooled_amount(trial: Trial, outcome: Outcome, visits: int) -> float:
    """Return one comparison's share of all the arms' amount. Every view finds the same."""
    rows = outcome_rows(trial, outcome)
    share = 1 if outcome.exposure else compared_share(rows.trial.plan)
    return _count(rows, rows.known, visits) * share


def compared_amount(trial: Trial, outcome: Outcome, visits: int) -> float:
    """Return the amount in the two arms compared or, if the view has no arms, the pooled one."""
    rows = outcome_rows(trial, outcome)
    if TREATED not in rows.frame:
        return pooled_amount(trial, outcome, visits)
    known = rows.known.dropna(subset=TREATED)
    is_repeated = rows.visit and not outcome.time and not allows_for_clusters(trial.plan, outcome)
    by_variance = _by_variance(rows, outcome, known, visits) if is_repeated else None
    return by_variance or _count(rows, known, visits)


def allows_for_clusters(plan: Plan, outcome: Outcome) -> bool:
    """Return whether a participant counts for less as their cluster fills."""
    design = design_of(plan)
    is_designed = plan.cluster and design.icc and design.inflation > 1
    return bool(is_designed) and outcome.name == plan.primary and not outcome.time


def _count(rows: OutcomeRows, known: pd.DataFrame, visits: int) -> float:
    plan, outcome = rows.trial.plan, rows.outcome
    design, known = design_of(plan), rows.at_headline(known)
    if outcome.is_timed:
        return float(known[OUTCOME].sum())
    if outcome.time:
        shares, times = plan.allocation.shares, participant_totals(rows, known)["time"]
        return full_follow_ups(times, design, shares[0] / sum(shares[:2]))
    if allows_for_clusters(plan, outcome) and plan.cluster in rows.trial.participants:
        # A cluster of m carries the information of m / (1 + (m - 1) ICC) independent people.
        clusters = rows.trial.participants.set_index(plan.data.id)[plan.cluster]
        sizes = known[plan.data.id].map(clusters).value_counts() / visits
        effects = 1 + (sizes - 1).clip(lower=0) * (design.icc or 0)
        return float((sizes / effects).sum() * design.inflation)
    return len(known) / visits


def _by_variance(
    rows: OutcomeRows, outcome: Outcome, known: pd.DataFrame, visits: int
) -> float | None:
    """Return how many participants with complete data would give the model's present variance.

    It comes from the fit alone, so a design's SD that proves wrong does not distort it.
    """
    try:
        fit = estimates(rows.trial, outcome)[0] if outcome.gives_estimate else None
    except Refusal:
        return None
    if fit is None or not fit.se:
        return None
    people = known.groupby(rows.trial.plan.data.id, observed=True)
    if fit.headline_variance:
        # n complete participants, a share p of them treated, give se^2 = variance / (n p (1 - p)).
        share = people[TREATED].first().mean()
        worth = fit.headline_variance / (share * (1 - share) * fit.se**2)
        return float(min(max(worth, _count(rows, known, 1)), len(people)))
    if fit.within_correlation is None or visits == 1:
        return None
    # The mean of m values with correlation r has the variance (1 + (m - 1) r) / m.
    correlation, values = min(max(fit.within_correlation, 0), 1), people.size().clip(upper=visits)
    precisions = values / (1 + (values - 1) * correlation)
    return float(precisions.sum() * (1 + (visits - 1) * correlation) / visits)
