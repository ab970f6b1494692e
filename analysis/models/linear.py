"""Least squares, and the linear model with one or two nested random intercepts."""

from itertools import product

import numpy as np

from .estimate import NotEstimable
from .problem import NotConverged, Problem, Solution, mixed_method

# A variance this many times the residual variance is taken to be growing without limit.
LARGEST_RATIO = 1e8


def require_residual_variation(problem: Problem) -> None:
    x, y = problem.x, problem.y - problem.y.mean()
    residuals = y - x @ np.linalg.solve(x.T @ x, x.T @ y)
    if np.ptp(y) == 0 or residuals @ residuals <= 1e-16 * (y @ y):
        raise NotEstimable("no variation in the outcome is left to measure error by")


def fit_least_squares(problem: Problem) -> Solution:
    from statsmodels.regression.linear_model import OLS

    require_residual_variation(problem)
    fit = OLS(problem.y, problem.x, hasconst=True).fit()
    return Solution(
        "Linear regression",
        fit.params,
        fit.cov_params(),
        df=float(fit.df_resid),
        log_likelihood=float(fit.llf),
        variances={"residual": float(fit.scale)},
    )


class _Profile:
    """The likelihood as a function of the two variances' ratios to the residual variance.

    Nested intercepts make the inverse covariance explicit, so only group means and the
    within-group products of [x, y] are needed. One level is two with an outer ratio of 0.
    """

    def __init__(self, problem: Problem) -> None:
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


def fit_mixed(problem: Problem) -> Solution:
    """Maximum likelihood, with the covariance of the coefficients that lme4 reports."""
    from scipy.optimize import minimize

    require_residual_variation(problem)
    profile = _Profile(problem)
    levels = len(problem.random)
    sizes = np.array([profile.n / groups.count for groups in problem.random])

    # In log(1 + group size x ratio) the deviance is near quadratic, and zero is a plain bound.
    def objective(position: np.ndarray) -> tuple[float, np.ndarray]:
        ratios = np.expm1(position) / sizes
        deviance, gradient = profile.evaluate(ratios[0] if levels == 2 else 0, ratios[-1])
        return deviance, gradient[-levels:] * np.exp(position) / sizes

    starts = map(np.array, product((0.0, 1.0, 3.0), repeat=levels))
    limits = np.log1p(LARGEST_RATIO * sizes)
    position = minimize(
        objective,
        min(starts, key=lambda start: objective(start)[0]),
        jac=True,
        method="L-BFGS-B",
        bounds=[(0, limit) for limit in limits],
        options={"ftol": 1e-14, "gtol": 1e-7},
    ).x
    deviance, gradient = objective(position)
    slack = np.where(position > 0, np.abs(gradient), -gradient)
    if (position >= limits).any() or not (slack < 1e-3 * np.sqrt(profile.n)).all():
        raise NotConverged("the outcome hardly varies within a cluster")

    variances = profile.variance * np.expm1(position) / sizes
    by_level = {g.column: float(v) for g, v in zip(problem.random, variances, strict=True)}
    coefficients = profile.coefficients.copy()
    coefficients[0] += problem.y.mean()
    return Solution(
        mixed_method("Linear mixed model", problem.random),
        coefficients,
        profile.variance * np.linalg.inv(profile.information),
        log_likelihood=float(-deviance / 2),
        variances={**by_level, "residual": float(profile.variance)},
        intercepts=profile.intercepts[problem.random[-1].codes],
    )
