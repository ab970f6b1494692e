"""Every statistic that compares arms, and the rows behind it. `gate` says when one is allowed."""

from .choices import Choices
from .estimates import estimates
from .gate import Refusal
from .rows import OUTCOME, TIME, TREATED, OutcomeRows, outcome_rows

__all__ = [
    "OUTCOME",
    "TIME",
    "TREATED",
    "Choices",
    "OutcomeRows",
    "Refusal",
    "estimates",
    "outcome_rows",
]
