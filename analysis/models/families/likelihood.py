"""The likelihoods that take random intercepts, and their fits with none.

Each is a sum over rows of a function of one linear predictor, which is all that the quadrature
needs to know about them.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..estimate import NotEstimable
from ..numerics.arrays import ModelArrays, Solution, robust_method, sandwich
from ..numerics.newton import Point, concave_maximum

# (linear predictor, outcome, time) -> log-likelihood, its slope, and minus its curvature
Derivatives = tuple[np.ndarray, np.ndarray, np.ndarray]
Kernel = Callable[[np.ndarray, np.ndarray, np.ndarray], Derivatives]


def logistic(eta: np.ndarray, y: np.ndarray, time: np.ndarray) -> Derivatives:
    sign = 2 * y - 1
    # In place, because quadrature spends most of its time here.
    against = -sign * eta
    np.exp(np.minimum(against, 600, out=against), out=against)
    chance = 1 + against
    np.reciprocal(chance, out=chance)
    against *= chance
    weight = chance * against
    against *= sign
    return np.log(chance, out=chance), against, weight


def exponential(eta: np.ndarray, y: np.ndarray, time: np.ndarray) -> Derivatives:
    expected = time * np.exp(np.minimum(eta, 200))
    return y * eta - expected, y - expected, expected


def log_binomial(eta: np.ndarray, y: np.ndarray, time: np.ndarray) -> Derivatives:
    """NaN where someone with no event has a risk above 1, which turns Newton's method back."""
    odds = np.where(y == 1, 0, 1 / np.expm1(-eta))
    return y * eta - np.log1p(odds), y - odds, odds * (1 + odds)


@dataclass(frozen=True)
class Terms:
    """A sum of log-likelihood terms, each of which belongs to one of the problem's rows."""

    kernel: Kernel
    x: np.ndarray
    y: np.ndarray
    time: np.ndarray
    rows: np.ndarray

    @classmethod
    def of(cls, kernel: Kernel, problem: ModelArrays) -> "Terms":
        n = len(problem.y)
        time = np.ones(n) if problem.time is None else problem.time
        return cls(kernel, problem.x, problem.y, time, np.arange(n))

    def take(self, which: np.ndarray) -> "Terms":
        return Terms(self.kernel, self.x[which], self.y[which], self.time[which], self.rows[which])

    def evaluate(self, position: np.ndarray) -> Point:
        value, slope, weight = self.kernel(self.x @ position, self.y, self.time)
        return Point(position, value.sum(), slope @ self.x, self.x.T @ (weight[:, None] * self.x))

    def scores(self, position: np.ndarray) -> np.ndarray:
        return self.kernel(self.x @ position, self.y, self.time)[1][:, None] * self.x


@dataclass(frozen=True)
class Likelihood:
    """The problem's coefficients come first in a position, then any further thresholds."""

    shifted: Terms  # the terms that a random intercept moves
    unshifted: Terms
    start: np.ndarray

    def evaluate(self, position: np.ndarray) -> Point:
        one, other = self.shifted.evaluate(position), self.unshifted.evaluate(position)
        return Point(
            position,
            one.value + other.value,
            one.gradient + other.gradient,
            one.information + other.information,
        )

    def maximum(self) -> Point:
        return concave_maximum(self.evaluate, self.start)


def likelihood_of(model: str, problem: ModelArrays) -> Likelihood:
    if model == "ordinal":
        return _proportional_odds(problem)
    terms = Terms.of(logistic if model == "logistic" else exponential, problem)
    if not terms.time.any():
        raise NotEstimable("there is no follow-up time")
    start = np.zeros(problem.x.shape[1])
    events = problem.y.sum()
    start[0] = np.log(events / (len(terms.y) - events if model == "logistic" else terms.time.sum()))
    return Likelihood(terms, terms.take(np.arange(0)), start)


def _proportional_odds(problem: ModelArrays) -> Likelihood:
    """With F the logistic function, F(a) - F(b) = F(a) (1 - F(b)) (1 - exp(b - a)).

    So a row is a success at the threshold below its level, a failure at the one above, and a
    term in the gap between them that neither covariates nor random intercepts enter.
    """
    _, y, counts = np.unique(problem.y, return_inverse=True, return_counts=True)
    thresholds = len(counts) - 1
    offsets = np.eye(thresholds)[:, 1:]  # the intercept stands for the first threshold

    def at(rows: np.ndarray, threshold: np.ndarray) -> np.ndarray:
        return np.column_stack([problem.x[rows], offsets[threshold[rows]]])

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
    start = np.r_[log_odds[0], np.zeros(problem.x.shape[1] - 1), log_odds[1:] - log_odds[0]]
    return Likelihood(shifted, Terms(log_binomial, gaps, nothing, nothing, between), start)


def fit(model: str, name: str, problem: ModelArrays) -> Solution:
    likelihood = likelihood_of(model, problem)
    point = likelihood.maximum()
    covariance = np.linalg.inv(point.information)
    if problem.cluster:
        scores = np.zeros((len(problem.y), len(point.position)))
        for terms in (likelihood.shifted, likelihood.unshifted):
            np.add.at(scores, terms.rows, terms.scores(point.position))
        covariance = sandwich(covariance, scores, problem.cluster)
    p = problem.x.shape[1]
    solution = Solution(
        robust_method(name, problem.cluster), point.position[:p], covariance[:p, :p]
    )
    if problem.cluster:
        return replace(solution, cluster=problem.cluster)
    return replace(solution, log_likelihood=float(point.value))
