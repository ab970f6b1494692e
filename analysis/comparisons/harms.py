"""Differences between arms in the risk of a harm."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..blinding import ARM, Arm
from ..core.cache import cached
from ..core.trial import Trial
from ..models.numerics.two_by_two import Counts, score_interval
from .gate import HARMS, require_comparisons, why_no_comparisons

METHOD = "Miettinen-Nurminen 95% intervals"
MOST_SPLIT = 0.1  # of the clusters of several people, if they are to count as randomised whole


class RiskDifferences(NamedTuple):
    """One difference of proportions for each harm. It is NaN where a group is empty."""

    estimate: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


def risk_differences(
    trial: Trial, counts: Mapping[Arm, tuple[ArrayLike, ArrayLike]]
) -> RiskDifferences:
    """Return the first compared arm's risks minus the second's, from each arm's (counts, total).

    The total is one number, or one for each harm.
    """
    require_comparisons(trial, HARMS)
    (x1, n1), (x2, n2) = (counts[arm] for arm in trial.pair)
    tables = Counts.unstratified(x1, np.maximum(n1, 1), x2, np.maximum(n2, 1))
    found = (tables.difference, *score_interval(tables))
    return RiskDifferences(*np.where(np.logical_and(n1, n2), found, np.nan))


def why_deaths_not_compared(trial: Trial, outcomes: Iterable[str]) -> str:
    """Return why deaths may not be compared as a harm, given the outcomes that count them."""
    reasons = filter(None, (why_no_comparisons(trial, name) for name in outcomes))
    return next((f"Deaths are part of an efficacy outcome. {reason}" for reason in reasons), "")


@cached
def randomised_cluster(trial: Trial) -> str | None:
    """Return the allocation's cluster, or else the design's if its members share an arm."""
    plan, people = trial.plan, trial.consenting
    column = plan.design.cluster if plan.design else None
    if plan.allocation.cluster or column not in people or not trial.arms:
        return plan.cluster
    arms = people.groupby(column, observed=True)[ARM].agg(["size", "nunique"])
    is_split = arms.loc[arms["size"] > 1, "nunique"] > 1
    return column if len(is_split) and is_split.mean() <= MOST_SPLIT else None


def cluster_caution(trial: Trial) -> str:
    """Return a warning for these intervals if clusters were randomised, and otherwise nothing."""
    if not randomised_cluster(trial):
        return ""
    return "Clusters were randomised, and these intervals ignore that, so they may be too narrow."
