"""Cox regression: lifelines fits, and Efron's residuals give R's robust variance and check."""

import warnings

import numpy as np
import pandas as pd

from .problem import Groups, Problem, Separated, Solution, robust_method, sandwich


class _RiskSets:
    """Efron's risk sets, a row an event: the k-th of d tied events sees k/d of them gone."""

    def __init__(self, problem: Problem, coefficients: np.ndarray) -> None:
        assert problem.time is not None
        self.x = problem.x[:, 1:]
        self.risk = np.exp(self.x @ coefficients)
        self.times = Groups(problem.time)
        events = np.flatnonzero(problem.y)
        self.events = events[np.argsort(problem.time[events], kind="stable")]
        self.at = self.times.codes[self.events]
        self.tied = np.bincount(self.at, minlength=self.times.count)
        rank = np.arange(len(self.at)) - np.searchsorted(self.at, self.at)
        self.gone = (rank / self.tied[self.at])[:, None]
        self.failed = problem.y[:, None]

        weighted = self.risk[:, None] * np.column_stack([np.ones(len(self.x)), self.x])
        at_risk = np.cumsum(self.times.sum(weighted)[::-1], axis=0)[::-1]
        totals = at_risk[self.at] - self.gone * self.times.sum(self.failed * weighted)[self.at]
        self.hazard = 1 / totals[:, :1]
        self.means = totals[:, 1:] * self.hazard

    def _by_time(self, values: np.ndarray) -> np.ndarray:
        totals = np.zeros((self.times.count, values.shape[1]))
        np.add.at(totals, self.at, values)
        return totals

    def _accumulated(self, values: np.ndarray) -> np.ndarray:
        """For each row, the sum of the events' values, weighted by its share of their hazard."""
        increments, codes = self.hazard * values, self.times.codes
        spared = self.failed * self._by_time(self.gone * increments)[codes]
        return self.risk[:, None] * (np.cumsum(self._by_time(increments), axis=0)[codes] - spared)

    def score_residuals(self) -> np.ndarray:
        mean_at_time = self._by_time(self.means) / np.maximum(self.tied, 1)[:, None]
        observed = self.failed * (self.x - mean_at_time[self.times.codes])
        expected = self.x * self._accumulated(np.ones_like(self.hazard))
        return observed - expected + self._accumulated(self.means)

    def information(self, weights: np.ndarray) -> np.ndarray:
        """The sum over events of a weight times the covariance of x in the risk set."""
        weights = weights[:, None]
        squares = self.x.T @ (self._accumulated(weights) * self.x)
        return squares - self.means.T @ (weights * self.means)


def fit(problem: Problem) -> Solution:
    from lifelines import CoxPHFitter
    from lifelines.exceptions import ConvergenceError

    frame = pd.DataFrame(problem.x[:, 1:]).add_prefix("x").assign(time=problem.time, y=problem.y)
    with warnings.catch_warnings():
        # lifelines warns of what may be separation; that is tested for below.
        warnings.simplefilter("ignore", RuntimeWarning)
        try:
            model = CoxPHFitter().fit(frame, "time", "y", fit_options={"max_steps": 50})
        except ConvergenceError as error:
            raise Separated from error
    coefficients = model.params_.to_numpy()
    risk_sets = _RiskSets(problem, coefficients)
    scores = risk_sets.score_residuals()
    inverse = np.linalg.inv(risk_sets.information(np.ones(len(risk_sets.events))))
    next_step = inverse @ scores.sum(axis=0)
    if not (np.abs(risk_sets.x @ next_step).max() < 0.05 and np.abs(inverse).max() < 1e6):
        raise Separated
    cluster = problem.cluster
    return Solution(
        robust_method("Cox regression", cluster),
        np.append(0, coefficients + next_step),
        np.pad(sandwich(inverse, scores, cluster) if cluster else inverse, (1, 0)),
        log_likelihood=None if cluster else float(model.log_likelihood_),
        cluster=cluster,
    )


def proportionality_statistic(problem: Problem, solution: Solution, tested: list[int]) -> float:
    """The score test of R's cox.zph that these coefficients do not change with time.

    Time is transformed to one minus the pooled Kaplan-Meier curve, just before each event.
    """
    sets = _RiskSets(problem, solution.coefficients[1:])
    at_risk = np.cumsum(sets.times.sizes[::-1])[::-1]
    clock = 1 - np.append(1, np.cumprod(1 - sets.tied / at_risk))[sets.at]
    clock -= clock.mean()
    if np.ptp(clock) == 0:
        return np.nan
    columns = np.array(tested) - 1
    score = (clock @ (sets.x[sets.events] - sets.means))[columns]
    shared = sets.information(clock)[:, columns]
    variance = sets.information(clock**2)[np.ix_(columns, columns)]
    variance -= shared.T @ np.linalg.solve(sets.information(np.ones(len(clock))), shared)
    if np.linalg.eigvalsh(variance)[0] < 1e-10:
        return np.nan
    return float(score @ np.linalg.solve(variance, score))
