"""Statistical models. Each is a record in registry.py, and all return the same Estimate."""

from .comparison import compare, proportional_hazards_p
from .estimate import Estimate, NotEstimable
from .regression import Fit, regress
from .specification import Specification

__all__ = [
    "Estimate",
    "Fit",
    "NotEstimable",
    "Specification",
    "compare",
    "proportional_hazards_p",
    "regress",
]
