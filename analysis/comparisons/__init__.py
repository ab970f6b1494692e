"""A plan's outcomes, carried out with the models."""

from .choices import Choices
from .estimates import estimates
from .rows import OUTCOME, TIME, TREATED, OutcomeRows, outcome_rows

__all__ = ["OUTCOME", "TIME", "TREATED", "Choices", "OutcomeRows", "estimates", "outcome_rows"]
