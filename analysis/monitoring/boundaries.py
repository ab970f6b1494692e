"""Two-sided group-sequential stopping boundaries, and conditional power.

With no effect, the z at information fractions s < t are standard normal with correlation
sqrt(s / t). Look k's boundary c_k solves
    P(|z_j| < c_j for every j < k, and |z_k| >= c_k) = spent(t_k) - spent(t_(k-1)).

The recursion carries the probability that the trial has not yet stopped, given its present z. That
lies between 0 and 1 however early the look, and the tail areas that multiply it stay as logarithms.

Source: Lan and DeMets' method, as in R's ldbounds, which cites Reboussin, DeMets, Kim and Lan,
Controlled Clinical Trials 2000; 21: 190-207.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, get_args

import numpy as np
import scipy  # which loads each of its parts on first use

from ..errors import DmcboardError, nearest

Spending = Literal["obrien-fleming", "pocock", "haybittle-peto"]

HAYBITTLE_PETO_Z = 3.0
FINEST_INFORMATION = 1e-6  # one participant in a million
INTERVALS = 200  # on each side of zero; even, for Simpson's rule


@dataclass(frozen=True)
class Look:
    """The boundary is crossed at this look if |z| reaches `z`, or p falls to `nominal_p`."""

    look: int  # from 1
    information: float
    z: float
    nominal_p: float


def boundaries(spending: str, looks: Sequence[float], alpha: float = 0.05) -> list[Look]:
    """Return the boundary at each fraction of the information. Only a look at 1 is final."""
    fractions = [float(look) for look in looks]
    _check_arguments(spending, fractions, alpha)
    found: list[Look] = []
    previous: _Continuation | None = None
    log_spent = -math.inf
    for number, information in enumerate(fractions, start=1):
        final = information > 1 - FINEST_INFORMATION / 2
        if spending == "haybittle-peto" and not final:
            z = HAYBITTLE_PETO_Z
            log_total = np.logaddexp(log_spent, _log_crossing(previous, information, z))
            if log_total >= math.log(alpha):
                raise DmcboardError(
                    f"Haybittle-Peto's z of 3 uses up all of alpha = {alpha:g} by look {number}. "
                    "Take fewer looks, a larger alpha, or obrien-fleming spending."
                )
        else:
            log_total = math.log(alpha) if final else _log_spending(spending, information, alpha)
            z = _solve_boundary(previous, information, log_spent, log_total)
        found.append(Look(number, information, z, float(2 * scipy.stats.norm.cdf(-z))))
        previous, log_spent = _advance(previous, information, z), log_total
    return found


def conditional_power(z: float, information: float, drift: float, final_z: float) -> float:
    """Return the probability that the final z exceeds `final_z`, given `z` at information t.

    It is norm.cdf((z sqrt(t) + drift (1 - t) - final_z) / sqrt(1 - t)), because z sqrt(t) has
    independent normal increments. `drift` is the final z to be expected of a whole trial: the sum
    of the normal deviates for alpha and power under the design, or z / sqrt(t) under the current
    trend. gsDesign's `gsCP` takes the same two.
    """
    if information >= 1:
        return float(z >= final_z)
    remaining = 1 - information
    expected = z * math.sqrt(information) + drift * remaining
    return float(scipy.stats.norm.cdf((expected - final_z) / math.sqrt(remaining)))


def _check_arguments(spending: str, looks: list[float], alpha: float) -> None:
    known = get_args(Spending)
    if spending not in known:
        raise DmcboardError(
            f'Spending "{spending}" is not known. Choose from {", ".join(known)}.'
            + nearest(spending, known)
        )
    if not 0 < alpha <= 0.5:
        raise DmcboardError(
            f"Alpha is {alpha:g}. Give a two-sided level above 0 and at most 0.5, such as 0.05."
        )
    if not looks:
        raise DmcboardError("There are no looks. Give fractions of information, such as 0.5,1.")
    for number, (earlier, look) in enumerate(pairwise([0.0, *looks]), start=1):
        if not 0 < look <= 1:
            raise DmcboardError(
                f"Look {number} is at {look:g}. Give each look as a fraction of the final "
                "information, above 0 and at most 1: half way is 0.5."
            )
        if look - earlier < FINEST_INFORMATION * 0.999:
            raise DmcboardError(
                f"Look {number} is at {look:g}, which adds nothing to {earlier:g}. Give the looks "
                f"in increasing order, at least {FINEST_INFORMATION:f} apart."
            )


def _log_spending(spending: str, information: float, alpha: float) -> float:
    """Return the log of the alpha spent by information t, half of it on each side.

    Pocock: alpha log(1 + (e - 1) t). O'Brien-Fleming: 4 norm.cdf(norm.ppf(alpha / 4) / sqrt(t)).
    Source: Lan and DeMets (1983), as given in gsDesign's `sfLDPocock` and `sfLDOF`.
    """
    if spending == "pocock":
        return math.log(alpha) + math.log(math.log1p((math.e - 1) * information))
    return math.log(4) + float(
        scipy.stats.norm.logcdf(scipy.stats.norm.ppf(alpha / 4) / math.sqrt(information))
    )


@dataclass(frozen=True)
class _Continuation:
    """Trials that go on past a look, on a grid of z between its two boundaries."""

    information: float
    grid: np.ndarray
    weights: np.ndarray  # for integrating over the grid
    unstopped: np.ndarray  # the probability, given z, that no earlier boundary was crossed

    def link(self, later: float) -> tuple[float, float]:
        """Return the correlation of z here with a later z, and either's SD given the other."""
        return math.sqrt(self.information / later), math.sqrt(1 - self.information / later)


