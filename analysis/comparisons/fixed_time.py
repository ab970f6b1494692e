"""The time at which a restricted mean or a risk is compared, when a viewer chooses the model."""

import math

from ..core.trial import Trial
from ..models.registry import MODELS
from ..plan import Outcome
from .rows import TIME, is_given, outcome_rows


def needs_time(outcome: Outcome, model: str | None = None) -> bool:
    """Return whether this model, or else the outcome's own, compares curves at a fixed time."""
    key = model or outcome.model
    return bool(key and outcome.type == "time-to-event" and "at" in MODELS[key].required)


def compared_time(outcome: Outcome) -> float | None:
    """Return the time at which the outcome's model compares curves, if it does."""
    return outcome.at if needs_time(outcome) and isinstance(outcome.at, float) else None


def usual_time(trial: Trial, outcome: Outcome) -> float | None:
    """Return the plan's time, or else a round one that a tenth of all participants have reached.

    The arms are pooled, so the choice cannot favour either.
    """
    for analysis in (outcome, *outcome.sensitivity.values()):
        if isinstance(analysis.at, float):
            return analysis.at
    if outcome.times:
        return max(outcome.times)
    if not is_given(trial, outcome):
        return None
    reached = outcome_rows(trial, outcome).known[TIME].quantile(0.9)
    if not 0 < reached < math.inf:
        return None
    step = 10 ** math.floor(math.log10(reached))
    return round(float(reached // step * step), 9)
