"""A trial against its charter's stopping rules. docs/stopping.md gives the methods.

`stopping_rules` reads the plan. `courses` follows one rule through the trial's looks.
"""

from .course import Course, Review, courses
from .information import SizeUnknown, design_of, planned_amount
from .problems import rule_problems
from .rules import StoppingRule, planned_design, stopping_rules

__all__ = [
    "Course",
    "Review",
    "SizeUnknown",
    "StoppingRule",
    "courses",
    "design_of",
    "planned_amount",
    "planned_design",
    "rule_problems",
    "stopping_rules",
]
