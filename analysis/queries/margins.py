"""Warnings about a non-inferiority margin that is possible, but probably not what was meant."""

import math
from collections.abc import Iterator

from ..errors import Problem
from ..models.margins import mirror
from ..plan import PLAN_FILE, Outcome, Plan
from ..plan.monitoring import Design


def margin_warnings(plan: Plan) -> Iterator[Problem]:
    """Yield a warning for each margin on the side of benefit, and for a design that conflicts."""
    for name, outcome in plan.outcomes.items():
        yield from _check_side(f"outcomes.{name}", outcome)
        for key, analysis in outcome.sensitivity.items():
            if analysis.margin is not None:
                place = f"outcomes.{name}.sensitivity.{key}"
                yield from _check_side(place, outcome.with_analysis(analysis))
    primary = plan.outcomes.get(plan.primary or "")
    if primary and primary.margin is not None and plan.design:
        alpha = 1 - primary.confidence
        if "alpha" in plan.design.model_fields_set and not math.isclose(
            plan.design.two_sided_alpha, alpha
        ):
            sides = "one" if plan.design.sided == 1 else "two"
            alpha *= plan.design.sided / 2
            message = (
                f"design.alpha is {plan.design.alpha:g}, {sides}-sided, but the margin is judged "
                f"by a {100 * primary.confidence:g}% interval, and power is worked out for that."
            )
            hint = f"Set alpha = {alpha:.6g}, or change the primary outcome's `confidence`."
            yield Problem(PLAN_FILE, message, hint, fatal=False)
        yield from _check_true_effect(primary, plan.design)


def _check_true_effect(primary: Outcome, design: Design) -> Iterator[Problem]:
    """Yield a warning if the design assumes an effect at which the margin cannot be ruled out."""
    measure = primary.margin_scale.measure if primary.margin_scale else ""
    key = "hazard_ratio" if measure.endswith("hazard_ratio") else "difference"
    effect, margin = getattr(design, key), primary.margin
    if effect is None or margin is None or not measure.endswith(key):
        return
    if effect >= margin if primary.better_effect == "lower" else effect <= margin:
        message = f"design.{key} is {effect:g}, which is no better than the margin, {margin:g}."
        hint = "Give the true effect that the design assumes, or leave it out for no effect."
        yield Problem(PLAN_FILE, message, hint, fatal=False)


def _check_side(place: str, outcome: Outcome) -> Iterator[Problem]:
    if outcome.margin is None or outcome.margin_scale is None:
        return
    measure = outcome.margin_scale.measure
    other = mirror(measure, outcome.margin)
    if outcome.margin != other and (outcome.margin < other) == (outcome.better_effect == "lower"):
        message = (
            f'{place}.margin: with better = "{outcome.better}", {outcome.margin:g} as the '
            f"{measure.replace('_', ' ')} is a benefit, so the treatment must be superior by that "
            "much."
        )
        hint = f"For non-inferiority, write margin = {other:.4g}, or correct `better`."
        yield Problem(PLAN_FILE, message, hint, fatal=False)
