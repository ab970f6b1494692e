"""A rule's boundaries at the looks as they really fell."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ...plan import Plan
from ...plan.spending import Spending
from ...plan.stopping import PlannedLook
from ..boundaries import FINEST_INFORMATION, Look, Stage
from .rules import StoppingRule, planned_design

_NEARLY_ALL = 0.9999  # where a look is placed that has all the information, and spends no alpha


class Moment(NamedTuple):
    """A look, with the information that it had or is expected to have."""

    look: PlannedLook | None
    place: int | None  # in `interim.looks`
    information: float
    is_final: bool


def boundaries_at(plan: Plan, rule: StoppingRule, moments: Sequence[Moment]) -> list[Look]:
    """Return a boundary for each moment. One that follows the final look keeps the last.

    So does a meeting that adds no information. The others always have a boundary of their own.
    """
    stages: list[Stage] = []
    places, serving = [], []
    for one in moments:
        last = stages[-1] if stages else Stage(0)
        least = last.information + FINEST_INFORMATION
        adds = one.information >= least or one.is_final or one.look or not stages
        if adds and not last.is_final:
            t = one.information if one.is_final else min(one.information, _NEARLY_ALL)
            t = max(t, least)
            stages.append(Stage(t, is_final=True) if one.is_final else rule.stage(one.look, t))
            places.append(one.place)
        serving.append(len(stages) - 1)
    if not stages:
        return []
    looks = _solve(plan, rule, stages, places)
    found = [looks[number] for number in serving]
    if rule.harm:
        both = zip(found, boundaries_at(plan, rule.harm, moments), strict=True)
        return [replace(own, harm_z=max(own.harm_z, harm.harm_z)) for own, harm in both]
    return found


def _solve(
    plan: Plan, rule: StoppingRule, stages: list[Stage], places: list[int | None]
) -> list[Look]:
    design = planned_design(plan, rule)
    rules = design.rules
    if plan.interim.looks:
        _ = design.looks  # raises if the planned boundaries contradict each other
    efficacy, futility = rules.efficacy, rules.futility
    if efficacy.is_typed and (efficacy.values[1:] or rule.is_for_harm):
        efficacy = _as_held(efficacy, "efficacy", design.stages, stages, places)
    if futility and futility.is_typed:
        futility = _as_held(futility, "futility", design.stages, stages, places)
    rules = replace(rules, efficacy=efficacy, futility=futility)
    looks = design.looks_at(stages, rules)
    if rule.is_for_harm:
        return [replace(one, z=math.inf, harm_z=-one.z) for one in looks]
    return looks


def _as_held(
    typed: Spending,
    purpose: str,
    planned: Sequence[Stage],
    stages: list[Stage],
    places: list[int | None],
) -> Spending:
    """Return the rule with a value for each look that is held: a missed one passes on none."""
    values = []
    for stage, place in zip(stages, places, strict=True):
        if getattr(stage, purpose) and not stage.is_final:
            before = sum(getattr(one, purpose) for one in planned[:place]) if place else 0
            values.append(typed.values[min(before, len(typed.values) - 1)])
    has_final = len(typed.values) == sum(getattr(one, purpose) for one in planned)
    # A final look takes its value only from a list of two or more.
    return Spending(typed.kind, (*values, *typed.values[-1:] * (2 if has_final else 0)))
