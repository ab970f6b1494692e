"""Fine-Gray regression of the subdistribution hazard, with Breslow's ties.

It is a Cox model in which whoever had a competing event at s stays in the risk set at each later
t, with the weight G(t-) / G(s-). G is the Kaplan-Meier curve of censoring. The weight splits into a
factor of t and a factor of s, so every sum over a risk set is a running sum: after one sort, time
and memory are linear in the rows. The covariance is a sandwich that allows for G being estimated.

Sources: Fine and Gray, JASA 1999; 94: 496-509, as R's `cmprsk::crr` fits it. With clusters: Zhou,
Fine, Latouche and Labopin, Biostatistics 2012; 13: 371-383.
"""

import numpy as np

from ..cumulative_incidence import just_before
from ..numerics.arrays import Groups, ModelArrays, Solution, robust_method, sandwich
from ..numerics.newton import Point, concave_maximum
from ..record import Regression, Scale

NAME = "Fine-Gray regression"


def _sum_from(values: np.ndarray) -> np.ndarray:
    """Return the sum over each time and all later ones."""
    return np.cumsum(values[::-1], axis=0)[::-1]


def _sum_before(values: np.ndarray) -> np.ndarray:
    """Return the sum over all earlier times."""
    return just_before(np.cumsum(values, axis=0), 0)


class _Sample:
    """What does not depend on the coefficients. Each array has a row a participant, or a time."""

    def __init__(self, arrays: ModelArrays) -> None:
        assert arrays.exits
        exits = arrays.exits
        self.is_fitted = exits.is_fitted[:, None]
        self.cluster = exits.groups[arrays.cluster.column] if arrays.cluster else None
        self.x = np.zeros((len(exits.time), arrays.x.shape[1] - 1))
        self.x[exits.is_fitted] = arrays.x[:, 1:]
        self.failed = exits.event[:, None]
        self.censored = 1 - self.failed - exits.competing[:, None]

        self.times = Groups(exits.time)
        self.events = self.times.sum(self.failed)
        self.at_risk = _sum_from(self.times.sizes)[:, None]
        self.censoring_hazard = self.times.sum(self.censored) / self.at_risk
        self.uncensored = just_before(np.cumprod(1 - self.censoring_hazard, axis=0), 1)  # G(t-)
        if exits.time.min() == 0:  # as in `crr`, a censoring at time 0 lowers nobody's weight
            self.uncensored[0] -= self.censoring_hazard[0]
        self.staying = exits.competing[:, None] / self.uncensored[self.times.codes]  # 1 / G(s-)


class _RiskSets:
    """The weighted risk sets at some coefficients."""

    def __init__(self, sample: _Sample, coefficients: np.ndarray) -> None:
        self.sample, self.coefficients = sample, coefficients
        self.risk = np.exp(sample.x @ coefficients)[:, None] * sample.is_fitted
        weighted = np.column_stack([self.risk, self.risk * sample.x])
        self.stayed = _sum_before(sample.times.sum(sample.staying * weighted))
        totals = _sum_from(sample.times.sum(weighted)) + sample.uncensored * self.stayed
        self.total = np.where(sample.events > 0, totals[:, :1], 1)  # only events' times matter
        self.means = totals[:, 1:] / self.total
        self.hazard = sample.events / self.total

    def _accumulate(self, values: np.ndarray) -> np.ndarray:
        """Return each row's sum over times of a value, times the events expected of that row."""
        sample, increments = self.sample, self.hazard * values
        after = _sum_before((sample.uncensored * increments)[::-1])[::-1]
        codes = sample.times.codes
        return self.risk * (np.cumsum(increments, axis=0)[codes] + sample.staying * after[codes])

    def point(self) -> Point:
        """Return the log pseudo-likelihood, its score and its information."""
        sample = self.sample
        observed = (sample.failed * sample.x).sum(axis=0)
        value = observed @ self.coefficients - (sample.events * np.log(self.total)).sum()
        score = observed - (sample.events * self.means).sum(axis=0)
        return Point(self.coefficients, value, score, self.information(np.ones_like(self.hazard)))

    def information(self, weights: np.ndarray) -> np.ndarray:
        """Return the sum over events of a time's weight times the covariance of x in its set."""
        x, events = self.sample.x, self.sample.events
        squares = x.T @ (self._accumulate(weights) * x)
        return squares - self.means.T @ (weights * events * self.means)

    def influence(self, weights: np.ndarray) -> np.ndarray:
        """Return each row's part in the score, with times weighted: Fine and Gray's eta + psi."""
        sample, codes = self.sample, self.sample.times.codes
        observed = sample.failed * weights[codes] * (sample.x - self.means[codes])
        expected = sample.x * self._accumulate(weights) - self._accumulate(weights * self.means)

        # A censoring at u lowers the later weights of those whose competing event came before u.
        increments = weights * sample.uncensored * self.hazard
        shift = self.stayed[:, 1:] * _sum_from(increments)
        shift -= self.stayed[:, :1] * _sum_from(increments * self.means)
        shift /= sample.at_risk
        compensator = np.cumsum(shift * sample.censoring_hazard, axis=0)
        return observed - expected + sample.censored * shift[codes] - compensator[codes]


def _fit(arrays: ModelArrays) -> Solution:
    sample = _Sample(arrays)
    start = np.zeros(sample.x.shape[1])
    point = concave_maximum(lambda coefficients: _RiskSets(sample, coefficients).point(), start)
    scores = _RiskSets(sample, point.parameters).influence(np.ones_like(sample.events))
    return Solution(
        robust_method(NAME, arrays.cluster),
        np.append(0, point.parameters),
        np.pad(sandwich(np.linalg.inv(point.information), scores, sample.cluster), (1, 0)),
        cluster=arrays.cluster,
    )


def _proportionality_statistic(arrays: ModelArrays, solution: Solution, column: int) -> float:
    """Return the robust score statistic for g = 0 in b(t) = b + g f(t), for one coefficient.

    f(t) is the share of the events that came before t. Source: Zhou, Fine and Laird, Statistics in
    Medicine 2013; 32: 3804-3811.
    """
    sample = _Sample(arrays)
    if np.count_nonzero(sample.events) < 2:
        return np.nan
    sets, own = _RiskSets(sample, solution.coefficients[1:]), column - 1  # there is no intercept
    elapsed, ones = _sum_before(sample.events) / sample.events.sum(), np.ones_like(sample.events)
    absorbed = np.linalg.solve(sets.information(ones), sets.information(elapsed)[:, own])
    scores = sets.influence(elapsed)[:, own] - sets.influence(ones) @ absorbed
    variance = scores @ scores
    return float(scores.sum() ** 2 / variance) if variance > 1e-10 else np.nan


FINE_GRAY = Regression(
    key="fine-gray",
    name=NAME,
    outcomes=("time-to-event",),
    measures=("subdistribution_hazard_ratio",),
    scale=Scale.TIMES,
    reference="crr",
    required=("competing",),
    allows_for_competing=True,
    fit=_fit,
    proportionality=_proportionality_statistic,
    notes_unused_correlation=False,
)
