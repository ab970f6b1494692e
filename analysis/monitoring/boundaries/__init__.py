"""Group-sequential mathematics: numbers in, numbers out. Positive z is benefit.

A `drift` is the z to be expected of the whole trial, so at information t it is drift sqrt(t).
"""

from .chances import (
    Chances,
    conditional_power,
    final_z_range,
    predictive_power,
    regions_ahead,
    stopping_chances,
)
from .design import SequentialDesign, boundaries
from .inference import AdjustedResult, adjusted_result
from .looks import FINEST_INFORMATION, Look, Region, Rules, Stage

__all__ = [
    "FINEST_INFORMATION",
    "AdjustedResult",
    "Chances",
    "Look",
    "Region",
    "Rules",
    "SequentialDesign",
    "Stage",
    "adjusted_result",
    "boundaries",
    "conditional_power",
    "final_z_range",
    "predictive_power",
    "regions_ahead",
    "stopping_chances",
]