def _solve_boundary(
    previous: _Continuation | None, information: float, log_spent: float, log_total: float
) -> float:
    """Return the z that brings the alpha spent so far up to the total."""
    log_step = log_total + math.log(-math.expm1(log_spent - log_total))
    # The probability of being beyond z at this look lies between this step and the total.
    lowest, highest = (_norm_isf_of_log(area - math.log(2)) for area in (log_total, log_step))
    if highest - lowest < 1e-7:
        return highest

    def excess(z: float) -> float:
        return _log_crossing(previous, information, z) - log_step

    return float(scipy.optimize.brentq(excess, lowest - 0.1, highest + 0.1, xtol=1e-9))


def _norm_isf_of_log(log_p: float) -> float:
    """Return norm.isf(exp(log_p)), even for a very early look, whose p would underflow."""
    return -float(scipy.special.ndtri_exp(log_p))


def _log_crossing(previous: _Continuation | None, information: float, z: float) -> float:
    """Return the log probability of first crossing a boundary at this look, if it is put at `z`."""
    if previous is None:
        return math.log(2) + float(scipy.stats.norm.logcdf(-z))
    correlation, sd = previous.link(information)
    log_density = scipy.stats.norm.logpdf(previous.grid)
    log_beyond = scipy.stats.norm.logcdf((correlation * previous.grid - z) / sd)
    return float(
        scipy.special.logsumexp(
            log_density + log_beyond, b=2 * previous.weights * previous.unstopped
        )
    )


def _advance(previous: _Continuation | None, information: float, z: float) -> _Continuation:
    """Return the trials that go on past a look whose boundary is `z`."""
    # Points crowd towards the boundaries, where close looks leave sharp edges.
    inwards = np.linspace(1, 0, INTERVALS + 1)
    half = z * (1 - inwards**3)
    simpson = np.r_[2, np.tile([4, 2], INTERVALS // 2)] / (3 * INTERVALS)
    weights = simpson * 3 * z * inwards**2
    unstopped = (
        np.ones_like(half) if previous is None else _unstopped_given(previous, information, half)
    )
    return _Continuation(
        information,
        grid=np.r_[-half[:0:-1], half],
        weights=np.r_[weights[:0:-1], weights],
        unstopped=np.r_[unstopped[:0:-1], unstopped],
    )


def _unstopped_given(previous: _Continuation, information: float, z: np.ndarray) -> np.ndarray:
    """Average `unstopped` over the last look's z, given each present z.

    Straight pieces are integrated exactly against the normal density, however narrow it is.
    """
    correlation, sd = previous.link(information)
    deviates = (previous.grid - correlation * z[:, None]) / sd
    mass = np.diff(scipy.stats.norm.cdf(deviates))
    density = scipy.stats.norm.pdf(deviates)
    first_moment = -sd * (np.diff(density) + deviates[:, :-1] * mass)
    slopes = np.diff(previous.unstopped) / np.diff(previous.grid)
    return np.clip(mass @ previous.unstopped[:-1] + first_moment @ slopes, 0, 1)
