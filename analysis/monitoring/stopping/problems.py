"""What is wrong with a plan's stopping rules, for `dmcboard check`. It reads no data."""

from collections.abc import Iterator

from ...errors import DmcboardError, PlanError, Problem
from ...models.record import Scale
from ...plan import PLAN_FILE, Plan
from .information import design_of, planned_amount, size_unknown
from .rules import NO_EARLY_STOP, StoppingRule, planned_design, stopping_rules

ROUNDING = 1.01  # a charter prints its boundaries to two or three figures


def rule_problems(plan: Plan) -> list[Problem]:
    """Return an error for each rule that cannot apply, and a warning for each doubtful one."""
    interim = plan.interim
    # A plan with `spending` alone can be used for all else, whatever its panel says.
    is_charter = bool(
        interim.looks or interim.harm or (interim.spending and design_of(plan).sided == 1)
    )
    if not (is_charter or interim.spending):
        return []
    try:
        return [one for rule in stopping_rules(plan) for one in _check_rule(plan, rule)]
    except DmcboardError as error:
        return [Problem(PLAN_FILE, "interim:", str(error), fatal=is_charter)]


def require_direction(plan: Plan, rule: StoppingRule) -> None:
    """Raise a PlanError if a rule must tell benefit from harm, and its outcome cannot."""
    outcome = plan.outcomes[rule.outcome]
    if rule.is_symmetric or rule.source == "absent":
        return
    needs = f'A one-sided rule, or one for futility or harm, needs a direction for "{rule.outcome}"'
    if outcome.better is None:
        raise PlanError(f'{needs}: add better = "lower" or "higher" to that outcome.')
    if outcome.type == "ordinal" and outcome.scale is Scale.CATEGORIES:
        raise PlanError(f"{needs}, and a chi-squared test of levels has none. Change its model.")


def excess_alpha(plan: Plan, rule: StoppingRule) -> str:
    """Return a sentence if typed boundaries at the planned looks spend more than their level."""
    if not rule.rules.efficacy.is_typed:
        return ""
    level = rule.rules.alpha
    if rule.is_for_harm:
        given = plan.interim.harm[rule.outcome]
        level = given.alpha if "alpha" in given.model_fields_set else 1
    spent = planned_design(plan, rule).looks[-1].alpha_spent
    if spent <= level * ROUNDING:
        return ""
    return f"The typed boundaries spend {spent:.3g} in all, which exceeds the level of {level:g}."


def _check_rule(plan: Plan, rule: StoppingRule) -> Iterator[Problem]:
    outcome, primary = plan.outcomes[rule.outcome], plan.outcomes[str(plan.primary)]
    require_direction(plan, rule)
    if not (planned_amount(plan, outcome) or planned_amount(plan, primary)):
        raise size_unknown(outcome)
    _ = planned_design(plan, rule).looks
    place = f"interim.harm.{rule.outcome}:" if rule.is_for_harm else "interim.spending:"
    doubts = [excess_alpha(plan, rule)]
    if not outcome.model and rule.source != "absent":
        doubts.append(f'"{rule.outcome}" has no `model`, so no boundary can be reached. Add one.')
    if outcome.fits_visits and outcome.at is None:
        doubts.append(
            f'The headline visit of "{rule.outcome}" follows the data, so earlier looks may '
            "change. Fix it with `at`."
        )
    if rule.is_for_harm and rule.outcome == plan.primary and plan.interim.harm[rule.outcome].events:
        doubts.append("The primary outcome's `events` belong under [design]. Move them there.")
    if not rule.is_for_harm and plan.interim.split_alpha and rule.shared_among == 1:
        doubts.append("`split_alpha` has one comparison to share among. Add `compare_others`.")
    purpose, looks = "harm" if rule.is_for_harm else "efficacy", plan.interim.looks
    is_unused = looks and not any(purpose in look.purposes for look in looks)
    if is_unused and rule.rules.efficacy.kind != NO_EARLY_STOP:
        doubts.append(
            f"No look is for {purpose}, so this boundary applies only at the end. "
            f'Add "{purpose}" to the `for` of a look.'
        )
    yield from (Problem(PLAN_FILE, place, doubt, fatal=False) for doubt in doubts if doubt)
    if rule.harm:
        yield from _check_rule(plan, rule.harm)
