"""Cumulative incidence of an event that others can prevent, by the Aalen-Johansen estimator.

With n at risk at a time, d events of interest, e events of any kind, and the share S free of them
all just before, the incidence F rises by S d / n. Its variance at t is the delta method's:
    sum (F(t) - F)^2 e / (n (n - e)) + S^2 d (n - d) / n^3 - 2 (F(t) - F) S d / n^2.
With no competing event, these are one minus Kaplan-Meier, and Greenwood's variance.

Source: Marubini and Valsecchi, Analysing Survival Data from Clinical Trials and Observational
Studies, 1995, chapter 10. R's `survfit` gives the same for a status of several kinds.
"""

from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

import numpy as np


class EventCounts(NamedTuple):
    """What happened at each of some rising times."""

    at_risk: np.ndarray  # those who leave at a time are at risk at it
    events: np.ndarray
    competing: np.ndarray

    @property
    def free(self) -> np.ndarray:
        """The share free of every event after each time, by Kaplan-Meier."""
        return np.cumprod(1 - divide(self.events + self.competing, self.at_risk), axis=0)

    @property
    def rises(self) -> np.ndarray:
        """The step in the cumulative incidence at each time."""
        return just_before(self.free, 1) * divide(self.events, self.at_risk)


@dataclass(frozen=True, eq=False)
class Incidence:
    """A step function with a step at each time that anyone left."""

    times: np.ndarray
    counts: EventCounts
    risk: np.ndarray
    variance: np.ndarray

    def at(self, time: float) -> tuple[float, float]:
        """Return the cumulative incidence by `time`, and its variance."""
        step = np.searchsorted(self.times, time, side="right") - 1
        return (float(self.risk[step]), float(self.variance[step])) if step >= 0 else (0.0, 0.0)

    def limits(self, confidence: float = 0.95) -> tuple[np.ndarray, np.ndarray]:
        """Return the limits of each step, found on the scale of log(-log(1 - F))."""
        z, spared = NormalDist().inv_cdf(0.5 + confidence / 2), np.clip(1 - self.risk, 0, 1)
        logarithm = np.log(spared, out=np.zeros(len(spared)), where=spared > 1e-12)
        power = np.exp(np.minimum(z * divide(np.sqrt(self.variance), -spared * logarithm), 50))
        return 1 - spared ** (1 / power), 1 - spared**power

    def time_lost(self, horizon: float) -> tuple[float, float]:
        """Return the area under the curve up to `horizon`, and its variance.

        This is the mean time lived after the event, or lost to it.
        """
        remaining = np.maximum(horizon - self.times, 0)
        areas = self.counts.rises * remaining
        later = areas.sum() - np.cumsum(areas)
        squared, product, own = _variance_terms(self.counts)
        variance = later**2 @ squared - 2 * (later * remaining) @ product + remaining**2 @ own
        return float(areas.sum()), max(float(variance), 0.0)


def aalen_johansen(time: np.ndarray, event: np.ndarray, competing: np.ndarray) -> Incidence:
    """Return the cumulative incidence of the event. The arrays have no missing values.

    `event` and `competing` are 1 where follow-up ended in that way; anyone else is censored.
    """
    times, steps = np.unique(time, return_inverse=True)
    counts = count_events(steps, len(times), event, competing)
    risk = np.minimum(np.cumsum(counts.rises), 1)
    squared, product, own = _variance_terms(counts)
    # The square of F(t) - F is expanded, so that each sum is a running one.
    variance = (
        risk**2 * np.cumsum(squared)
        - 2 * risk * np.cumsum(risk * squared + product)
        + np.cumsum(risk**2 * squared + 2 * risk * product + own)
    )
    return Incidence(times, counts, risk, np.where(variance > 1e-14, variance, 0))


def count_events(
    steps: np.ndarray, size: int, event: np.ndarray, competing: np.ndarray
) -> EventCounts:
    """Return the counts at each of `size` times. `steps` says at which of them each row left."""
    at_risk = np.cumsum(np.bincount(steps, minlength=size)[::-1])[::-1].astype(float)
    return EventCounts(
        at_risk, np.bincount(steps, event, size), np.bincount(steps, competing, size)
    )


def _variance_terms(counts: EventCounts) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each time's three factors in the variance: of (F(t) - F)^2, of F(t) - F, and of 1."""
    n, d, free = counts.at_risk, counts.events, just_before(counts.free, 1)
    ended = d + counts.competing
    return divide(ended, n * (n - ended)), free * d / n**2, free**2 * d * (n - d) / n**3


def just_before(values: np.ndarray, start: float) -> np.ndarray:
    """Return a step function's value just before each of its times."""
    return np.concatenate([np.full_like(values[:1], start), values[:-1]])


def divide(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """Return top / bottom, and 0 wherever the bottom is 0, as when nobody is at risk."""
    zeros = np.zeros(np.broadcast_shapes(np.shape(top), np.shape(bottom)))
    return np.divide(top, bottom, out=zeros, where=bottom != 0)
