"""Outcomes, and the analyses planned for each."""

import math
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PrivateAttr, model_validator

from ..errors import nearest
from ..models.estimate import AGAINST_THE_EVENT, Measure
from ..models.record import Estimator, GroupTest, Model, OutcomeType, Regression, Scale
from ..models.registry import MODELS, find_regression, model_settings, models_for
from ..models.specification import Correlation, SmallSample, Ties
from .base import Code, Codes, Column, Columns, Part
from .conditions import Conditions
from .margins import MarginScale, why_impossible

DAYS = {"days": 1.0, "weeks": 7.0, "months": 365.25 / 12, "years": 365.25}


def _without_terms(model: str) -> dict[str, object]:
    """Return the terms of a regression as another kind of model has them.

    An estimator keeps any clusters, so that its result says that it makes no allowance for them.
    """
    clusters = {} if isinstance(MODELS[model], Estimator) else {"random": (), "cluster": None}
    return {"adjust": (), "add": (), **clusters}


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


class Exposure(Part):
    """Two groups that were not randomised, compared in place of the arms."""

    column: Column
    first: Code
    second: Code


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


class Outcome(Analysis):
    """An `[outcomes.NAME]` table: what was measured, and its main analysis."""

    type: OutcomeType
    column: Column
    event: Codes = ("1",)
    competing: Codes = ()  # values of `column` that prevent the event
    time: Column | None = None
    start: Column | None = None  # rows are intervals, from this to `time`
    # "events": `table` has one row an event, at the time or date in `column`. `time` is then the
    # follow-up, on the participant's row.
    rows: Literal["events"] | None = None
    time_unit: Literal["days", "weeks", "months", "years"] | None = None
    time_from: Column | None = None  # the date that the time counts from; default: randomisation
    times: tuple[float, ...] = ()  # fixed times for Kaplan-Meier rates
    levels: Codes = ()
    ordered: bool | None = None  # false for answers with no order, such as a guess at the arm
    table: str | None = None  # default: wherever the column is
    visit: Column | None = None  # in a table other than `visits`
    role: Literal["primary", "secondary", "safety", "process", "exploratory"] | None = None
    group: str = ""  # a heading, among many outcomes
    better: Literal["lower", "higher"] | None = None
    subgroups: Columns = ()
    described_subgroups: Columns = ()  # summarised by level, with no test
    alternatives: tuple[ModelKey, ...] = ()  # other models that the plan allows
    unadjusted: bool = True  # also report the analysis without covariates
    p_value: bool = True  # false: exhibits give the effect and its interval alone
    factor: str | None = None  # the randomisation that it is compared by, in a factorial trial
    exposure: Exposure | None = None
    trials: Column | None = None  # the contributing trial, in a meta-analysis
    form: str | None = None  # tells "not yet due" from "missing"
    note: str = ""
    sensitivity: dict[str, Analysis] = {}
    _name: str = PrivateAttr("")
    _margin_scale: MarginScale | None = PrivateAttr(None)

    @property
    def name(self) -> str:
        """The outcome's key in the plan, which every copy keeps; "" if it was made in code."""
        return self._name

    @property
    def model_record(self) -> Model | None:
        """The registry's record of the outcome's model, if it has one."""
        return MODELS[self.model] if self.model else None

    @property
    def regression(self) -> Regression | None:
        """The same, if the model takes covariates."""
        return find_regression(self.model)

    @property
    def gives_estimate(self) -> bool:
        """Whether the model gives an effect with its interval."""
        return isinstance(self.model_record, Regression | Estimator)

    @property
    def fits_visits(self) -> bool:
        """Whether the model is one of repeated measures, with a headline visit."""
        return _fits_visits(self.model)

    @property
    def is_test(self) -> bool:
        """Whether the model gives a p-value alone."""
        return isinstance(self.model_record, GroupTest)

    @property
    def scale(self) -> Scale | None:
        """How the model reads the outcome, if there is a model."""
        return MODELS[self.model].scale if self.model else None

    @property
    def better_effect(self) -> Literal["lower", "higher"] | None:
        """The side of no effect that favours the first group.

        `better` speaks of the event, and fewer events make a longer event-free time.
        """
        if self.better and self.model_record and self.model_record.measures[0] in AGAINST_THE_EVENT:
            return "higher" if self.better == "lower" else "lower"
        return self.better

    @property
    def is_unordered(self) -> bool:
        """Whether the plan says that the levels have no order, or tests them as if so."""
        if self.ordered is None:
            return self.type == "ordinal" and self.scale is Scale.CATEGORIES and not self.levels
        return self.type == "ordinal" and not self.ordered

    @property
    def margin_scale(self) -> MarginScale | None:
        """The scale of the analysis for which the margin was set, which every copy keeps."""
        return self._margin_scale

    def margin_on(self, measure: Measure) -> float | None:
        """Return the margin, if this analysis's effect on a measure is on the margin's scale."""
        scale = self._margin_scale
        is_same = scale and scale == self._scale_of(measure)._replace(column=scale.column)
        return self.margin if is_same else None

    def _scale_of(self, measure: Measure) -> MarginScale:
        unit = self.unit if self.type == "continuous" else ""
        horizon = self.at if self.time else None
        return MarginScale(measure, self.transform, unit, horizon, self.column)

    def _set_margin_scale(self) -> None:
        if self.margin is not None and self.model:
            measure = self.margin_measure or MODELS[self.model].measures[0]
            self._margin_scale = self._scale_of(measure)

    @property
    def is_timed(self) -> bool:
        """Whether this is a time to an event. A count's `time` is only its follow-up."""
        return self.type == "time-to-event"

    @property
    def has_event_rows(self) -> bool:
        """Whether the outcome's table has one row an event."""
        return self.rows == "events"

    @property
    def is_recurrent(self) -> bool:
        """Whether this is a time to an event that a participant may have several times."""
        return self.type == "time-to-event" and bool(self.start or self.rows)

    @property
    def counts_events(self) -> bool:
        """Whether the outcome is described by its events and their rate."""
        return self.type == "count" or self.is_recurrent

    @property
    def analyses(self) -> list["Outcome"]:
        """The main analysis, and then each sensitivity analysis."""
        return [self, *map(self.with_analysis, self.sensitivity.values())]

    def with_analysis(self, analysis: Analysis) -> "Outcome":
        """Return this outcome with an analysis's settings, less those that no longer apply."""
        changes = {key: getattr(analysis, key) for key in analysis.model_fields_set - {"label"}}
        if "cluster" in changes:
            changes.setdefault("random", ())
        if "random" in changes:
            changes.setdefault("cluster", None)
        if analysis.model:
            changes = self.settings_for(analysis.model) | changes
        if analysis.model and not find_regression(analysis.model):
            changes |= _without_terms(analysis.model)
        if "by_visit" not in changes:  # a covariate that is dropped is dropped at every visit
            kept = (*changes.get("adjust", self.adjust), *changes.get("add", self.add))
            changes["by_visit"] = tuple(column for column in self.by_visit if column in kept)
        changes["options"] = self.options | analysis.options
        if analysis.model and analysis.margin is not None:
            changes.setdefault("margin_measure", None)
        variant = self.model_copy(update=changes | {"sensitivity": {}})
        if analysis.margin is not None:
            variant._set_margin_scale()
        return variant

    def settings_for(self, model: str) -> dict[str, object]:
        """Return the changes that a switch to another model makes to this outcome's settings.

        What it does not take is dropped, but a regression adjusts for strata that it cannot take.
        """
        lost = model_settings() - set(MODELS[model].settings)
        changes = {key: Outcome.model_fields[key].default for key in lost}
        if not find_regression(model):
            return changes | _without_terms(model)
        if "strata" in lost and self.strata:
            changes["adjust"] = tuple(dict.fromkeys((*self.adjust, *self.strata)))
        return changes

    def suitable_models(self) -> dict[str, Model]:
        """Return the models for this type of outcome that need no setting which it lacks."""
        models = models_for(self.type).items()
        has_visits = self.fits_visits or self.visit or self.table == "visits"
        return {
            key: model
            for key, model in models
            if not self._lacks(model) and (model.takes_intervals or not self.is_recurrent)
            if has_visits or key in self.alternatives or not _fits_visits(key)
        }

    def name_of(self, model: Model) -> str:
        """Return a model's name, which says if it would censor this outcome's competing events."""
        is_cause_specific = self.competing and not model.allows_for_competing
        return f"{model.name} (cause-specific)" if is_cause_specific else model.name

    def _lacks(self, model: Model) -> list[str]:
        return [key for key in model.required if not self._sets(key)]

    def _sets(self, key: str) -> bool:
        return bool(getattr(self, key) != Outcome.model_fields[key].default)

    def _find_misplaced_setting(self) -> str | None:
        """Return why a setting that only some models take is wrong or missing, or None."""
        chosen = [MODELS[key] for key in (self.model, *self.alternatives) if key]
        for model in chosen:
            if lacking := self._lacks(model):
                return f'The model "{model.key}" needs `{lacking[0]}`. Add it.'
        taken = {key for model in chosen for key in model.settings}
        for key in sorted(filter(self._sets, model_settings() - taken)):
            takers = [k for k, one in models_for(self.type).items() if key in one.settings]
            fix = f"Remove it, or choose from: {', '.join(takers)}." if takers else "Remove it."
            return f"`{key}` does not go with this outcome's model. {fix}"
        return None

    @model_validator(mode="after")
    def _check_analyses(self) -> Self:
        if self.type == "time-to-event" and not self.time:
            raise ValueError('A time-to-event outcome needs its time: add time = "...".')
        if self.time and self.type not in ("time-to-event", "count"):
            raise ValueError('`time` goes with type = "time-to-event" or "count". Change one.')
        if self.competing and self.type != "time-to-event":
            raise ValueError('`competing` goes with type = "time-to-event". Change one of them.')
        if shared := [c for c in self.competing if c.lower() in map(str.lower, self.event)]:
            raise ValueError(f'"{shared[0]}" is in both `event` and `competing`. Keep it in one.')
        if len(set(self.levels)) < len(self.levels):
            raise ValueError("`levels` lists a level twice.")
        for name in ("main", "unadjusted"):
            if name in self.sensitivity:
                raise ValueError(f'"{name}" is taken. Give that sensitivity analysis another name.')
        if self.sensitivity and not self.model:
            raise ValueError("Sensitivity analyses need a main analysis: add `model`.")
        self._set_margin_scale()
        variants: list[tuple[str, Outcome]] = [("", self)]
        variants += [(name, self.with_analysis(one)) for name, one in self.sensitivity.items()]
        for name, variant in variants:
            asked = self.sensitivity.get(name, self).small_sample  # one that is inherited adapts
            needed = "random" if asked == "between-within" else "cluster"
            if asked and not getattr(variant, needed):
                raise ValueError(f'small_sample = "{asked}" needs `{needed}`. Add that.')
            own = self.sensitivity.get(name, self)
            if problem := variant._find_conflict() or variant._find_margin_problem(own):
                raise ValueError(
                    f'In sensitivity analysis "{name}": {problem}' if name else problem
                )
        return self

    def _find_margin_problem(self, written: Analysis) -> str | None:
        """Return why the margin that was written for this analysis cannot apply, or None."""
        if written.margin is None:
            return "`margin_measure` needs `margin`. Add it." if written.margin_measure else None
        if not (self.model and self.gives_estimate and self._margin_scale):
            return "`margin` needs a model that gives an estimate. Choose one, or remove it."
        if self.better is None:
            return '`margin` needs a direction: add better = "lower" or "higher" to the outcome.'
        measure, measures = self._margin_scale.measure, MODELS[self.model].measures
        if measure not in measures:
            return f'`margin_measure`: the model "{self.model}" gives only {", ".join(measures)}.'
        return why_impossible(written.margin, measure)

    def _find_conflict_in_counting(self) -> str | None:
        """Return why the settings of a count, or of recurrent events, cannot go together."""
        if self.start and (self.type != "time-to-event" or self.rows):
            return '`start` goes with type = "time-to-event", and not with `rows`. Remove it.'
        if self.rows and not (self.table and self.time):
            return 'rows = "events" needs the events\' `table`, and the follow-up as `time`.'
        if self.rows and (self.visit or self.event != ("1",)):
            return 'With rows = "events", pick the events by `where`, and not `event` or `visit`.'
        if self.type == "count" and (self.event != ("1",) or self.times or self.levels):
            return "A count takes no `event`, `times` or `levels`. Remove it."
        if self.is_recurrent and (self.times or self.competing):
            return "`times` and `competing` are for a first event, and not for recurrent ones."
        for key in filter(None, (self.model, *self.alternatives)):
            if self.is_recurrent and not MODELS[key].takes_intervals:
                others = ", ".join(self.suitable_models())
                return f'The model "{key}" does not take recurrent events. Choose from: {others}.'
        if self.missing and self.counts_events and self.time:
            return (
                "`missing` is not defined for events over a follow-up time: the model already "
                "uses each participant for as long as they were followed. Remove it."
            )
        if self.missing == "pattern-mixture" and self.type == "count":
            return 'A count cannot be shifted by `delta`. Use missing = "impute" or "first-high".'
        return None

    def _find_conflict(self) -> str | None:
        """Return why these settings cannot go together, or None."""
        for model in (self.model, *self.alternatives):
            if model and model not in models_for(self.type):
                return (
                    f'The model "{model}" does not suit a {self.type} outcome. '
                    f"Choose from: {', '.join(models_for(self.type))}."
                )
        if problem := self._find_misplaced_setting():
            return problem
        if problem := self._find_conflict_in_counting():
            return problem
        if self.ordered is False and (
            self.missing or self.model not in (None, *_unordered_tests())
        ):
            tests = " or ".join(f'"{key}"' for key in _unordered_tests())
            return f"Levels with no order can only be described, or tested by {tests}."
        if strays := [c for c in self.by_visit if c not in (*self.adjust, *self.add)]:
            return f'`by_visit` names "{strays[0]}", which is no covariate. Add it to `adjust`.'
        if self.random and self.cluster:
            return "Give `random` or `cluster`, not both."
        is_a_time = isinstance(self.at, float) and 0 < self.at < math.inf
        if self.type == "time-to-event" and self.at is not None and not is_a_time:
            return "`at` must be a time above zero, in the unit of `time` and with no quotes."
        if self.small_sample and self.test != "wald":
            return '`small_sample` corrects the Wald test. Remove it, or test = "likelihood-ratio".'
        if self.pool and not self.trials:
            return '`pool` needs the contributing trials\' column: add trials = "...".'
        if (self.transform or self.outliers) and self.type != "continuous":
            return "`transform` and `outliers` are for continuous outcomes."
        if self.missing in ("first-high", "first-low") and self.type == "time-to-event":
            return "Best and worst cases are not defined for a time-to-event outcome."
        if self.column in (*self.adjust, *self.add, *self.strata, *self.subgroups):
            return f'"{self.column}" is the outcome, so it cannot be a covariate or subgroup.'
        return None


def _fits_visits(model: str | None) -> bool:
    return bool((regression := find_regression(model)) and regression.fits_visits)


def _unordered_tests() -> list[str]:
    return [key for key, model in models_for("ordinal").items() if model.scale is Scale.CATEGORIES]


def _name_outcomes(outcomes: dict[str, Outcome]) -> dict[str, Outcome]:
    for name, outcome in outcomes.items():
        outcome._name = name
    return outcomes


Outcomes = Annotated[dict[str, Outcome], AfterValidator(_name_outcomes)]
