"""The panel: a sentence for each rule, the figure, the looks, and what lies ahead."""

from collections.abc import Iterator

from .....blinding import View
from .....comparisons import Choices
from .....core.trial import Trial
from .....errors import DmcboardError
from .....monitoring.stopping import Course, SizeUnknown, StoppingRule, courses, stopping_rules
from .....monitoring.stopping.rules import NO_EARLY_STOP
from .....plan.spending import parse_spending
from ....types import Exhibit, Notice
from ...outcomes.estimates import why_not_given
from .figure import path_figure
from .prospects import prospect_exhibits
from .tables import information_table, looks_table, stop_table
from .words import standing

ILLUSTRATIONS = ("obrien-fleming", "pocock", "haybittle-peto")


def offered_rules(trial: Trial) -> dict[str, str]:
    """Return the boundaries for efficacy that a viewer may choose. The plan's own is first."""
    own = trial.plan.interim.spending or NO_EARLY_STOP
    others = {key: f"{parse_spending(key).name} (illustration)" for key in ILLUSTRATIONS}
    others.pop(own, None)
    return {
        own: "None in the plan"
        if not trial.plan.interim.spending
        else f"{parse_spending(own).name} (the plan's)"
    } | others


def stopping_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield the primary outcome against its rule, and then each boundary for harm."""
    outcome, offered = Choices().chosen_outcome(trial), offered_rules(trial)
    if choices.item and choices.item not in offered:
        known = ", ".join(offered)
        raise DmcboardError(f'There is no boundary "{choices.item}". Choose from: {known}.')
    trial = trial.with_factor(outcome.factor)
    rule, *for_harm = stopping_rules(trial.plan, choices.item)
    main = _follow(trial, rule)
    if trial.view is View.BLINDED:
        yield main if isinstance(main, Notice) else information_table(trial, main[0])
        return
    if rule.source == "illustration":
        own = trial.plan.interim.spending
        has = f"the plan's rule is {parse_spending(own).name}" if own else ""
        lacks = "the plan has no stopping rule for efficacy"
        yield Notice(f"Illustrative: {has or lacks}.", warning=True)
    harms = [_follow(trial, one) for one in for_harm]
    for ways in (main, *harms):
        yield ways if isinstance(ways, Notice) else _standing_notice(trial, ways)
    if not isinstance(main, Notice):
        yield from _main_exhibits(trial, main)
    yield from (looks_table(trial, ways) for ways in harms if not isinstance(ways, Notice))


def _follow(trial: Trial, rule: StoppingRule) -> list[Course] | Notice:
    """Return a rule's course each way round, or a notice of why this view has none."""
    outcome = trial.plan.outcomes[rule.outcome]
    hidden = why_not_given(trial, outcome)
    if hidden and (outcome.time or not trial.hides_outcomes or not trial.has(*outcome.where)):
        return Notice(hidden)
    try:
        return courses(trial, rule)
    except SizeUnknown:
        if rule.source == "illustration":  # whoever asked for it can act on the advice
            raise
        return Notice(
            "The plan does not give the size of the whole trial, so no look can be placed."
        )


def _standing_notice(trial: Trial, ways: list[Course]) -> Notice:
    return Notice(standing(trial, *ways), warning=any(course.crossings for course in ways))


def _main_exhibits(trial: Trial, ways: list[Course]) -> Iterator[Exhibit]:
    first = ways[0]
    if not first.today.amount and first.rule.source == "absent":
        return
    if first.ahead or len(first.taken) > 1:
        yield from (path_figure(trial, course) for course in ways)
    yield looks_table(trial, ways)
    yield from prospect_exhibits(trial, ways)
    if stop := stop_table(trial, ways):
        yield stop
