"""Exact limits for funnel plots of sites.

Limits are interpolated between whole counts, so that they draw smoothly, in such a way that a site
lies outside one only if its exact one-sided p-value is below 0.025 (95%) or 0.001 (99.8%).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

TAILS = (0.025, 0.001)


@dataclass(frozen=True, eq=False)
class Funnel:
    """Limits for a proportion or a rate, one for each size. They are NaN for a size of 0."""

    lower_95: np.ndarray
    upper_95: np.ndarray
    lower_998: np.ndarray
    upper_998: np.ndarray


def binomial_limits(proportion: float, sizes: ArrayLike) -> Funnel:
    """Where the proportions of sites of these sizes should lie. Sizes are rounded."""
    from scipy.stats import binom

    whole = np.round(np.asarray(sizes, float))
    return _limits(binom(whole, proportion), whole, ceiling=1)


def poisson_limits(rate: float, exposures: ArrayLike) -> Funnel:
    """Where the event rates of sites with these exposures should lie."""
    from scipy.stats import poisson

    exposure = np.asarray(exposures, float)
    return _limits(poisson(rate * exposure), exposure, ceiling=np.inf)


def _limits(counts: Any, sizes: np.ndarray, ceiling: float) -> Funnel:
    def quantile(probability: float) -> np.ndarray:
        count = counts.ppf(probability)
        return count - (counts.cdf(count) - probability) / counts.pmf(count)

    divisor = np.where(sizes > 0, sizes, np.nan)
    # The upper tail starts at the count above the quantile.
    limits = [count for tail in TAILS for count in (quantile(tail), quantile(1 - tail) + 1)]
    return Funnel(*(np.clip(count / divisor, 0, ceiling) for count in limits))
