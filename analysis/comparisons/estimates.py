"""One analysis of one outcome, from the plan's words to estimates."""

import math
from collections.abc import Hashable
from dataclasses import replace
from statistics import NormalDist

from ..core.cache import cached_by
from ..core.trial import Trial
from ..models import Estimate, NotEstimable, Specification, compare, proportional_hazards_p
from ..models.comparison import mark_cause_specific
from ..models.meta import MetaAnalysis, pool_trials, random_trial_effect
from ..models.pooling import join
from ..models.registry import MODELS
from ..plan import Outcome
from .gate import require_comparisons
from .margins import add_margins
from .missing import shifted_estimates, with_missing_data
from .model_rows import categorise, comparison_rows, rows_to_fit
from .rows import (
    OutcomeRows,
)

SMALLEST_P = 1e-300
_NO_BEARING = {"label", "subgroups", "described_subgroups", "sensitivity", "p_value", "margin"}


def _fit_key(outcome: Outcome, subgroup: str | None = None) -> Hashable:
    return outcome.name, outcome.model_dump_json(exclude=_NO_BEARING), subgroup


def estimates(trial: Trial, outcome: Outcome, subgroup: str | None = None) -> list[Estimate]:
    """Return an analysis's estimates: overall, or in each level of a subgroup."""
    require_comparisons(trial, outcome.name)
    return [add_margins(trial, outcome, one) for one in _estimates(trial, outcome, subgroup)]


def reported_estimates(trial: Trial, outcome: Outcome) -> list[Estimate]:
    """Return the estimates that the plan reports.

    An outcome with no model has none, and one with `p_value = false` has no p-values.
    """
    require_comparisons(trial, outcome.name)
    return [
        one if outcome.p_value or one.measure == "test" else replace(one, p=None)
        for one in (estimates(trial, outcome) if outcome.model else ())
    ]


def z_statistic(estimate: Estimate) -> float | None:
    """Return the normal deviate with an estimate's p-value, positive if the first group is higher.

    A test with no direction, such as that of several levels, has a z that is never negative.
    """
    if estimate.p is None or not estimate.estimable:
        return None
    size = -NormalDist().inv_cdf(max(estimate.p, SMALLEST_P) / 2)
    no_effect = 1 if estimate.is_ratio else 0
    if estimate.estimate is None:
        return -size if estimate.first_is_higher is False else size
    return -size if estimate.estimate < no_effect else size


def estimate_across_arms(trial: Trial, outcome: Outcome, doses: tuple[float, ...] = ()) -> Estimate:
    """Return a joint analysis's global test or, with each group's dose, its test of trend."""
    require_comparisons(trial, outcome.name)
    try:
        rows = rows_to_fit(trial, outcome, None)[0]
        specification = replace(rows.specification(), across_groups=True, doses=doses)
        if not outcome.pool:
            return fit_rows(rows, specification)[0]
        # No estimate is there to pool, so one model gives each trial a term.
        adjust = tuple(dict.fromkeys((str(outcome.trials), *specification.adjust)))
        rows = replace(rows, outcome=rows.outcome.model_copy(update={"pool": None}))
        return fit_rows(categorise(rows, outcome.trials), replace(specification, adjust=adjust))[0]
    except NotEstimable as reason:
        return Estimate("test", "", 0, note=str(reason))


def wald_p(one: Estimate) -> float | None:
    """Return an estimate's p-value. A subgroup's level has none, so its Wald test stands in."""
    if one.p is not None or one.estimate is None or not one.se:
        return one.p
    return math.erfc(abs(one.estimate) / one.se / math.sqrt(2))


def tipping_path(trial: Trial, outcome: Outcome) -> list[tuple[float, Estimate]]:
    """Return the effect for each of a range of shifts in the first group's imputed outcomes."""
    require_comparisons(trial, outcome.name)
    return [(by, add_margins(trial, outcome, one)) for by, one in _tipping_path(trial, outcome)]


@cached_by(lambda outcome: (outcome.name, outcome.model_dump_json()))
def _tipping_path(trial: Trial, outcome: Outcome) -> list[tuple[float, Estimate]]:
    return shifted_estimates(comparison_rows(trial, outcome))


def has_unadjusted(outcome: Outcome) -> bool:
    """Return whether the plan also reports this outcome without its covariates."""
    return bool(outcome.adjust and outcome.unadjusted and outcome.regression)


