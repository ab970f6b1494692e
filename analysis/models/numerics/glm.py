"""Generalised linear models with their canonical link, fitted by statsmodels."""

import warnings
from typing import Any

import numpy as np

from .arrays import ModelArrays, Separated


def fit_glm(arrays: ModelArrays, family: Any) -> tuple[Any, np.ndarray]:
    """Return statsmodels' fit and the inverse of its information. Raises Separated."""
    from statsmodels.genmod.generalized_linear_model import GLM
    from statsmodels.tools.sm_exceptions import ModelWarning

    x, y = arrays.x, arrays.y
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)  # separation is tested for below
        fit = GLM(y, x, family, hasconst=True).fit(maxiter=40)
    inverse = np.linalg.inv(x.T @ (family.variance(fit.mu)[:, None] * x))
    # statsmodels stops when the deviance settles, which it also does under separation.
    next_step = inverse @ (x.T @ (y - fit.mu))
    if not (np.abs(x @ next_step).max() < 0.01 and np.abs(inverse).max() < 1e8):
        raise Separated
    return fit, inverse
