"""The scale on which a non-inferiority margin is set, and the values that it may take."""

from typing import NamedTuple

from ..models.estimate import Measure


class MarginScale(NamedTuple):
    """What a margin is a value of. An analysis that changes any of it is not judged by it."""

    measure: Measure
    transform: str | None
    unit: str
    horizon: object  # the time by which a risk or a restricted mean is taken
    column: str  # may change, if the unit does not


def why_impossible(margin: float, measure: Measure) -> str | None:
    """Return why a measure cannot take this value, or None."""
    name = measure.replace("_", " ")
    if measure.endswith("_ratio") and margin <= 0:
        return (
            f"`margin` is a value of the {name}, so it must be above 0, such as 1.25 or 0.8. "
            "For a margin on a difference, choose a model that gives one."
        )
    if measure == "risk_difference" and not -1 < margin < 1:
        return (
            f"`margin` is a value of the {name}, so it must lie between -1 and 1. "
            "Write 10 percentage points as 0.1."
        )
    return None
