"""The settings of one analysis, and the populations and options that it may name."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ..errors import nearest
from ..models.estimate import Measure
from ..models.registry import MODELS
from ..models.specification import Correlation, SmallSample, Ties
from .base import Column, Columns, Part
from .conditions import Conditions


def _require_registered(key: object) -> object:
    if not isinstance(key, str) or key not in MODELS:
        *others, last = map(repr, MODELS)
        raise ValueError(
            f"{key!r} is not allowed.{nearest(str(key), MODELS)} Use {', '.join(others)} or {last}."
        )
    return key


ModelKey = Annotated[str, BeforeValidator(_require_registered)]


class Population(Part):
    """An analysis population: the participants who meet a condition."""

    label: str = ""
    where: Conditions


class Option(Part):
    """A live switch in a trial's own derivations."""

    label: str
    choices: dict[str, str]  # name = what it means; the first is the plan's
    help: str = ""

    @property
    def planned(self) -> str:
        return next(iter(self.choices))

    @model_validator(mode="after")
    def _check_choices(self) -> Self:
        if len(self.choices) < 2:
            raise ValueError("`choices` needs at least two entries.")
        return self


class Analysis(Part):
    """What a sensitivity analysis may change about an outcome's main analysis."""

    label: str = ""
    column: Column | None = None
    model: ModelKey | None = None  # with none, the outcome is described and not compared
    adjust: Columns = ()
    random: Columns = Field((), max_length=2)
    cluster: Column | None = None
    correlation: Correlation = "exchangeable"
    small_sample: SmallSample | None = None  # a correction for few clusters
    strata: Columns = ()
    ties: Ties = "efron"
    at: float | str | None = None  # a time, or a visit
    by_visit: Columns = ()  # covariates with a coefficient at each visit
    confidence: float = Field(0.95, ge=0.5, lt=1)
    margin: float | None = Field(None, allow_inf_nan=False)  # an effect that is to be ruled out
    margin_measure: Measure | None = None  # of a model with several; default: its first
    test: Literal["wald", "likelihood-ratio"] = "wald"
    population: str | None = None
    where: Conditions = ()  # which rows count, such as certain visits
    unit: str = ""
    options: dict[str, str] = {}
    add: Columns = ()  # covariates, on top of `adjust`
    # Also adjust for baseline variables whose arms differ at p < this, or by this standardised
    # difference or more.
    imbalance_p: float | None = Field(None, gt=0, lt=1)
    imbalance_smd: float | None = Field(None, gt=0)
    transform: Literal["log", "sqrt"] | None = None
    outliers: float | None = Field(None, gt=0)  # drop residuals beyond this many SDs
    missing: Literal["impute", "pattern-mixture", "first-high", "first-low"] | None = None
    # "indicator" keeps those who lack a covariate, with a term that says so.
    missing_covariates: Literal["leave-out", "indicator"] = "leave-out"
    predictors: Columns = ()  # further variables for imputation
    screen_predictors: bool = False  # keep only those that predict missingness
    imputations: int = Field(20, ge=2, le=200)
    delta: float = 0  # pattern-mixture: shift of the first group's imputed outcomes
    pool: Literal["fixed", "random", "random-trial"] | None = None  # over the outcome's `trials`
