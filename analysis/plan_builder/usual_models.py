"""The models that suit an outcome in a design, with the usual one first."""

from ..models import registry
from ..models.record import Model, Regression
from ..models.registry import fits_visits, models_for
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
        models = {key: model for key, model in models.items() if not fits_visits(key)}
    if chosen.measure.start or (chosen.measure.lists_events and chosen.type != "count"):
        models = {key: model for key, model in models.items() if model.takes_intervals}
    asked = {"competing"} if chosen.competing else set()  # the form asks for no time or strata
    offered = [k for k, model in models.items() if {*model.required} <= asked]
    usual = [model.key for model in _usual_models(chosen, design) if model.key in offered]
    return {key: models[key].name for key in (*usual, *offered)}


def _usual_models(chosen: ChosenOutcome, design: Design) -> list[Model]:
    """Return the models that trials usually prefer, if they are not the registry's first."""
    is_correlated = chosen.repeated or design.cluster
    if chosen.type == "continuous":
        return [registry.MMRM, registry.LINEAR]
    if chosen.type == "count":
        return [registry.POISSON if is_correlated else registry.NEGATIVE_BINOMIAL]
    if chosen.type == "time-to-event":
        return [registry.FINE_GRAY, registry.COX]
    if chosen.type == "binary" and is_correlated:
        return [registry.LOGISTIC]
    return [registry.RISK_DIFFERENCE] if design.is_non_inferiority else []
