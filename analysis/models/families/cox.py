"""Cox regression, with strata, late entry and either rule for ties.

At a time with d events, risk set R and risks r = exp(xb), the partial log-likelihood gains
    sum_events xb - sum_{k < d} log(sum_R r - f sum_events r),
where f is k / d by Efron's rule and 0 by Breslow's. With clusters, the covariance is the sandwich
of the score residuals.

Source: R's survival: `coxscore2.c` and `agscore3.c` for the residuals, and `cox.zph` for the check.
"""

import numpy as np

from ..numerics.arrays import ModelArrays, Solution, robust_method, sandwich
from ..numerics.newton import Point, concave_maximum
from ..numerics.risk_sets import RiskSets
from ..record import Regression, Scale

NAME = "Cox regression"


class _PartialLikelihood:
    """What a fit's steps share. Each event has a term, in which a share of its ties has gone."""

    def __init__(self, arrays: ModelArrays) -> None:
        assert arrays.time is not None
        strata = arrays.strata
        codes = strata.codes if strata else None
        self.sets = sets = RiskSets(arrays.time, arrays.y, codes, arrays.start)
        self.x = arrays.x[:, 1:]
        if strata and self.x.size:  # changes no term, and keeps the strata's sums of one size
            self.x = self.x - (strata.sum(self.x) / strata.sizes[:, None])[strata.codes]
        at = sets.set_of_event
        rank = np.arange(len(at)) - np.searchsorted(at, at)
        self.removed = (rank / sets.tied[at] * (arrays.ties == "efron"))[:, None]


class _Terms:
    """Each event's term of the partial likelihood, at some coefficients."""

    def __init__(self, likelihood: _PartialLikelihood, coefficients: np.ndarray) -> None:
        self.sets, self.x, self.removed = likelihood.sets, likelihood.x, likelihood.removed
        self.coefficients, self.risk = coefficients, np.exp(self.x @ coefficients)
        sets, at = self.sets, self.sets.set_of_event
        weighted = self.risk[:, None] * np.column_stack([np.ones(len(self.x)), self.x])
        tied = sets.sum_of_events(weighted[sets.events])
        totals = sets.sum_at_risk(weighted)[at] - self.removed * tied[at]
        self.hazard = 1 / totals[:, :1]
        self.means = totals[:, 1:] * self.hazard

    def _accumulate(self, values: np.ndarray) -> np.ndarray:
        """Return each row's sum of the events' values, weighted by its share of their hazard."""
        sets, increments = self.sets, self.hazard * values
        totals = sets.sum_while_at_risk(sets.sum_of_events(increments))
        totals[sets.events] -= sets.sum_of_events(self.removed * increments)[sets.set_of_event]
        return self.risk[:, None] * totals

    def point(self) -> Point:
        """Return the partial log-likelihood, its score and its information."""
        events = self.sets.events
        value = np.log(self.risk[events] * self.hazard[:, 0]).sum()
        score = (self.x[events] - self.means).sum(axis=0)
        return Point(self.coefficients, value, score, self.information(np.ones(len(events))))

    def score_residuals(self) -> np.ndarray:
        """Return each row's sum over times of (x - mean x) (dN - r dH); H is the hazard."""
        sets = self.sets
        residuals = self._accumulate(self.means)
        residuals -= self.x * self._accumulate(np.ones_like(self.hazard))
        mean_of_set = sets.sum_of_events(self.means) / sets.tied[:, None]
        residuals[sets.events] += self.x[sets.events] - mean_of_set[sets.set_of_event]
        return residuals

    def information(self, weights: np.ndarray) -> np.ndarray:
        """Return the sum over events of a weight times the covariance of x in the risk set."""
        weights = weights[:, None]
        squares = self.x.T @ (self._accumulate(weights) * self.x)
        return squares - self.means.T @ (weights * self.means)


def _method(arrays: ModelArrays) -> str:
    name = NAME if arrays.start is None else f"Andersen-Gill {NAME}"
    if arrays.ties == "breslow":
        name += " (Breslow's ties)"
    name = robust_method(name, arrays.cluster)
    return f"{name}, stratified by {arrays.strata.name}" if arrays.strata else name


def _fit(arrays: ModelArrays) -> Solution:
    likelihood, zeros = _PartialLikelihood(arrays), np.zeros(arrays.x.shape[1] - 1)

    def evaluate(coefficients: np.ndarray) -> Point:
        return _Terms(likelihood, coefficients).point()

    # The null model of an unadjusted likelihood-ratio test has no coefficient.
    point = concave_maximum(evaluate, zeros) if len(zeros) else evaluate(zeros)
    covariance, cluster = np.linalg.inv(point.information), arrays.cluster
    if cluster:
        scores = _Terms(likelihood, point.parameters).score_residuals()
        covariance = sandwich(covariance, scores, cluster)
    return Solution(
        _method(arrays),
        np.append(0, point.parameters),
        np.pad(covariance, (1, 0)),
        log_likelihood=None if cluster else float(point.value),
        cluster=cluster,
    )


def _proportionality_statistic(arrays: ModelArrays, solution: Solution, column: int) -> float:
    """Return the score statistic for g = 0 in b(t) = b + g f(t), for one coefficient.

    f(t) is one minus the Kaplan-Meier curve of all strata together, just before t. Source: Grambsch
    and Therneau, Biometrika 1994; 81: 515-526, as given in `cox.zph`.
    """
    assert arrays.time is not None
    terms = _Terms(_PartialLikelihood(arrays), solution.coefficients[1:])
    events, pooled = terms.sets.events, RiskSets(arrays.time, arrays.y, start=arrays.start)
    before = np.append(1, np.cumprod(1 - pooled.tied / pooled.sizes()))
    transformed_time = 1 - before[np.searchsorted(pooled.times, arrays.time[events])]
    transformed_time -= transformed_time.mean()
    if np.ptp(transformed_time) == 0:
        return np.nan
    k = column - 1  # there is no intercept
    score = transformed_time @ (terms.x[events] - terms.means)[:, k]
    shared = terms.information(transformed_time)[:, k]
    variance = terms.information(transformed_time**2)[k, k]
    variance -= shared @ np.linalg.solve(terms.information(np.ones(len(events))), shared)
    return float(score**2 / variance) if variance > 1e-10 else np.nan


COX = Regression(
    key="cox",
    name=NAME,
    outcomes=("time-to-event",),
    measures=("hazard_ratio",),
    scale=Scale.TIMES,
    reference="coxph",
    takes_intervals=True,
    settings=("strata", "ties"),
    fit=_fit,
    proportionality=_proportionality_statistic,
    notes_unused_correlation=False,  # nobody expects one of a clustered Cox model
)
