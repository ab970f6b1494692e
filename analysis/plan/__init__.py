"""plan.toml as validated, frozen models."""

from .allocation import MAIN
from .analyses import Analysis
from .base import code
from .conditions import Condition
from .data import DataTable, Form, Variable
from .load import PLAN_FILE, load_plan, parse_plan
from .outcomes import Outcome
from .plan import Plan
from .reporting import Summary
from .sections import SECTIONS

__all__ = [
    "MAIN",
    "PLAN_FILE",
    "SECTIONS",
    "Analysis",
    "Condition",
    "DataTable",
    "Form",
    "Outcome",
    "Plan",
    "Summary",
    "Variable",
    "code",
    "load_plan",
    "parse_plan",
]
