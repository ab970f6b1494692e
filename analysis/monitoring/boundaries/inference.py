"""The estimate, interval and p of a trial that has stopped, allowing for its earlier looks.

In stage-wise ordering, a result is more extreme if it stopped for benefit at an earlier look, or
has a higher z at the same look. Later looks play no part.
Source: Tsiatis, Rosner and Mehta, Biometrics 1984; 40: 797-803, as in R's rpact.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import scipy  # which loads each of its parts on first use

from .integration import Continuation
from .looks import Region


class AdjustedResult(NamedTuple):
    """The median unbiased drift with its limits, and the one-sided p for benefit.

    Times se sqrt(t) at the last look, a drift becomes an effect: for a ratio, its logarithm.
    """

    drift: float
    lower: float
    upper: float
    p: float


def adjusted_result(
    earlier: Sequence[Region], z: float, information: float, confidence: float = 0.95
) -> AdjustedResult:
    """Return the result of a trial that went on past these looks, and stopped with this z.

    Leave a futility boundary out of `earlier` unless it is binding.
    """
    trials = [Continuation()]
    for region in earlier:
        trials.append(trials[-1].advance(region.information, region.continuing))
    limits = [*((one.information, one.z) for one in earlier), (information, z)]

    def as_extreme(drift: float) -> float:
        return sum(one.above(*limit, drift) for one, limit in zip(trials, limits, strict=True))

    def drift_with(probability: float) -> float:
        naive, reach = z / math.sqrt(information), 8 / math.sqrt(limits[0][0])
        ends = min(naive, 0) - reach, max(naive, 0) + reach
        return float(scipy.optimize.brentq(lambda d: as_extreme(d) - probability, *ends))

    tail = (1 - confidence) / 2
    median, lower, upper = map(drift_with, (0.5, tail, 1 - tail))
    return AdjustedResult(median, lower, upper, min(as_extreme(0), 1))
