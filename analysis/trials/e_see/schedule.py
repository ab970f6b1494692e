"""The four visits and the two group programmes, with what plan.toml says of them."""

from ...errors import PlanError
from ...plan import Plan

FOLLOW_UPS = (1, 2, 3)
PROGRAMMES = {"infant": 1, "toddler": 2}  # the follow-up at which each is offered


def window(plan: Plan, follow_up: int) -> tuple[float, float]:
    """Return the days after randomisation when a follow-up falls due and its window closes."""
    form = plan.forms.get(f"follow_up_{follow_up}")
    if form is None or form.due is None:
        raise PlanError(
            f"plan.toml: E-SEE needs [forms.follow_up_{follow_up}] with `due`, the days from "
            "randomisation to that visit. Add it."
        )
    return form.due, form.due + form.grace


def setting(plan: Plan, name: str) -> float:
    """Return a positive number from the plan's `[settings]`, or raise a PlanError."""
    if plan.settings.get(name, 0) <= 0:
        raise PlanError(f"plan.toml: E-SEE needs a positive {name} under [settings]. Add it.")
    return plan.settings[name]
