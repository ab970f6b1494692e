"""The sample size's assumptions beside the pooled data. No allocation is used, in any view."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..comparisons import OUTCOME, OutcomeRows, outcome_rows
from ..comparisons.rates import participant_totals
from ..comparisons.rows import is_given
from ..comparisons.states import recorded_of_due
from ..core.due import STATES
from ..core.trial import Trial
from ..models.rates import dispersion
from ..plan import Outcome, Plan
from ..plan.monitoring import Design
from . import margin_power, power, rate_power
from .completeness import primary_states

FEWEST_TO_ADJUST = 10  # residual degrees of freedom
_POWERED_MARGINS = {
    "continuous": ("mean_difference",),
    "binary": ("risk_difference", "risk_ratio", "odds_ratio"),
    "count": ("rate_ratio",),
    "time-to-event": ("hazard_ratio", "subdistribution_hazard_ratio"),
}


@dataclass(frozen=True)
class Assumptions:
    """What power depends on, as planned or as observed. None is unknown, or does not apply."""

    dropout: float | None = None
    sd: float | None = None
    adjusted_sd: float | None = None  # what the plan's covariates leave
    risk: float | None = None  # in both arms together
    events: int | None = None  # in one comparison; if observed, its share of all the arms'
    rate: float | None = None  # of a count, in both arms together
    dispersion: float | None = None
    icc: float | None = None
    design_effect: float | None = None
    n: int = 0  # participants with an outcome
    due: int = 0
    left_out: float = 0  # the share whom the trial's rules leave out, besides the dropout


def planned_assumptions(plan: Plan, design: Design) -> Assumptions:
    """Return what the plan's sample size assumed, with the risk pooled over both arms.

    Under a hazard ratio HR, the treated arm's risk is 1 - (1 - control risk)^HR.
    """
    risk, share, events = design.control_risk, _treated_share(plan), None
    if risk and design.hazard_ratio:
        risk += share * (1 - (1 - risk) ** design.hazard_ratio - risk)
    elif risk:
        risk += share * (design.difference or 0)
    assumed = Assumptions(
        design.dropout, design.sd, risk=risk, icc=design.icc, design_effect=design.inflation
    )
    if hazard_ratio := _ratio_to_detect(plan, design):
        assumed_design = _power_design(plan, design, assumed)
        events = power.events_for_hazard_ratio(hazard_ratio, design.power, assumed_design)
    rate = rate_power.pooled_rate(design, share)
    return replace(assumed, events=design.events or events, rate=rate, dispersion=design.dispersion)


def has_margin_power(outcome: Outcome) -> bool:
    """Return whether the outcome has a margin for which there is a formula of power."""
    scale = outcome.margin_scale
    measures = _POWERED_MARGINS.get(outcome.type, ())
    return bool(scale and scale.measure in measures and not scale.transform)


def _ratio_to_detect(plan: Plan, design: Design) -> float | None:
    """Return the design's hazard ratio or, under a margin, how many times better it is."""
    primary = plan.outcomes.get(plan.primary or "")
    if not (primary and primary.margin and primary.is_timed and has_margin_power(primary)):
        return design.hazard_ratio
    distance = margin_power.distance_to_margin(
        math.log(design.hazard_ratio or 1),
        math.log(primary.margin),
        must_be_below=primary.better_effect == "lower",
    )
    return math.exp(distance) if plan.design and distance > 0 else None


def observed_assumptions(trial: Trial, outcome: Outcome, design: Design) -> Assumptions:
    """Return the same quantities as the pooled data give them so far."""
    states = primary_states(trial)
    recorded, due = (0, 0) if states is None else recorded_of_due(states)
    seen = Assumptions(1 - recorded / due if due else None, n=recorded, due=due)
    if states is not None and due:
        seen = replace(seen, left_out=float((~states.isin(STATES)).mean()))
    if not is_given(trial, outcome) or outcome.type == "ordinal" or not recorded:
        return seen
    rows, id_ = outcome_rows(trial, outcome), trial.plan.data.id
    values = rows.at_headline(rows.known).groupby(id_)[OUTCOME].mean()  # of any repeated values
    if (cluster := design.cluster or trial.plan.cluster) in trial.participants:
        clusters = trial.participants.set_index(id_, drop=False)[cluster][values.index]
        numbers = pd.factorize(clusters)[0]
        numbers = np.where(numbers < 0, -1 - np.arange(len(numbers)), numbers)  # each stands alone
        if (icc := power.intracluster_correlation(values, numbers)) is not None:
            sizes = np.unique(numbers, return_counts=True)[1]
            seen = replace(seen, icc=icc, design_effect=power.design_effect(sizes, icc))
    if outcome.type == "continuous":
        sd = float(values.std()) if len(values) > 1 else None
        return replace(seen, sd=sd, adjusted_sd=_residual_sd(rows, values))
    if outcome.type == "count":
        events, times = participant_totals(rows, rows.known).to_numpy().T
        times = times if outcome.time else np.ones(len(events))
        rate = float(events.sum() / times.sum()) if times.sum() else None
        return replace(seen, rate=rate, dispersion=dispersion(events, times))
    risk = (values > 0 if outcome.is_recurrent else values).mean()
    events = rows.known[OUTCOME].sum() * compared_share(trial.plan)
    return replace(seen, risk=float(risk), events=round(events))


