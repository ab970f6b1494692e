"""Sample size and power for two groups, and the clustering that inflates them.

A figure that the data cannot yet support (no spread, no events, nobody recruited) is None.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy  # which loads scipy.special on first use
from numpy.typing import ArrayLike

from ..errors import DmcboardError

Distribution = Literal["normal", "t"]


def _require(valid: bool, name: str, value: float, hint: str) -> None:
    if not valid:
        raise DmcboardError(f"The design's {name} is {value:g}. Give a number {hint}.")


@dataclass(frozen=True)
class PowerDesign:
    """What a calculation assumes besides the effect."""

    alpha: float = 0.05  # two-sided
    ratio: float = 1.0  # participants in the first group for each one in the second
    design_effect: float = 1.0
    dropout: float = 0.0  # the fraction who give no outcome

    def __post_init__(self) -> None:
        _require(0 < self.alpha < 1, "alpha", self.alpha, "between 0 and 1, such as 0.05")
        _require(0 < self.ratio < math.inf, "allocation ratio", self.ratio, "above 0")
        _require(0 < self.design_effect < math.inf, "design effect", self.design_effect, "above 0")
        _require(0 <= self.dropout <= 1, "dropout", self.dropout, "from 0 to 1, such as 0.1")

    def effective(self, randomised: float) -> tuple[float, float]:
        """Each group's worth in independent participants with an outcome."""
        second = randomised * (1 - self.dropout) / self.design_effect / (1 + self.ratio)
        return self.ratio * second, second


SIMPLE = PowerDesign()


@dataclass(frozen=True)
class SampleSize:
    """Participants to randomise."""

    first: int
    second: int

    @property
    def total(self) -> int:
        return self.first + self.second


def power_for_means(
    randomised: float,
    difference: float,
    sd: float,
    design: PowerDesign = SIMPLE,
    distribution: Distribution = "normal",
) -> float | None:
    """The chance of a significant difference, in the true direction, with this many in all."""
    first, second = design.effective(randomised)
    df = first + second - 2
    if not (df > 0 and sd > 0 and math.isfinite(difference)):
        return None
    expected = abs(difference) / (sd * math.sqrt(1 / first + 1 / second))
    if distribution == "t":
        power = 1 - scipy.special.nctdtr(
            df, expected, scipy.special.stdtrit(df, 1 - design.alpha / 2)
        )
        if math.isfinite(power):  # SciPy gives NaN far out in the tail, where the two agree
            return float(power)
    return float(scipy.special.ndtr(expected + scipy.special.ndtri(design.alpha / 2)))


