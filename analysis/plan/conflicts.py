"""A plan's outcomes, once checked for settings that cannot go together."""

import math
from typing import Annotated

from pydantic import AfterValidator

from ..models.record import Scale
from ..models.registry import MODELS, model_settings, models_for
from .analyses import Analysis
from .margins import why_impossible
from .outcomes import Outcome


def _check_outcome(outcome: Outcome) -> Outcome:
    """Return the outcome, or raise a ValueError for the first of its settings that conflicts."""
    if outcome.type == "time-to-event" and not outcome.time:
        raise ValueError('A time-to-event outcome needs its time: add time = "...".')
    if outcome.time and outcome.type not in ("time-to-event", "count"):
        raise ValueError('`time` goes with type = "time-to-event" or "count". Change one.')
    if outcome.competing and outcome.type != "time-to-event":
        raise ValueError('`competing` goes with type = "time-to-event". Change one of them.')
    if shared := [c for c in outcome.competing if c.lower() in map(str.lower, outcome.event)]:
        raise ValueError(f'"{shared[0]}" is in both `event` and `competing`. Keep it in one.')
    if len(set(outcome.levels)) < len(outcome.levels):
        raise ValueError("`levels` lists a level twice.")
    for name in ("main", "unadjusted"):
        if name in outcome.sensitivity:
            raise ValueError(f'"{name}" is taken. Give that sensitivity analysis another name.')
    if outcome.sensitivity and not outcome.model:
        raise ValueError("Sensitivity analyses need a main analysis: add `model`.")
    variants: list[tuple[str, Outcome]] = [("", outcome)]
    variants += [(name, outcome.with_analysis(one)) for name, one in outcome.sensitivity.items()]
    for name, variant in variants:
        asked = outcome.sensitivity.get(name, outcome).small_sample  # one that is inherited adapts
        needed = "random" if asked == "between-within" else "cluster"
        if asked and not getattr(variant, needed):
            raise ValueError(f'small_sample = "{asked}" needs `{needed}`. Add that.')
        own = outcome.sensitivity.get(name, outcome)
        if problem := _find_conflict(variant) or _find_margin_problem(variant, own):
            raise ValueError(f'In sensitivity analysis "{name}": {problem}' if name else problem)
    return outcome


def _find_misplaced_setting(outcome: Outcome) -> str | None:
    """Return why a setting that only some models take is wrong or missing, or None."""
    chosen = [MODELS[key] for key in (outcome.model, *outcome.alternatives) if key]
    for model in chosen:
        if lacking := outcome.lacks(model):
            return f'The model "{model.key}" needs `{lacking[0]}`. Add it.'
    taken = {key for model in chosen for key in model.settings}
    for key in sorted(filter(outcome.sets, model_settings() - taken)):
        takers = [k for k, one in models_for(outcome.type).items() if key in one.settings]
        fix = f"Remove it, or choose from: {', '.join(takers)}." if takers else "Remove it."
        return f"`{key}` does not go with this outcome's model. {fix}"
    return None


def _find_margin_problem(outcome: Outcome, written: Analysis) -> str | None:
    """Return why the margin that was written for this analysis cannot apply, or None."""
    if written.margin is None:
        return "`margin_measure` needs `margin`. Add it." if written.margin_measure else None
    if not (outcome.model and outcome.gives_estimate and outcome.margin_scale):
        return "`margin` needs a model that gives an estimate. Choose one, or remove it."
    if outcome.better is None:
        return '`margin` needs a direction: add better = "lower" or "higher" to the outcome.'
    measure, measures = outcome.margin_scale.measure, MODELS[outcome.model].measures
    if measure not in measures:
        return f'`margin_measure`: the model "{outcome.model}" gives only {", ".join(measures)}.'
    return why_impossible(written.margin, measure)


