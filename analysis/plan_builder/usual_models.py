"""The models that suit an outcome in a design, with the usual one first."""

from ..models.record import Regression
from ..models.registry import find_regression, models_for
from .answers import ChosenOutcome
from .design import Design


def suitable_models(chosen: ChosenOutcome, design: Design) -> dict[str, str]:
    """Return the names of the models that can analyse this outcome, by key."""
    models = models_for(chosen.type)
    if chosen.repeated or design.cluster:  # rows are not independent
        models = {
            key: model
            for key, model in models.items()
            if isinstance(model, Regression) and model.is_validated_with_clusters
        }
    has_visits = chosen.at and len(chosen.after) > 1 and not chosen.crowded
    if design.cluster or not has_visits:
        models = {key: model for key, model in models.items() if not _fits_visits(key)}
    if chosen.measure.start or (chosen.measure.lists_events and chosen.type != "count"):
        models = {"cox": models["cox"]}
    asked = {"competing"} if chosen.competing else set()  # the form asks for no time or strata
    offered = [k for k, model in models.items() if {*model.required} <= asked]
    usual = [key for key in _usual_models(chosen, design) if key in offered]
    return {key: models[key].name for key in (*usual, *offered)}


def _fits_visits(key: str) -> bool:
    regression = find_regression(key)
    return bool(regression and regression.fits_visits)


def _usual_models(chosen: ChosenOutcome, design: Design) -> list[str]:
    """Return the models that trials usually prefer, if they are not the registry's first."""
    is_correlated = chosen.repeated or design.cluster
    if chosen.type == "continuous":
        return ["mmrm", "linear"]
    if chosen.type == "count":
        return ["poisson" if is_correlated else "negative-binomial"]
    if chosen.type == "time-to-event":
        return ["fine-gray", "cox"]
    if chosen.type == "binary" and is_correlated:
        return ["logistic"]
    return ["risk-difference"] if design.is_non_inferiority else []
