"""The one result that every model returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from ..errors import DmcboardError

Measure = Literal[
    "mean_difference",
    "median_difference",
    "risk_ratio",
    "risk_difference",
    "odds_ratio",
    "hazard_ratio",
    "subdistribution_hazard_ratio",
    "rate_ratio",
    "rmst_difference",
    "test",
]
# These rise when the event grows rarer, as every other measure falls.
AGAINST_THE_EVENT: tuple[Measure, ...] = ("rmst_difference",)

USUAL_CONFIDENCE = 0.95

# Reasons that several models give.
NOBODY = "no participants have the data needed"
ONE_GROUP = "only one group has data"
NO_VARIATION = "everyone has the same outcome"


class NotEstimable(DmcboardError):
    """The data cannot support the model. The message is the reason: "no events in one group"."""


class LeftOut(NamedTuple):
    """The participants whom an analysis leaves out for one reason."""

    n: int
    reason: str  # follows the number: "in another arm"
    has_outcome: bool = False


@dataclass(frozen=True)
class MarginTest:
    """A non-inferiority margin, as a value of the first group against the second, and its test."""

    value: float
    must_be_below: bool  # whether the effects that are better than the margin lie below it
    p: float | None = None  # one-sided
    if_treated: str = ""  # the group that it takes for the treatment, where that is not known


@dataclass(frozen=True)
class Estimate:
    """One contrast of two groups. What cannot be estimated is None, and `note` says why."""

    measure: Measure
    method: str  # one line for a clinician, naming the model that was really fitted
    n: int  # participants analysed
    left_out: int = 0  # participants who were not: of a plan's analysis, all its population's
    estimate: float | None = None
    lower: float | None = None
    upper: float | None = None
    p: float | None = None
    se: float | None = None  # on the log scale for ratios
    df: float | None = None  # None for a normal interval
    subgroup: str = ""
    level: str = ""
    p_interaction: float | None = None
    # This level's effect against the first estimable level's: estimate, lower, upper.
    interaction: tuple[float, float, float] | None = None
    fallback: str = ""  # how the fit departs from the specification, if it does
    note: str = ""
    reasons: tuple[LeftOut, ...] = ()  # of a plan's analysis; they add up to `left_out`
    interaction_scale: Measure | None = None  # the measure that `p_interaction` tests
    confidence: float = USUAL_CONFIDENCE  # the level of its intervals
    margins: tuple[MarginTest, ...] = ()  # of a plan's analysis; two in the coded view
    # If the interval inverts a score test: a value of the measure -> z against that value.
    score: Callable[[float], float] | None = field(default=None, compare=False, repr=False)
    # In a joint model: each further group's effect against the second, and its covariance with
    # this one, on the scale of `se`.
    further: dict[int, tuple[float, float]] = field(default_factory=dict, compare=False)
    groups: tuple[int, ...] = ()  # those that a global test, or a test of trend, covers
    test_df: int = 1  # a test's degrees of freedom
    first_is_higher: bool | None = None  # the direction of a test, if it has one
    unit: str = ""  # of a difference in time
    hazards_p: float | None = None  # of a plan's hazard ratio: the check that it is constant
    # What the model found of repeated values, from which their information follows.
    headline_variance: float | None = field(default=None, compare=False, repr=False)
    within_correlation: float | None = field(default=None, compare=False, repr=False)
    # The positions of the rows analysed, in the table that the model was given.
    rows: np.ndarray | None = field(default=None, compare=False, repr=False)

    @property
    def is_ratio(self) -> bool:
        return self.measure.endswith("_ratio")

    @property
    def estimable(self) -> bool:
        """Whether there is a result: an estimate, or for a test its p."""
        return (self.p if self.measure == "test" else self.estimate) is not None

    @property
    def p_margin(self) -> float | None:
        """The one-sided p that the effect is better than its margin, if the treatment is known."""
        return self.margins[0].p if len(self.margins) == 1 else None

    def rules_out(self, margin: MarginTest) -> bool:
        """Return whether the whole interval is better than the margin."""
        if self.lower is None or self.upper is None:
            return False
        return self.upper < margin.value if margin.must_be_below else self.lower > margin.value
