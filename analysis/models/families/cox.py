"""Cox regression with Efron's ties, by Newton's method from lifelines' starting values.

At a time with d events, risk set R and risks r = exp(xb), the partial log-likelihood gains
    sum_events xb - sum_{k < d} log(sum_R r - k / d sum_events r).
With clusters, the covariance is the sandwich of the score residuals.

Source: R's survival: `coxscore2.c` for the residuals, and `cox.zph` for the check.
"""

import warnings

import numpy as np
import pandas as pd

from ..numerics.arrays import Groups, ModelArrays, Solution, robust_method, sandwich
from ..numerics.newton import Point, concave_maximum
from ..record import Regression, Scale

NAME = "Cox regression"
RUN_AWAY = 15  # a log hazard ratio


class _RiskSets:
    """Efron's risk sets, a row an event: the k-th of d tied events sees k/d of them gone."""

    def __init__(self, arrays: ModelArrays, coefficients: np.ndarray) -> None:
        assert arrays.time is not None
        self.x, self.coefficients = arrays.x[:, 1:], coefficients
        self.risk = np.exp(self.x @ coefficients)
        self.times = Groups(arrays.time)
        events = np.flatnonzero(arrays.y)
        self.events = events[np.argsort(arrays.time[events], kind="stable")]
        self.at = self.times.codes[self.events]
        self.tied = np.bincount(self.at, minlength=self.times.count)
        rank = np.arange(len(self.at)) - np.searchsorted(self.at, self.at)
        self.removed = (rank / self.tied[self.at])[:, None]
        self.failed = arrays.y[:, None]

        weighted = self.risk[:, None] * np.column_stack([np.ones(len(self.x)), self.x])
        at_risk = np.cumsum(self.times.sum(weighted)[::-1], axis=0)[::-1]
        totals = at_risk[self.at] - self.removed * self.times.sum(self.failed * weighted)[self.at]
        self.hazard = 1 / totals[:, :1]
        self.means = totals[:, 1:] * self.hazard

    def _by_time(self, values: np.ndarray) -> np.ndarray:
        totals = np.zeros((self.times.count, values.shape[1]))
        np.add.at(totals, self.at, values)
        return totals

    def _accumulate(self, values: np.ndarray) -> np.ndarray:
        """Return each row's sum of the events' values, weighted by its share of their hazard."""
        increments, codes = self.hazard * values, self.times.codes
        spared = self.failed * self._by_time(self.removed * increments)[codes]
        return self.risk[:, None] * (np.cumsum(self._by_time(increments), axis=0)[codes] - spared)

    def point(self) -> Point:
        """Return the partial log-likelihood, its score and its information."""
        value = np.log(self.risk[self.events] * self.hazard[:, 0]).sum()
        score = (self.x[self.events] - self.means).sum(axis=0)
        return Point(self.coefficients, value, score, self.information(np.ones(len(self.events))))

    def score_residuals(self) -> np.ndarray:
        """Return each row's sum over times of (x - mean x) (dN - r dH); H is the hazard."""
        mean_at_time = self._by_time(self.means) / np.maximum(self.tied, 1)[:, None]
        observed = self.failed * (self.x - mean_at_time[self.times.codes])
        expected = self.x * self._accumulate(np.ones_like(self.hazard))
        return observed - expected + self._accumulate(self.means)

    def information(self, weights: np.ndarray) -> np.ndarray:
        """Return the sum over events of a weight times the covariance of x in the risk set."""
        weights = weights[:, None]
        squares = self.x.T @ (self._accumulate(weights) * self.x)
        return squares - self.means.T @ (weights * self.means)


def _starting_values(arrays: ModelArrays) -> np.ndarray:
    """Return lifelines' fit, or zeros if it fails, as it can on thin but sound data."""
    from lifelines import CoxPHFitter
    from lifelines.exceptions import ConvergenceError

    frame = pd.DataFrame(arrays.x[:, 1:]).add_prefix("x").assign(time=arrays.time, y=arrays.y)
    zeros = np.zeros(arrays.x.shape[1] - 1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # the caller tests for separation
        try:
            model = CoxPHFitter().fit(frame, "time", "y", fit_options={"max_steps": 50})
        except ConvergenceError:
            return zeros
    coefficients = model.params_.to_numpy()
    return coefficients if np.abs(arrays.x[:, 1:] @ coefficients).max() < RUN_AWAY else zeros


def _fit(arrays: ModelArrays) -> Solution:
    def evaluate(coefficients: np.ndarray) -> Point:
        return _RiskSets(arrays, coefficients).point()

    if arrays.x.shape[1] == 1:  # the null model of an unadjusted likelihood-ratio test
        point = evaluate(np.empty(0))
    else:
        point = concave_maximum(evaluate, _starting_values(arrays))
    covariance, cluster = np.linalg.inv(point.information), arrays.cluster
    if cluster:
        scores = _RiskSets(arrays, point.parameters).score_residuals()
        covariance = sandwich(covariance, scores, cluster)
    return Solution(
        robust_method(NAME, cluster),
        np.append(0, point.parameters),
        np.pad(covariance, (1, 0)),
        log_likelihood=None if cluster else float(point.value),
        cluster=cluster,
    )


def _proportionality_statistic(arrays: ModelArrays, solution: Solution, column: int) -> float:
    """Return the score statistic for g = 0 in b(t) = b + g f(t), for one coefficient.

    f(t) is one minus the pooled Kaplan-Meier curve just before t. Source: Grambsch and Therneau,
    Biometrika 1994; 81: 515-526, as given in `cox.zph`.
    """
    sets = _RiskSets(arrays, solution.coefficients[1:])
    at_risk = np.cumsum(sets.times.sizes[::-1])[::-1]
    transformed_time = 1 - np.append(1, np.cumprod(1 - sets.tied / at_risk))[sets.at]
    transformed_time -= transformed_time.mean()
    if np.ptp(transformed_time) == 0:
        return np.nan
    columns = [column - 1]  # there is no intercept
    score = (transformed_time @ (sets.x[sets.events] - sets.means))[columns]
    shared = sets.information(transformed_time)[:, columns]
    variance = sets.information(transformed_time**2)[np.ix_(columns, columns)]
    variance -= shared.T @ np.linalg.solve(sets.information(np.ones(len(transformed_time))), shared)
    if np.linalg.eigvalsh(variance)[0] < 1e-10:
        return np.nan
    return float(score @ np.linalg.solve(variance, score))


COX = Regression(
    key="cox",
    name=NAME,
    outcomes=("time-to-event",),
    measures=("hazard_ratio",),
    scale=Scale.TIMES,
    reference="coxph",
    fit=_fit,
    proportionality=_proportionality_statistic,
    notes_unused_correlation=False,  # nobody expects one of a clustered Cox model
)
