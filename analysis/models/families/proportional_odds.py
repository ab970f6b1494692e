"""Proportional odds regression: logit P(y > k) = a_k + xb, plus any random intercepts.

This is the cumulative link model of `clm`, in R's ordinal, with the thresholds' signs reversed.
"""

import numpy as np

from ..numerics.arrays import ModelArrays, Solution
from ..numerics.likelihood import Likelihood, Terms, fit_likelihood, log_binomial, logistic
from ..numerics.quadrature import fit_by_quadrature
from ..record import Regression, Scale

NAME = "Proportional odds regression"


def _fit(arrays: ModelArrays) -> Solution:
    return fit_likelihood(NAME, _likelihood(arrays), arrays)


def _fit_mixed(arrays: ModelArrays) -> Solution:
    return fit_by_quadrature(NAME, _likelihood(arrays), arrays)


def _likelihood(arrays: ModelArrays) -> Likelihood:
    """Return the likelihood, written as a sum of logistic terms.

    With F the logistic function, F(a) - F(b) = F(a) (1 - F(b)) (1 - exp(b - a)).
    So a row is a success at the threshold below its level, a failure at the one above, and a
    term in the gap between them that neither covariates nor random intercepts enter.
    """
    _, y, counts = np.unique(arrays.y, return_inverse=True, return_counts=True)
    thresholds = len(counts) - 1
    offsets = np.eye(thresholds)[:, 1:]  # the intercept stands for the first threshold

    def at(rows: np.ndarray, threshold: np.ndarray) -> np.ndarray:
        return np.column_stack([arrays.x[rows], offsets[threshold[rows]]])

    passed, failed = np.flatnonzero(y > 0), np.flatnonzero(y < thresholds)
    between = np.intersect1d(passed, failed)
    rows = np.concatenate([passed, failed])
    successes = (np.arange(len(rows)) < len(passed)).astype(float)
    x = np.vstack([at(passed, y - 1), at(failed, y)])
    shifted = Terms(logistic, x, successes, np.ones(len(rows)), rows)
    gaps = at(between, y) - at(between, y - 1)
    nothing = np.zeros(len(between))

    below = np.cumsum(counts)[:-1]
    log_odds = np.log((len(y) - below) / below)
    start = np.r_[log_odds[0], np.zeros(arrays.x.shape[1] - 1), log_odds[1:] - log_odds[0]]
    return Likelihood(shifted, Terms(log_binomial, gaps, nothing, nothing, between), start)


PROPORTIONAL_ODDS = Regression(
    key="ordinal",
    name=NAME,
    outcomes=("continuous", "ordinal"),
    measures=("odds_ratio",),
    scale=Scale.LEVELS,
    reference="clm",
    fit=_fit,
    fit_mixed=_fit_mixed,
)
