"""The record that describes a model. The rest of dmcboard knows a model only by these fields."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import Literal, NamedTuple

import numpy as np

from .estimate import Measure
from .numerics.arrays import ModelArrays, Samples, Solution
from .specification import Specification

OutcomeType = Literal["continuous", "binary", "ordinal", "time-to-event", "count"]
ImputationKind = Literal["continuous", "skewed", "ordered", "unordered"]
Fitter = Callable[[ModelArrays], Solution]


class Scale(Enum):
    """How a model reads its outcome, and so how its missing values are filled in.

    `outcomes` are the types that can be read in this way. `imputed_as` chooses the imputation model
    of a numeric outcome. `tail` is the quantile that a worst case fills in, or None for 0 and 1.
    """

    MEASUREMENTS = ("continuous",), "continuous", 0.25
    RANKS = ("continuous", "ordinal"), "skewed", 0.25  # described by the median
    LEVELS = ("continuous", "ordinal"), "ordered", 0.0  # a continuous outcome is cut into fifths
    CATEGORIES = ("binary", "ordinal"), "ordered", None  # an event or none, or unordered levels
    COUNTS = ("count",), "skewed", 0.25
    TIMES = ("time-to-event",), "ordered", None  # never filled in

    def __init__(
        self, outcomes: tuple[OutcomeType, ...], imputed_as: ImputationKind, tail: float | None
    ) -> None:
        self.outcomes, self.imputed_as, self.tail = outcomes, imputed_as, tail


@dataclass(frozen=True, kw_only=True)
class Model:
    """What regressions, estimators and tests have in common."""

    key: str  # as plan.toml writes it
    name: str  # for pages and reports
    outcomes: tuple[OutcomeType, ...]
    measures: tuple[Measure, ...]  # a regression's coefficient gives the first
    scale: Scale
    reference: str  # the R function that it is checked against, in docs/validation.md
    # The keys of a plan that this model takes and others do not, such as `strata` ...
    settings: tuple[str, ...] = ()
    required: tuple[str, ...] = ()  # ... and those of them that it cannot do without
    takes_intervals: bool = False  # whether a participant may have several events, a row each
    allows_for_competing: bool = False  # if not, it censors competing events: it is cause-specific

    def __post_init__(self) -> None:
        if unfit := [kind for kind in self.outcomes if kind not in self.scale.outcomes]:
            raise ValueError(f'"{self.key}" takes a {unfit[0]} outcome, but {self.scale} does not.')


@dataclass(frozen=True, kw_only=True)
class GroupTest(Model):
    """A test that gives a p-value and no estimate. It takes no covariates or clusters."""

    measures: tuple[Measure, ...] = ("test",)
    p_value: Callable[[Samples], float]  # two-sided. Raises NotEstimable.
    name_for_many_groups: str = ""
    # Of two groups: above 0 if the first is higher or has more events. None if neither can be.
    excess: Callable[[Samples], float | None] = lambda data: None


class Effect(NamedTuple):
    """What an estimator finds: the first group against the second, on the measure's own scale."""

    method: str
    estimate: float
    lower: float
    upper: float
    p: float | None
    se: float | None  # on the log scale for ratios; subgroups are compared by it
    note: str = ""
    score: Callable[[float], float] | None = None  # as in Estimate


@dataclass(frozen=True, kw_only=True)
class Estimator(Model):
    """A direct estimate from two groups, with no covariates or clusters. Subgroups are shared."""

    estimate: Callable[[Samples, Specification], Effect]  # raises NotEstimable


@dataclass(frozen=True, kw_only=True)
class Regression(Model):
    """A model with a coefficient for the arm. Covariates, subgroups and fallbacks are shared."""

    # With no `fit_gee`, `fit` must give a robust variance whenever the arrays have a cluster.
    fit: Fitter
    fit_gee: Fitter | None = None  # takes the cluster and its working correlation
    fit_mixed: Fitter | None = None  # takes random intercepts; else they become a cluster

    # Further measures are population-averaged: (x, solution) -> the total of the expected outcomes
    # in those rows, and its gradient.
    expected_total: Callable[[np.ndarray, Solution], tuple[float, np.ndarray]] | None = None
    # (arrays, solution, column) -> the chi-squared statistic for a constant hazard ratio
    proportionality: Callable[[ModelArrays, Solution, int], float] | None = None
    mixed_stand_in: "Regression | None" = None  # fitted instead, for a random trial effect
    fits_visits: bool = False  # whether it has terms for each visit, and a headline: see visits.py
    has_residuals: bool = False  # whether `regress` fits it, and its residuals are plotted
    needs_rows_in_common: bool = True  # whether a random intercept needs a group of two rows
    notes_unused_correlation: bool = True  # whether to say that `fit` took no working correlation
    is_validated_with_clusters: bool = True  # if not, an upload with clusters is not offered it

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.measures) > 1 and not self.expected_total:
            raise ValueError(f'"{self.key}" has several measures, and so needs `expected_total`.')

    @property
    def link(self) -> Literal["identity", "log", "logit"]:
        """The scale of the coefficients, which decides what outcomes make one infinite."""
        if self.measures[0] == "odds_ratio":
            return "logit"
        return "log" if self.measures[0].endswith("_ratio") else "identity"
