"""Ratios of two groups' rates, for many kinds of event at once. The last axis is the two groups."""

from typing import NamedTuple

import numpy as np
import scipy  # which loads each of its parts on first use

from .contrasts import critical_value
from .estimate import USUAL_CONFIDENCE


class Ratios(NamedTuple):
    """Ratios with their limits. NaN is not estimable; 0 and infinity mean that a group has none."""

    estimate: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


def exact_rate_ratios(events: np.ndarray, times: np.ndarray) -> Ratios:
    """Return the ratios of Poisson rates, with limits that hold where a group has no events.

    Given the total, the first group's count is binomial with odds of ratio x t1 / t2. The limits
    are Clopper and Pearson's for that. Source: R's `poisson.test`.
    """
    (x1, x2), tail = events.T, (1 - USUAL_CONFIDENCE) / 2
    low = np.where(x1 > 0, scipy.special.betaincinv(x1, x2 + 1, tail), 0)
    high = np.where(x2 > 0, scipy.special.betaincinv(x1 + 1, x2, 1 - tail), 1)
    is_known = (x1 + x2 > 0) & (times > 0).all(axis=-1)
    with np.errstate(divide="ignore", invalid="ignore"):
        scale = np.where(is_known, times[:, 1] / times[:, 0], np.nan)
        return Ratios(scale * x1 / x2, scale * low / (1 - low), scale * high / (1 - high))


def robust_rate_ratios(events: np.ndarray, times: np.ndarray, squares: np.ndarray) -> Ratios:
    """Return the ratios of rates of events that recur. Each group needs an event.

    `squares` is sum (y - r t)^2 over a group's participants. Then var(log r) = squares / events^2,
    which is Poisson regression's sandwich variance; it is taken as no less than 1 / events.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        rates = np.where((events > 0) & (times > 0), events / times, np.nan)
        se = np.sqrt((np.maximum(squares, events) / events**2).sum(axis=-1))
    ratio, margin = rates[:, 0] / rates[:, 1], np.exp(critical_value(None) * se)
    return Ratios(ratio, ratio / margin, ratio * margin)
