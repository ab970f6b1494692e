"""Logistic regression: logit P(y = 1) = xb, plus any random intercepts."""

import numpy as np
import scipy  # which loads each of its parts on first use

from ..numerics.arrays import ModelArrays, Solution
from ..numerics.gee import Gee
from ..numerics.glm import fit_glm
from ..numerics.likelihood import logistic_likelihood
from ..numerics.quadrature import fit_by_quadrature
from ..record import Regression, Scale

NAME = "Logistic regression"


def _fit(arrays: ModelArrays) -> Solution:
    from statsmodels.genmod.families import Binomial

    fit, inverse = fit_glm(arrays, Binomial())
    return Solution(NAME, fit.params, inverse, log_likelihood=float(fit.llf))


def _fit_mixed(arrays: ModelArrays) -> Solution:
    return fit_by_quadrature(NAME, logistic_likelihood(arrays), arrays)


def _gee_start(arrays: ModelArrays) -> np.ndarray:
    return logistic_likelihood(arrays).maximum().parameters


def _pearson(eta: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    risk = scipy.special.expit(eta)
    sd = np.sqrt(risk * (1 - risk))
    return sd, (y - risk) / sd


def _expected_events(x: np.ndarray, solution: Solution) -> tuple[float, np.ndarray]:
    """Return the sum over rows of E[expit(xb + sd z)], for a standard normal z, and its gradient.

    `sd` is that of all the random intercepts together.
    """
    eta, which = np.unique(x @ solution.coefficients, return_inverse=True)
    # The trapezium rule is exact to rounding once its step resolves the logistic curve.
    sd = float(np.linalg.norm(solution.sds))
    z = np.linspace(-9, 9, 37 + 2 * int(12 * sd)) if sd else np.zeros(1)
    weights = np.exp(-(z**2) / 2)
    weights /= weights.sum()
    risks = scipy.special.expit(eta[:, None] + sd * z)
    derivatives = risks * (1 - risks)
    by_sd = (derivatives @ (weights * z))[which].sum() * solution.sds / (sd or 1)
    return (risks @ weights)[which].sum(), np.append((derivatives @ weights)[which] @ x, by_sd)


LOGISTIC = Regression(
    key="logistic",
    name=NAME,
    outcomes=("binary",),
    measures=("odds_ratio", "risk_ratio", "risk_difference"),
    scale=Scale.CATEGORIES,
    reference="glm",
    fit=_fit,
    fit_gee=Gee("Logistic GEE", _gee_start, _pearson).fit,
    fit_mixed=_fit_mixed,
    expected_total=_expected_events,
)
