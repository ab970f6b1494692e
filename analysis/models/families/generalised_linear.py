"""Regression for a binary outcome in independent participants."""

import warnings
from typing import Any

import numpy as np

from ..numerics.arrays import HIGHEST_RISK, ModelArrays, NotConverged, Separated, Solution, sandwich
from ..numerics.newton import has_converged, maximise
from .likelihood import Terms, likelihood_of, log_binomial


def _canonical(problem: ModelArrays, family: Any) -> tuple[Any, np.ndarray]:
    """A statsmodels fit with the family's own link, and the inverse of its information."""
    from statsmodels.genmod.generalized_linear_model import GLM
    from statsmodels.tools.sm_exceptions import ModelWarning

    x, y = problem.x, problem.y
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)  # separation is tested for below
        fit = GLM(y, x, family, hasconst=True).fit(maxiter=40)
    inverse = np.linalg.inv(x.T @ (family.variance(fit.mu)[:, None] * x))
    # statsmodels stops when the deviance settles, which it also does under separation.
    next_step = inverse @ (x.T @ (y - fit.mu))
    if not (np.abs(x @ next_step).max() < 0.01 and np.abs(inverse).max() < 1e8):
        raise Separated
    return fit, inverse


def fit_logistic(problem: ModelArrays) -> Solution:
    from statsmodels.genmod.families import Binomial

    fit, inverse = _canonical(problem, Binomial())
    return Solution("Logistic regression", fit.params, inverse, log_likelihood=float(fit.llf))


def fit_robust_poisson(problem: ModelArrays) -> Solution:
    from statsmodels.genmod.families import Poisson

    fit, inverse = _canonical(problem, Poisson())
    covariance = sandwich(inverse, (problem.y - fit.mu)[:, None] * problem.x, None)
    return Solution("Poisson regression with robust variance", fit.params, covariance)


def fit_log_binomial(problem: ModelArrays) -> Solution:
    """Newton's method with halved steps finds maxima near the boundary that statsmodels misses.

    The variance is from the expected information, as in R's glm.
    """
    x, terms = problem.x, Terms.of(log_binomial, problem)
    start = np.zeros(x.shape[1])
    start[0] = np.log(problem.y.mean())
    point, found = maximise(terms.evaluate, start, has_converged)
    risk = np.exp(x @ point.position)
    if risk.max() > HIGHEST_RISK:
        raise NotConverged("a fitted risk reached 1")
    if not found or risk.min() < 1e-10:
        likelihood_of("exponential", problem).maximum()  # raises if the cause is separation
    if not found:
        raise NotConverged("it did not converge")
    covariance = np.linalg.inv(x.T @ ((risk / (1 - risk))[:, None] * x))
    return Solution(
        "Log-binomial regression", point.position, covariance, log_likelihood=float(point.value)
    )
