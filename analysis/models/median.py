"""Median regression."""

import warnings

import numpy as np

from .linear import require_residual_variation
from .problem import Problem, Solution, robust_method, sandwich


def fit(problem: Problem) -> Solution:
    """statsmodels fits; the variance is Powell's kernel sandwich, as quantreg's se = "ker"."""
    from statsmodels.regression.quantile_regression import QuantReg
    from statsmodels.tools.sm_exceptions import ModelWarning

    require_residual_variation(problem)
    x, y, cluster = problem.x, problem.y, problem.cluster
    centre, spread = np.median(y), y.std()  # statsmodels' tolerances are absolute
    with warnings.catch_warnings():
        # At its limit of iterations it is creeping along a ridge of equally good solutions.
        warnings.simplefilter("ignore", ModelWarning)
        coefficients = spread * QuantReg((y - centre) / spread, x, hasconst=True).fit().params
    coefficients[0] += centre

    residuals = y - x @ coefficients
    width = _bandwidth(residuals)
    density = np.exp(-0.5 * (residuals / width) ** 2) / (width * np.sqrt(2 * np.pi))
    inverse = np.linalg.inv(x.T @ (density[:, None] * x))
    # Only rows that share a cluster have their signs multiplied; a row's own square is 1.
    covariance = sandwich(inverse, x / 2, None)
    if cluster:
        signs = np.where(np.abs(residuals) > 1e-4 * spread, np.sign(residuals), 0)
        scores = signs[:, None] * x / 2
        covariance += sandwich(inverse, scores, cluster) - sandwich(inverse, scores, None)
    return Solution(
        robust_method("Median regression", cluster),
        coefficients,
        covariance,
        df=None if cluster else len(y) - x.shape[1],
        cluster=cluster,
    )


def _bandwidth(residuals: np.ndarray) -> float:
    """Hall and Sheather's, on the scale of the residuals."""
    from scipy.special import ndtri

    share = (1.5 * ndtri(0.975) ** 2 / (2 * np.pi * len(residuals))) ** (1 / 3)
    while share >= 0.5:
        share /= 2
    deviation = residuals.std(ddof=1)
    quartile_spread = np.ptp(np.quantile(residuals, [0.25, 0.75])) / 1.34
    if quartile_spread < 1e-4 * deviation:  # most values are tied
        quartile_spread = deviation
    return float(2 * ndtri(0.5 + share) * min(deviation, quartile_spread))
