"""Least squares, and the linear model with one or two nested random intercepts."""

from itertools import product

import numpy as np

from ..numerics.arrays import (
    ModelArrays,
    NotConverged,
    Solution,
    mixed_method,
    require_residual_variation,
)
from ..numerics.gee import Gee
from ..numerics.newton import Point, has_converged, maximise
from ..record import Regression, Scale

NAME = "Linear regression"
# A variance this many times the residual variance is taken to be growing without limit.
LARGEST_RATIO = 1e8
NUDGE = 1e-5  # the information is a difference of gradients this far apart
ZERO = 1e-4  # a parameter nearer to zero is a variance of zero


def _fit_least_squares(arrays: ModelArrays) -> Solution:
    from statsmodels.regression.linear_model import OLS

    require_residual_variation(arrays)
    fit = OLS(arrays.y, arrays.x, hasconst=True).fit()
    return Solution(
        NAME,
        fit.params,
        fit.cov_params(),
        df=float(fit.df_resid),
        log_likelihood=float(fit.llf),
        variances={"residual": float(fit.scale)},
    )


def _gee_start(arrays: ModelArrays) -> np.ndarray:
    require_residual_variation(arrays)
    return np.linalg.solve(arrays.x.T @ arrays.x, arrays.x.T @ arrays.y)


def _pearson(eta: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.ones(len(y)), y - eta


class _Profile:
    """The likelihood as a function of the two variances' ratios to the residual variance.

    With covariance s^2 V, generalised least squares gives b and s^2 = r' V^-1 r / n, which leaves
        deviance = n (log(2 pi s^2) + 1) + log det V.
    Source: the profiled deviance in lme4's `lmer` vignette.

    Nested intercepts make V^-1 explicit, so only group means and the within-group products of
    [x, y] are needed. One level is two with an outer ratio of 0.
    """

    def __init__(self, arrays: ModelArrays) -> None:
        inner = arrays.random[-1]
        data = np.column_stack([arrays.x, arrays.y - arrays.y.mean()])
        self.n = len(data)
        self.sizes = inner.sizes
        self.outer = inner.within(arrays.random[0])
        self.means = inner.sum(data) / inner.sizes[:, None]
        within = data - self.means[inner.codes]
        self.within = within.T @ within

    def evaluate(self, outer_ratio: float, inner_ratio: float) -> tuple[float, np.ndarray]:
        """Return the deviance and its gradient, leaving the fit at these ratios in attributes."""
        outer = self.outer
        weights = self.sizes / (1 + self.sizes * inner_ratio)
        outer_weights = outer.sum(weights)
        shrink = 1 / (1 + outer_ratio * outer_weights)
        weighted = weights[:, None] * self.means
        totals = outer.sum(weighted)
        products = self.within + self.means.T @ weighted
        products -= totals.T @ (totals * (outer_ratio * shrink)[:, None])

        self.information = products[:-1, :-1]
        self.coefficients = np.linalg.solve(self.information, products[:-1, -1])
        to_residual = np.append(-self.coefficients, 1)
        self.variance = to_residual @ products @ to_residual / self.n
        outer_scores = shrink * (totals @ to_residual)
        outer_effects = (outer_ratio * outer_scores)[outer.codes]
        inner_scores = weights * (self.means @ to_residual - outer_effects)
        self.intercepts = outer_effects + inner_ratio * inner_scores

        log_determinant = np.log1p(self.sizes * inner_ratio).sum() - np.log(shrink).sum()
        deviance = self.n * (np.log(2 * np.pi * self.variance) + 1) + log_determinant
        traces = [
            outer_weights @ shrink,
            weights.sum() - outer_ratio * shrink @ outer.sum(weights**2),
        ]
        squares = np.array([outer_scores @ outer_scores, inner_scores @ inner_scores])
        return deviance, traces - squares / self.variance


def _fit_mixed(arrays: ModelArrays) -> Solution:
    """Fit by maximum likelihood. The coefficients' covariance is s^2 (X' V^-1 X)^-1, as in lme4."""
    require_residual_variation(arrays)
    profile = _Profile(arrays)
    levels = len(arrays.random)
    sizes = np.array([profile.n / groups.count for groups in arrays.random])

    # The ratio is sinh(parameter)^2 / group size: zero is then an ordinary interior point, and a
    # large ratio is on the log scale.
    def ratios(parameters: np.ndarray) -> np.ndarray:
        return np.sinh(parameters) ** 2 / sizes

    def value_and_score(parameters: np.ndarray) -> tuple[float, np.ndarray]:
        *outer, inner = ratios(parameters)
        deviance, gradient = profile.evaluate(sum(outer), inner)
        return -deviance / 2, -gradient[-levels:] * np.sinh(2 * parameters) / sizes / 2

    def evaluate(parameters: np.ndarray) -> Point:
        value, gradient = value_and_score(parameters)
        changes = np.array(
            [gradient - value_and_score(parameters + h)[1] for h in NUDGE * np.eye(levels)]
        )
        return Point(parameters, value, gradient, (changes + changes.T) / (2 * NUDGE))

    def is_diverging(point: Point) -> bool:
        return bool(ratios(point.parameters).max() > LARGEST_RATIO)

    starts = map(np.array, product((0.1, 1.1, 2.2), repeat=levels))
    point, found = maximise(
        evaluate,
        max(starts, key=lambda start: value_and_score(start)[0]),
        lambda point: has_converged(point) or is_diverging(point),
        longest=np.ones_like,
    )
    if is_diverging(point):
        raise NotConverged("the outcome hardly varies within a cluster")
    if not found:
        raise NotConverged("the mixed model did not converge")

    parameters = np.where(np.abs(point.parameters) > ZERO, point.parameters + point.step, 0)
    log_likelihood, _ = value_and_score(parameters)
    variances = profile.variance * ratios(parameters)
    by_level = {g.column: float(v) for g, v in zip(arrays.random, variances, strict=True)}
    coefficients = profile.coefficients.copy()
    coefficients[0] += arrays.y.mean()
    return Solution(
        mixed_method("Linear mixed model", arrays.random),
        coefficients,
        profile.variance * np.linalg.inv(profile.information),
        log_likelihood=float(log_likelihood),
        variances={**by_level, "residual": float(profile.variance)},
        within_correlation=float(variances[-1] / (variances[-1] + profile.variance)),
        intercepts=profile.intercepts[arrays.random[-1].codes],
    )


LINEAR = Regression(
    key="linear",
    name=NAME,
    outcomes=("continuous",),
    measures=("mean_difference",),
    scale=Scale.MEASUREMENTS,
    reference="lm",
    fit=_fit_least_squares,
    fit_gee=Gee("Linear GEE", _gee_start, _pearson, has_units=True).fit,
    fit_mixed=_fit_mixed,
    has_residuals=True,
)