def consequences(
    plan: Plan, outcome: Outcome, design: Design, given: Assumptions
) -> tuple[float | None, int | None]:
    """Return the power at the target, and the number needed for the plan's power.

    The effect stays as planned, and so do dropout and clustering until they are observed.
    """
    assumed_design, effect = _power_design(plan, design, given), design.difference
    compared = compared_share(plan)  # the target covers every arm
    n = (plan.recruitment.target or 0) * compared
    achieved, size = None, None
    if outcome.type == "count":
        if given.rate:
            spread, share = given.dispersion or 0, _treated_share(plan)
            rates = rate_power.design_for_rates(outcome, design, given.rate, spread, share)
            achieved = rates.power(n, assumed_design)
            size = rates.size(design.power, assumed_design)
    elif outcome.margin is not None and not outcome.time:
        if against := _margin_design(plan, outcome, effect or 0, given):
            achieved = against.power(n, assumed_design)
            size = against.size(design.power, assumed_design)
    elif outcome.type == "continuous" and effect and given.sd:
        achieved = power.power_for_means(n, effect, given.sd, assumed_design)
        size = power.size_for_means(effect, given.sd, design.power, assumed_design)
    elif outcome.type == "binary" and effect and given.risk is not None:
        control = given.risk - _treated_share(plan) * effect
        achieved = power.power_for_proportions(n, control + effect, control, assumed_design)
        size = power.size_for_proportions(control + effect, control, design.power, assumed_design)
    elif outcome.time and given.events and (hazard_ratio := _ratio_to_detect(plan, design)):
        achieved = power.power_for_events(given.events, hazard_ratio, assumed_design)
    return achieved, round(size.total / compared) if size else None


def _margin_design(
    plan: Plan, outcome: Outcome, effect: float, given: Assumptions
) -> margin_power.MarginDesign | None:
    """Return the design of the test of a margin, for a true difference in means or risks."""
    if outcome.margin is None or outcome.margin_scale is None or not has_margin_power(outcome):
        return None
    below, share = outcome.better_effect == "lower", _treated_share(plan)
    ratio = share / (1 - share)
    if outcome.type == "continuous":
        distance = margin_power.distance_to_margin(effect, outcome.margin, must_be_below=below)
        return margin_power.design_for_means(distance, given.sd, ratio) if given.sd else None
    if given.risk is None:
        return None
    control, measure = given.risk - share * effect, outcome.margin_scale.measure
    return margin_power.design_for_risks(
        control + effect, control, measure, outcome.margin, ratio, must_be_below=below
    )


def compared_share(plan: Plan, pair: tuple[int, int] = (0, 1)) -> float:
    """Return the share of all participants that two arms are meant to hold."""
    shares = plan.allocation.shares
    return sum(shares[arm] for arm in pair) / sum(shares)


def _treated_share(plan: Plan) -> float:
    return plan.allocation.ratio[0] / sum(plan.allocation.ratio[:2])


def _power_design(plan: Plan, design: Design, given: Assumptions) -> power.PowerDesign:
    dropout = design.dropout if given.dropout is None else given.dropout
    primary = plan.outcomes.get(plan.primary or "")
    return power.PowerDesign(
        1 - primary.confidence if primary and has_margin_power(primary) else design.two_sided_alpha,
        plan.allocation.ratio[0] / plan.allocation.ratio[1],
        given.design_effect or design.inflation,
        dropout + (1 - dropout) * given.left_out,
    )


def _residual_sd(rows: OutcomeRows, values: pd.Series) -> float | None:
    """Return the SD that least squares leaves, on the covariates with one value a participant."""
    by_participant = rows.at_headline(rows.known).groupby(rows.trial.plan.data.id)
    steady = [
        column
        for column in rows.outcome.adjust
        if column in rows.frame and rows.frame[column].dtype.kind != "M"
        if by_participant[column].nunique().max() <= 1
    ]
    if not steady:
        return None
    covariates = by_participant[steady].first().dropna()
    matrix = pd.get_dummies(covariates).assign(**{OUTCOME: 1}).to_numpy(float)
    if len(matrix) <= FEWEST_TO_ADJUST:
        return None
    response = values[covariates.index].to_numpy(float)
    coefficients, _, rank, _ = np.linalg.lstsq(matrix, response)
    if (df := len(matrix) - rank) < FEWEST_TO_ADJUST:
        return None
    return float(np.sqrt(((response - matrix @ coefficients) ** 2).sum() / df))
