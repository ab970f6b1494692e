"""Whether a crossed boundary would stay crossed, once the unseen outcomes had arrived."""

from ....core.trial import Trial
from ....monitoring.outlook import Overrun, overruns
from ....monitoring.outlook.tipping import ChangedOutcomes, ContraryEffect, FurtherEvents
from ....monitoring.stopping import Course
from ...rendering import formatting
from ...rendering.forest import group_names
from ...types import Rows, Table
from .stopping.words import chance, region_name

_UNDONE = "It is undone"
_METHOD = (
    "The look is repeated with the unseen data, against its boundary for that larger information. "
    "The chances are by the normal approximation. They assume that all of those data arrive, and "
    "that being late says nothing of an outcome. The trend allows for the doubt about it."
)


def overrun_table(trial: Trial) -> Table | None:
    """Return what the unseen data could do, if the view may know of a crossing at the last look."""
    table, notes = Rows("", "With the unseen data"), []
    for one in overruns(trial):
        table.heading(_name_crossing(trial, one.course))
        if not one.course.taken[-1].verdict:
            continue
        table.indent("Still to arrive", one.reason or _describe_unseen(trial, one))
        if not one.reason:
            table.indent("Chance that it stays crossed, if the trend holds", chance(one.if_trend))
            table.indent(f"The same, if {_contrary(one.course)}", chance(one.if_contrary))
        if isinstance(one.tipping, ChangedOutcomes):
            notes.append(_add_changed_outcomes(table, trial, one.course, one.tipping))
        elif isinstance(one.tipping, FurtherEvents):
            notes.append(_add_further_events(table, trial, one.course, one.tipping))
        elif one.tipping:
            _add_contrary_effect(table, trial, one.course, one.tipping)
    title = "What the unseen data could do to a crossed boundary"
    return table.table(title, [_METHOD, *notes]) if table else None


def _name_crossing(trial: Trial, course: Course) -> str:
    look = course.taken[-1]
    name = "no boundary was crossed"
    if look.verdict:
        name = f"the boundary for {region_name(trial, course, look.verdict)}"
    proviso = f", if {course.if_treated} is the treatment" if course.if_treated else ""
    return f"{course.outcome.label}: {name} at look {look.number}{proviso}"


def _describe_unseen(trial: Trial, one: Overrun) -> str:
    gain = one.growth - 1
    adding = f"{formatting.percent(gain) if gain >= 0.005 else 'under 1%'} more information"
    if one.course.outcome.is_timed:
        events = formatting.number(one.unseen, int(one.unseen < 1))
        return f"About {events} events within {one.days:,} days, in those now followed: {adding}"
    if one.course.outcome.time:
        return f"The rest of the follow-up: {adding}"
    return f"Outcomes of {one.unseen:,} {trial.units}: {adding}"


def _contrary(course: Course) -> str:
    if course.taken[-1].verdict == "futility":
        return "the design's effect is true"
    return "the true effect is the margin" if course.rule.against_margin else "there is no effect"


def _add_changed_outcomes(table: Rows, trial: Trial, course: Course, found: ChangedOutcomes) -> str:
    """Add the rows for a binary outcome, and return their method."""

    def tally(events: tuple[int, int]) -> str:
        parts = zip(group_names(trial, course.outcome), events, found.awaited, strict=True)
        return "; ".join(f"{group} {some:,}/{everyone:,}" for group, some, everyone in parts)

    count = f"{found.changed or 0:,} of {sum(found.awaited):,}"
    if not found.changed:
        count = "Even all would not undo it" if found.changed is None else "None: those undo it"
    table.indent("Events to be expected among them, at the rates so far", tally(found.expected))
    table.indent("Outcomes that must go the other way to undo it", count)
    if found.changed:
        table.indent(f"{_UNDONE} if the events are", tally(found.events))
    return "The outcomes that must go the other way are found by the plan's own analysis."


def _add_further_events(table: Rows, trial: Trial, course: Course, found: FurtherEvents) -> str:
    """Add the row for a time to an event, and return its method."""
    group, other = group_names(trial, course.outcome)[:: 1 if found.is_first else -1]
    count = f"{found.events or 0:,}, among {found.followed:,} at risk"
    if found.events is None:
        count = f"Even all {found.followed:,} at risk would not"
    if not found.followed:
        count = "Nobody is still at risk"
    if found.events == 0:
        count = "None: the data since the look undo it"
    table.indent(f"Further events in {group}, with none in {other}, to undo it", count)
    return "Further events are put at the last contact, and the plan's own analysis is run again."


def _add_contrary_effect(table: Rows, trial: Trial, course: Course, found: ContraryEffect) -> None:
    name, value = "z", formatting.number(found.value, 2)
    if found.measure:
        name = formatting.MEASURES[found.measure].lower()
        places, unit = formatting.places_for([course.today.estimate]), course.outcome.unit
        unit = unit if found.measure.endswith("_difference") else ""
        value = formatting.interval(found.measure, found.value, None, None, places, unit)
    side = "Above" if found.must_be_higher else "Below"
    contrast = " against ".join(group_names(trial, course.outcome))
    table.indent(f"{_UNDONE} if their {name}, {contrast}, is", f"{side} {value}")