def without_covariates(outcome: Outcome) -> Outcome:
    """Return an outcome's unadjusted analysis."""
    bare = {"adjust": (), "add": (), "imbalance_p": None, "imbalance_smd": None}
    return outcome.model_copy(update=bare | {"sensitivity": {}})


def by_trial(trial: Trial, outcome: Outcome) -> MetaAnalysis:
    """Fit each contributing trial alone, and pool them. Raises NotEstimable with the reason."""
    require_comparisons(trial, outcome.name)
    pooled = _by_trial(trial, outcome)
    fixed, random, *trials = (
        add_margins(trial, outcome, one) for one in (pooled.fixed, pooled.random, *pooled.trials)
    )
    return replace(pooled, fixed=fixed, random=random, trials=trials)


@cached_by(_fit_key)
def _by_trial(trial: Trial, outcome: Outcome) -> MetaAnalysis:
    rows, _, accounting = rows_to_fit(trial, outcome, outcome.trials)
    pooled = _pool(rows)
    fixed, random, *trials = map(
        accounting.account_for, (pooled.fixed, pooled.random, *pooled.trials)
    )
    return replace(pooled, fixed=fixed, random=random, trials=trials)


@cached_by(_fit_key)
def _estimates(trial: Trial, outcome: Outcome, subgroup: str | None) -> list[Estimate]:
    try:
        rows, notes, accounting = rows_to_fit(trial, outcome, subgroup)
        found = fit_rows(rows, rows.specification(subgroup))
    except NotEstimable as reason:
        measure = outcome.model_record.measures[0] if outcome.model_record else "test"
        blank = Estimate(measure, "", 0, subgroup=subgroup or "", note=str(reason))
        return [replace(blank, confidence=outcome.confidence)]
    if not subgroup:
        found = [_check_hazards(one, rows) for one in found]
    unplaced = accounting.note_of_unplaced(subgroup)
    return [
        replace(
            accounting.account_for(one),
            subgroup=subgroup or "",
            note=join(
                one.note,
                *(note for note in notes if note not in one.note),
                unplaced if one.estimable else "",
            ),
        )
        for one in found
    ]


def _check_hazards(one: Estimate, rows: OutcomeRows) -> Estimate:
    """Return a hazard ratio with the check that it is constant, and any other estimate as it is."""
    if one.measure != "hazard_ratio" or not one.estimable:
        return one
    specification = rows.specification()
    if rows.outcome.pool and rows.outcome.trials:  # each trial has a baseline hazard of its own
        specification = replace(specification, strata=(*specification.strata, rows.outcome.trials))
    return replace(one, hazards_p=proportional_hazards_p(rows.frame, specification))


def fit_rows(rows: OutcomeRows, specification: Specification) -> list[Estimate]:
    """Fit the analysis: with missing values filled, pooled over trials, or as one plain model."""
    outcome = rows.outcome
    if not (outcome.pool and outcome.trials):
        if outcome.missing:
            return with_missing_data(rows, specification)
        return compare(rows.frame, specification)
    rows = categorise(rows, outcome.trials)
    # An interaction or filled-in values need one model, in which each trial has a term.
    adjust = tuple(dict.fromkeys((outcome.trials, *specification.adjust)))
    with_trials = replace(specification, adjust=adjust)
    if not outcome.regression and "strata" in MODELS[specification.model].settings:
        strata = tuple(dict.fromkeys((outcome.trials, *specification.strata)))
        with_trials = replace(specification, strata=strata)
    if outcome.missing:
        said = "Missing values are filled for all trials at once, so one model replaces pooling."
        found = with_missing_data(rows, with_trials)
        return [replace(one, fallback=join(said, one.fallback)) for one in found]
    if outcome.pool == "random-trial" and specification.subgroup != outcome.trials:
        return random_trial_effect(rows.frame, specification, outcome.trials)
    if specification.subgroup:
        return compare(rows.frame, with_trials)
    pooled = _pool(rows)
    return [pooled.fixed if outcome.pool == "fixed" else pooled.random]


def _pool(rows: OutcomeRows) -> MetaAnalysis:
    spec = rows.specification()
    pooled = pool_trials(rows.frame, spec, str(rows.outcome.trials))
    fixed, random = (mark_cause_specific(one, spec) for one in (pooled.fixed, pooled.random))
    return replace(pooled, fixed=fixed, random=random)
