"""Exact limits for funnel plots of sites.

A limit for probability p is interpolated between whole counts, so that it draws smoothly:
    (r - (cdf(r) - p) / pmf(r)) / size, where r = ppf(p).
An upper limit is one count higher than this, so that a site lies outside a limit only if its exact
one-sided p-value is below 0.025 (95%) or 0.001 (99.8%).

Source: Spiegelhalter, Statistics in Medicine 2005; 24: 1185-1202, as cited by R's funnelR.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy  # which loads each of its parts on first use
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
    """Return where the proportions of sites of these sizes should lie. Sizes are rounded."""
    whole = np.round(np.asarray(sizes, float))
    return _limits(scipy.stats.binom(whole, proportion), whole, ceiling=1)


def poisson_limits(rate: float, exposures: ArrayLike) -> Funnel:
    """Return where the event rates of sites with these exposures should lie."""
    exposure = np.asarray(exposures, float)
    return _limits(scipy.stats.poisson(rate * exposure), exposure, ceiling=np.inf)


def _limits(counts: Any, sizes: np.ndarray, ceiling: float) -> Funnel:
    def quantile(probability: float) -> np.ndarray:
        count = counts.ppf(probability)
        return count - (counts.cdf(count) - probability) / counts.pmf(count)

    divisor = np.where(sizes > 0, sizes, np.nan)
    # The upper tail starts at the count above the quantile.
    limits = [count for tail in TAILS for count in (quantile(tail), quantile(1 - tail) + 1)]
    return Funnel(*(np.clip(count / divisor, 0, ceiling) for count in limits))
