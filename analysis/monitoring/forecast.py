"""When recruitment will reach its target: a Poisson-gamma model.

Each site recruits as a Poisson process, at a rate drawn from one gamma distribution. The sites
now open are taken to carry on as they have done, and no others to open.

Given the data, the total rate is taken to be gamma, with mean m and shape a. The recruits in d
more days are then negative binomial (a, a / (a + m d)), and the wait for k more recruits is
a / m times a beta-prime (k, a) variable.

The model is known as Anisimov and Fedorov's. Fitting it by moments, and allowing for the error in
the average rate, are our own.
"""

from dataclasses import dataclass

import numpy as np
import scipy  # which loads each of its parts on first use
from numpy.typing import ArrayLike

QUANTILES = np.array([0.5, 0.025, 0.975])


@dataclass(frozen=True)
class Forecast:
    """Days from now until the target is reached: the median and a 95% prediction interval."""

    days: float
    lower: float
    upper: float
    recruited: int
    rate: float  # participants a day, all sites together
    shape: float  # of that rate's gamma distribution

    def recruited_by(self, days: ArrayLike) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the total after each number of further days: median, lower and upper limit."""
        probability = self.shape / (self.shape + self.rate * np.asarray(days, float))
        median, lower, upper = (
            self.recruited + scipy.stats.nbinom.ppf(q, self.shape, probability) for q in QUANTILES
        )
        return median, lower, upper


def forecast(counts: ArrayLike, exposure_days: ArrayLike, target: int) -> Forecast | None:
    """Return the forecast from each site's recruits and days open, or None with no recruits."""
    recruits = np.atleast_1d(np.asarray(counts, float))
    recruited = int(recruits.sum())
    if not recruited:
        return None
    # A site that has recruited has been open for a day at least.
    exposure = np.fmax(np.asarray(exposure_days, float), recruits > 0)
    rate, variance = _total_rate(recruits, exposure)
    shape = rate**2 / variance
    days = np.zeros(len(QUANTILES))
    if target > recruited:
        # A gamma waiting time over a gamma rate has a beta-prime distribution.
        days = scipy.stats.betaprime.ppf(QUANTILES, target - recruited, shape, scale=shape / rate)
    median, lower, upper = days.tolist()
    return Forecast(median, lower, upper, recruited, rate, shape)


def _total_rate(recruits: np.ndarray, exposure: np.ndarray) -> tuple[float, float]:
    """Return the mean and variance of the sum of the sites' rates, given their records so far.

    Under a gamma (a, b) prior, a site with n recruits in t days has a gamma (a + n, b + t) rate.
    """
    between = _between_sites(recruits[exposure > 0], exposure[exposure > 0])
    pooled = recruits.sum() / exposure.sum()
    # The share of a site's forecast that comes from the average site, not from its own record.
    borrowed = pooled / (pooled + between * exposure)
    weight = (borrowed * exposure).sum()
    average = (borrowed * recruits).sum() / weight
    rates = borrowed * (average + recruits * between / pooled)
    within = (rates * borrowed).sum() * between / pooled
    # The average is itself estimated; with one site, or sites all alike, that is all the doubt.
    of_average = borrowed.sum() ** 2 * average / weight
    return float(rates.sum()), float(within + of_average)


def _between_sites(recruits: np.ndarray, exposure: np.ndarray) -> float:
    """Return the variance of k sites' true rates, by the method of moments, and at least 0.

    With pooled rate r: (sum (n - r t)^2 / t - (k - 1) r) / (sum t - sum t^2 / sum t).
    """
    if len(recruits) < 2:
        return 0.0
    total = exposure.sum()
    pooled = recruits.sum() / total
    scatter = ((recruits - pooled * exposure) ** 2 / exposure).sum()
    excess = scatter - (len(recruits) - 1) * pooled
    return max(0.0, float(excess / (total - (exposure**2).sum() / total)))