def size_for_means(
    difference: float,
    sd: float,
    power: float,
    design: PowerDesign = SIMPLE,
    distribution: Distribution = "normal",
) -> SampleSize | None:
    """How many to randomise to detect a difference in means."""
    _check_power(power, design)
    if not (0 < sd < math.inf and abs(difference) > 0):
        return None
    deviates = scipy.special.ndtri(power) - scipy.special.ndtri(design.alpha / 2)
    second = (1 + 1 / design.ratio) * (deviates * sd / difference) ** 2
    if distribution == "t":
        second = max(_round_up(second), 2)
        plain = PowerDesign(design.alpha, design.ratio)
        while (
            power_for_means(second * (1 + plain.ratio), difference, sd, plain, "t") or 0
        ) < power:
            second += max(1, second // 10**9)  # a step of one is lost in rounding beyond that
    return _inflate(second, design)


def power_for_proportions(
    randomised: float, first_risk: float, second_risk: float, design: PowerDesign = SIMPLE
) -> float | None:
    """The power of the chi-squared test, without continuity correction."""
    first, second = design.effective(randomised)
    spreads = _spreads(first_risk, second_risk, design.ratio)
    if spreads is None or not first + second > 2:
        return None
    null, alternative = spreads
    signal = abs(first_risk - second_risk) * math.sqrt(second)
    return float(
        scipy.special.ndtr((signal + scipy.special.ndtri(design.alpha / 2) * null) / alternative)
    )


def size_for_proportions(
    first_risk: float, second_risk: float, power: float, design: PowerDesign = SIMPLE
) -> SampleSize | None:
    """How many to randomise to tell two risks apart."""
    _check_power(power, design)
    spreads = _spreads(first_risk, second_risk, design.ratio)
    if spreads is None or first_risk == second_risk:
        return None
    null, alternative = spreads
    deviates = (
        scipy.special.ndtri(power) * alternative - scipy.special.ndtri(design.alpha / 2) * null
    )
    return _inflate((deviates / (first_risk - second_risk)) ** 2, design)


def power_for_events(events: float, hazard_ratio: float, design: PowerDesign = SIMPLE) -> float:
    """The power of the log-rank test with this many events, by Schoenfeld's formula."""
    expected = abs(math.log(hazard_ratio)) * math.sqrt(events * _worth_of_an_event(design))
    return float(scipy.special.ndtr(expected + scipy.special.ndtri(design.alpha / 2)))


def events_for_hazard_ratio(
    hazard_ratio: float, power: float, design: PowerDesign = SIMPLE
) -> int | None:
    """How many events it takes to detect a hazard ratio."""
    _check_power(power, design)
    if hazard_ratio == 1:
        return None
    deviates = scipy.special.ndtri(power) - scipy.special.ndtri(design.alpha / 2)
    return _round_up((deviates / math.log(hazard_ratio)) ** 2 / _worth_of_an_event(design))


def _worth_of_an_event(design: PowerDesign) -> float:
    return design.ratio / (1 + design.ratio) ** 2 / design.design_effect


def intracluster_correlation(values: ArrayLike, clusters: ArrayLike) -> float | None:
    """The one-way analysis-of-variance estimate, for clusters of any sizes; never below 0."""
    import pandas as pd

    rows = pd.DataFrame({"value": np.asarray(values, float), "cluster": np.asarray(clusters)})
    rows = rows.dropna()
    grouped = rows.groupby("cluster", sort=False)["value"]
    sizes = grouped.size().to_numpy()
    n, k = len(rows), len(sizes)
    if k < 2 or n == k or rows["value"].nunique() < 2:
        return None
    means = grouped.transform("mean")
    between = ((means - rows["value"].mean()) ** 2).sum() / (k - 1)
    within = ((rows["value"] - means) ** 2).sum() / (n - k)
    typical_size = (n - (sizes**2).sum() / n) / (k - 1)
    return max(0.0, float((between - within) / (between + (typical_size - 1) * within)))


def design_effect(cluster_sizes: Sequence[int] | np.ndarray, correlation: float) -> float:
    """The inflation of variance when whole clusters, of these sizes, are randomised."""
    sizes = np.asarray(cluster_sizes, float)
    if not sizes.sum():
        return 1.0
    return float(1 + ((sizes**2).sum() / sizes.sum() - 1) * correlation)


def _spreads(first_risk: float, second_risk: float, ratio: float) -> tuple[float, float] | None:
    """The difference's SD under the null and the alternative, with one in the second group."""
    if not (0 <= first_risk <= 1 and 0 <= second_risk <= 1):
        return None
    pooled = (ratio * first_risk + second_risk) / (ratio + 1)
    null = pooled * (1 - pooled) * (1 + 1 / ratio)
    alternative = first_risk * (1 - first_risk) / ratio + second_risk * (1 - second_risk)
    return (math.sqrt(null), math.sqrt(alternative)) if alternative else None


def _inflate(second: float, design: PowerDesign) -> SampleSize | None:
    """Round each group up, allow for clustering and dropout, and round up again."""
    if design.dropout == 1:
        return None
    inflation = design.design_effect / (1 - design.dropout)
    groups = (_round_up(_round_up(size) * inflation) for size in (second * design.ratio, second))
    return SampleSize(*groups)


def _round_up(size: float) -> int:
    return max(1, math.ceil(round(size, 8)))  # 21 / 0.7 is a shade over 30 in floating point


def _check_power(power: float, design: PowerDesign) -> None:
    _require(design.alpha < power < 1, "power", power, "between alpha and 1, such as 0.9")
