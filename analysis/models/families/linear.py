"""Least squares, and the linear model with one or two nested random intercepts."""

from itertools import product

import numpy as np

from ..estimate import NotEstimable
from ..numerics.arrays import ModelArrays, NotConverged, Solution, mixed_method
from ..numerics.newton import Point, has_converged, maximise

# A variance this many times the residual variance is taken to be growing without limit.
LARGEST_RATIO = 1e8
NUDGE = 1e-5  # the information is a difference of gradients this far apart
ZERO = 1e-4  # a position nearer to zero is a variance of zero


def require_residual_variation(problem: ModelArrays) -> None:
    x, y = problem.x, problem.y - problem.y.mean()
    residuals = y - x @ np.linalg.solve(x.T @ x, x.T @ y)
    if np.ptp(y) == 0 or residuals @ residuals <= 1e-16 * (y @ y):
        raise NotEstimable("no variation in the outcome is left to measure error by")


def fit_least_squares(problem: ModelArrays) -> Solution:
    require_residual_variation(problem)
    x, y = problem.x, problem.y
    n, df = len(y), len(y) - x.shape[1]
    inverse = np.linalg.pinv(x)
    coefficients = inverse @ y
    squares = np.sum((y - x @ coefficients) ** 2)
    return Solution(
        "Linear regression",
        coefficients,
        squares / df * inverse @ inverse.T,
        df=float(df),
        log_likelihood=float(-n / 2 * (np.log(2 * np.pi * squares / n) + 1)),
        variances={"residual": float(squares / df)},
    )


class _Profile:
    """The likelihood as a function of the two variances' ratios to the residual variance.

    Nested intercepts make the inverse covariance explicit, so only group means and the
    within-group products of [x, y] are needed. One level is two with an outer ratio of 0.
    """

    def __init__(self, problem: ModelArrays) -> None:
        inner = problem.random[-1]
        data = np.column_stack([problem.x, problem.y - problem.y.mean()])
        self.n = len(data)
        self.sizes = inner.sizes
        self.outer = inner.within(problem.random[0])
        self.means = inner.sum(data) / inner.sizes[:, None]
        within = data - self.means[inner.codes]
        self.within = within.T @ within

    def evaluate(self, outer_ratio: float, inner_ratio: float) -> tuple[float, np.ndarray]:
        """The deviance and its gradient. The fit at these ratios is left in the attributes."""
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


def fit_mixed(problem: ModelArrays) -> Solution:
    """Maximum likelihood, with the covariance of the coefficients that lme4 reports."""
    require_residual_variation(problem)
    profile = _Profile(problem)
    levels = len(problem.random)
    sizes = np.array([profile.n / groups.count for groups in problem.random])

    # The ratio is sinh(position)^2 / group size: zero is then an ordinary interior point, and a
    # large ratio is on the log scale.
    def ratios(position: np.ndarray) -> np.ndarray:
        return np.sinh(position) ** 2 / sizes

    def slope(position: np.ndarray) -> tuple[float, np.ndarray]:
        *outer, inner = ratios(position)
        deviance, gradient = profile.evaluate(sum(outer), inner)
        return -deviance / 2, -gradient[-levels:] * np.sinh(2 * position) / sizes / 2

    def evaluate(position: np.ndarray) -> Point:
        value, gradient = slope(position)
        changes = np.array([gradient - slope(position + h)[1] for h in NUDGE * np.eye(levels)])
        return Point(position, value, gradient, (changes + changes.T) / (2 * NUDGE))

    def runs_away(point: Point) -> bool:
        return bool(ratios(point.position).max() > LARGEST_RATIO)

    starts = map(np.array, product((0.1, 1.1, 2.2), repeat=levels))
    point, found = maximise(
        evaluate,
        max(starts, key=lambda start: slope(start)[0]),
        lambda point: has_converged(point) or runs_away(point),
        longest=np.ones_like,
    )
    if runs_away(point):
        raise NotConverged("the outcome hardly varies within a cluster")
    if not found:
        raise NotConverged("the mixed model did not converge")

    position = np.where(np.abs(point.position) > ZERO, point.position + point.step, 0)
    log_likelihood, _ = slope(position)
    variances = profile.variance * ratios(position)
    by_level = {g.column: float(v) for g, v in zip(problem.random, variances, strict=True)}
    coefficients = profile.coefficients.copy()
    coefficients[0] += problem.y.mean()
    return Solution(
        mixed_method("Linear mixed model", problem.random),
        coefficients,
        profile.variance * np.linalg.inv(profile.information),
        log_likelihood=float(log_likelihood),
        variances={**by_level, "residual": float(profile.variance)},
        intercepts=profile.intercepts[problem.random[-1].codes],
    )
