"""The plan's stopping rules, and the boundaries at the looks as they were planned."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

import numpy as np

from ...errors import PlanError
from ...plan import Plan
from ...plan.spending import FUTILITY, Spending, parse_spending
from ...plan.stopping import PlannedLook
from ..boundaries import Rules, SequentialDesign, Stage
from .information import design_of, planned_amount, size_unknown

NO_EARLY_STOP = "none"
_ANY_LEVEL = 0.5  # typed boundaries for harm stand as typed, whatever they spend


@dataclass(frozen=True)
class StoppingRule:
    """One outcome's rule. That for harm is one-sided, and its `rules.efficacy` is its boundary."""

    outcome: str
    rules: Rules
    is_for_harm: bool = False
    # "absent" stands for the ordinary final test of a trial with no rule, and gives no verdict.
    source: Literal["plan", "illustration", "absent"] = "plan"
    shared_among: int = 1  # the comparisons that each have `rules.alpha`, as an equal share
    against_margin: bool = False
    harm: "StoppingRule | None" = None  # a boundary for harm on the same z

    @property
    def is_symmetric(self) -> bool:
        """Whether the rule is the same whichever arm has the treatment."""
        futility = self.rules.futility
        return self.rules.sided == 2 and not self.harm and (not futility or futility.is_function)

    def stage(self, look: PlannedLook | None, information: float) -> Stage:
        """Return what an interim look may stop for. None is a meeting, which is for everything."""
        purposes = look.purposes if look else ("efficacy", "futility", "harm")
        futility = "futility" in purposes and self.rules.futility is not None
        return Stage(
            information, ("harm" if self.is_for_harm else "efficacy") in purposes, futility
        )


def stopping_rules(plan: Plan, illustration: str | None = None) -> list[StoppingRule]:
    """Return the primary outcome's rule, and then each separate one for harm.

    An `illustration` is another boundary for efficacy, in place of the plan's.
    """
    if plan.primary is None:
        return []
    interim, design, primary = plan.interim, design_of(plan), plan.outcomes[plan.primary]
    harms = {name: _harm_rule(plan, name) for name in interim.harm}
    has_margin = primary.margin is not None
    sided = 1 if has_margin else design.sided
    level = 1 - primary.confidence if has_margin else design.two_sided_alpha
    is_split = interim.split_alpha
    if is_split is None:
        is_split = bool(plan.allocation.multiplicity)
    shared_among = len(plan.allocation.compared_arms) if is_split else 1
    rules = Rules(
        parse_spending(illustration or interim.spending or NO_EARLY_STOP),
        round(level * sided / 2 / shared_among, 12),
        sided,
        parse_spending(interim.futility, FUTILITY) if interim.futility else None,
        design.power if interim.futility else max(design.power, 0.5),
        interim.binding,
    )
    own_harm = None if has_margin else harms.pop(plan.primary, None)
    rule = StoppingRule(plan.primary, rules, False, "plan", shared_among, has_margin, own_harm)
    if illustration and illustration != (interim.spending or NO_EARLY_STOP):
        rule = replace(rule, source="illustration")
    elif not (interim.spending or interim.futility or own_harm):
        rule = replace(rule, source="absent")
    return [rule, *harms.values()]


def _harm_rule(plan: Plan, name: str) -> StoppingRule:
    given = plan.interim.harm[name]
    spending = parse_spending(given.spending)
    return StoppingRule(
        name, Rules(spending, _ANY_LEVEL if spending.is_typed else given.alpha, 1), True
    )


def planned_fractions(plan: Plan) -> list[float | None]:
    """Return the information that each of `interim.looks` was planned at, where it says."""
    looks, whole = plan.interim.looks, 1.0
    if any(look.events for look in looks):
        primary = plan.outcomes[str(plan.primary)]
        if not (whole := planned_amount(plan, primary) or 0):
            raise size_unknown(primary)
    for number, look in enumerate(looks, start=1):
        if look.events and look.events > whole:
            raise PlanError(
                f"Look {number} is at {look.events:,} events, beyond the {whole:,.0f} of the whole "
                "trial. Correct it, or give the final number as events under [design]."
            )
    return [look.events / whole if look.events else look.information for look in looks]


def space_evenly(fractions: Sequence[float | None], start: float = 0.0) -> list[float]:
    """Return the fractions, with those unknown spaced evenly between their neighbours and 1."""
    known = {-1: start, len(fractions): 1.0}
    known |= {place: value for place, value in enumerate(fractions) if value is not None}
    places = sorted(known)
    return [float(t) for t in np.interp(range(len(fractions)), places, [known[p] for p in places])]


def planned_design(plan: Plan, rule: StoppingRule) -> SequentialDesign:
    """Return a rule with its planned looks, of which the last is final.

    A look that is for something else is among them, and has no boundary. With no `interim.looks`,
    they are the meetings, evenly spaced. Raises DmcboardError if the rule contradicts itself.
    """
    interim = plan.interim
    looks: Sequence[PlannedLook | None] = interim.looks or [None] * len(set(interim.meetings))
    fractions = planned_fractions(plan) if interim.looks else [None] * len(looks)
    if fractions and fractions[-1] == 1:
        looks, fractions = looks[:-1], fractions[:-1]
    stages = (*map(rule.stage, looks, space_evenly(fractions)), Stage(1, is_final=True))
    rules = rule.rules
    if rule.is_for_harm and rules.efficacy.is_typed:  # the last value also serves the final look
        values, count = rules.efficacy.values, sum(stage.efficacy for stage in stages)
        if len(values) in (1, count - 1):
            values += values[-1:] * (count - len(values))
        rules = replace(rules, efficacy=Spending(rules.efficacy.kind, values))
    return _design(rules, stages)


@lru_cache(maxsize=32)  # a design keeps its drift, which is slow to find, and holds no data
def _design(rules: Rules, stages: tuple[Stage, ...]) -> SequentialDesign:
    return SequentialDesign(rules, stages)