def _find_conflict_in_counting(outcome: Outcome) -> str | None:
    """Return why the settings of a count, or of recurrent events, cannot go together."""
    if outcome.start and (outcome.type != "time-to-event" or outcome.rows):
        return '`start` goes with type = "time-to-event", and not with `rows`. Remove it.'
    if outcome.rows and not (outcome.table and outcome.time):
        return 'rows = "events" needs the events\' `table`, and the follow-up as `time`.'
    if outcome.rows and (outcome.visit or outcome.event != ("1",)):
        return 'With rows = "events", pick the events by `where`, and not `event` or `visit`.'
    if outcome.type == "count" and (outcome.event != ("1",) or outcome.times or outcome.levels):
        return "A count takes no `event`, `times` or `levels`. Remove it."
    if outcome.is_recurrent and (outcome.times or outcome.competing):
        return "`times` and `competing` are for a first event, and not for recurrent ones."
    for key in filter(None, (outcome.model, *outcome.alternatives)):
        if outcome.is_recurrent and not MODELS[key].takes_intervals:
            others = ", ".join(outcome.suitable_models())
            return f'The model "{key}" does not take recurrent events. Choose from: {others}.'
    if outcome.missing and outcome.counts_events and outcome.time:
        return (
            "`missing` is not defined for events over a follow-up time: the model already "
            "uses each participant for as long as they were followed. Remove it."
        )
    if outcome.missing == "pattern-mixture" and outcome.type == "count":
        return 'A count cannot be shifted by `delta`. Use missing = "impute" or "first-high".'
    return None


def _find_conflict(outcome: Outcome) -> str | None:
    """Return why these settings cannot go together, or None."""
    for model in (outcome.model, *outcome.alternatives):
        if model and model not in models_for(outcome.type):
            return (
                f'The model "{model}" does not suit a {outcome.type} outcome. '
                f"Choose from: {', '.join(models_for(outcome.type))}."
            )
    if problem := _find_misplaced_setting(outcome):
        return problem
    if problem := _find_conflict_in_counting(outcome):
        return problem
    if outcome.ordered is False and (
        outcome.missing or outcome.model not in (None, *_unordered_tests())
    ):
        tests = " or ".join(f'"{key}"' for key in _unordered_tests())
        return f"Levels with no order can only be described, or tested by {tests}."
    if strays := [c for c in outcome.by_visit if c not in (*outcome.adjust, *outcome.add)]:
        return f'`by_visit` names "{strays[0]}", which is no covariate. Add it to `adjust`.'
    if outcome.random and outcome.cluster:
        return "Give `random` or `cluster`, not both."
    is_a_time = isinstance(outcome.at, float) and 0 < outcome.at < math.inf
    if outcome.type == "time-to-event" and outcome.at is not None and not is_a_time:
        return "`at` must be a time above zero, in the unit of `time` and with no quotes."
    if outcome.small_sample and outcome.test != "wald":
        return '`small_sample` corrects the Wald test. Remove it, or test = "likelihood-ratio".'
    if outcome.pool and not outcome.trials:
        return '`pool` needs the contributing trials\' column: add trials = "...".'
    if (outcome.transform or outcome.outliers) and outcome.type != "continuous":
        return "`transform` and `outliers` are for continuous outcomes."
    if outcome.missing in ("first-high", "first-low") and outcome.type == "time-to-event":
        return "Best and worst cases are not defined for a time-to-event outcome."
    if outcome.column in (*outcome.adjust, *outcome.add, *outcome.strata, *outcome.subgroups):
        return f'"{outcome.column}" is the outcome, so it cannot be a covariate or subgroup.'
    return None


def _unordered_tests() -> list[str]:
    return [key for key, model in models_for("ordinal").items() if model.scale is Scale.CATEGORIES]


def _name_outcomes(outcomes: dict[str, Outcome]) -> dict[str, Outcome]:
    for name, outcome in outcomes.items():
        outcome._name = name
    return outcomes


Outcomes = Annotated[
    dict[str, Annotated[Outcome, AfterValidator(_check_outcome)]], AfterValidator(_name_outcomes)
]
