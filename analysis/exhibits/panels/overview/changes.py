"""What has changed since the committee last met."""

from collections.abc import Iterator

from ....comparisons import OUTCOME, Choices, Refusal, estimates, outcome_rows
from ....comparisons.planned import primary_outcomes
from ....comparisons.rows import with_fixed_headline
from ....comparisons.states import recorded_of_due
from ....core.cut import NEEDS_DATES
from ....core.due import today
from ....core.trial import Trial
from ....models import Estimate
from ....monitoring import completeness
from ....monitoring.meetings import at_last_meeting
from ....monitoring.safety import SERIOUS, adverse_events
from ....monitoring.safety.counts import death_count
from ....plan import Outcome
from ...parts import describe
from ...parts.event_notes import timing_notes
from ...parts.primary_comparisons import compared_pairs
from ...rendering import formatting
from ...types import Exhibit, Notice, Rows
from ..outcomes.effects import contrast
from ..outcomes.estimates import why_not_given
from ..safety.events import safety_outcomes

Measure = int | tuple[int, int]  # a count, or a count out of a total


def change_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield the main counts and the primary outcome, at the last meeting and now."""
    if (earlier := at_last_meeting(trial)) is None:
        yield Notice(_why_no_meeting(trial))
        return
    days = [formatting.day(today(one)) for one in (earlier, trial)]
    table = Rows("", f"Last meeting\n{days[0]}", f"Now\n{days[1]}", "Change")
    then = dict(_measures(earlier))
    for label, now in _measures(trial):
        before = then.get(label, 0 if isinstance(now, int) else (0, 0))
        table.add(label, _format_measure(before), _format_measure(now), _change(before, now))
    notes = [
        "The last meeting's figures are today's files, cut at that date. A change in percentage "
        "points is worked out before rounding.",
        *timing_notes(trial),
    ]
    for outcome in primary_outcomes(trial) if trial.arms else ():
        notes += _add_primary(table, earlier, trial, outcome)
    yield table.table("Since the last meeting", notes)


def _why_no_meeting(trial: Trial) -> str:
    if not trial.plan.interim.meetings:
        return (
            "To see what changed since the last meeting, list the committee's dates with "
            "meetings = [2024-03-31, ...] under [interim] in plan.toml."
        ) + ("" if trial.plan.data.randomised else f" {NEEDS_DATES}")
    return "There has been no earlier meeting." if trial.plan.data.randomised else NEEDS_DATES


def _measures(trial: Trial) -> Iterator[tuple[str, Measure]]:
    people, site = trial.participants, trial.plan.data.site
    yield f"{formatting.sentence_case(trial.units)} randomised", len(people)
    if site in people:
        yield "Sites that have randomised", people[site].nunique()
    if (states := completeness.primary_visit_states(trial)) is not None:
        yield "Primary outcome recorded, of those due", recorded_of_due(states)
    if not (forms := completeness.all_form_states(trial)).columns.empty:
        yield "Forms received, of those due", completeness.received_of_due(forms)
    if (logged := completeness.deviations(trial)) is not None:
        yield "Protocol deviations", len(logged)
    if (events := adverse_events(trial)) is not None:
        yield "Adverse events", len(events)
        if SERIOUS in events:
            yield "Serious adverse events", int(events[SERIOUS].sum())
            for arm, part in trial.groups(events) if trial.arms else ():
                yield f"Serious adverse events: {arm.label}", int(part[SERIOUS].sum())
    else:
        yield from _safety_outcomes(trial)
    if deaths := death_count(trial):
        yield "Deaths", deaths.among(trial.consenting)
        for arm, part in trial.groups(trial.consenting) if trial.arms else ():
            yield f"Deaths: {arm.label}", deaths.among(part)


def _safety_outcomes(trial: Trial) -> Iterator[tuple[str, Measure]]:
    """Yield the counts of the yes-or-no safety outcomes, for a trial with no log of events."""
    for name in safety_outcomes(trial):
        outcome = Choices(outcome=name).chosen_outcome(trial)
        if outcome.type == "binary" and not why_not_given(trial, outcome):
            rows = outcome_rows(trial, outcome)
            for arm, part in rows.trial.groups(rows.known):
                label = outcome.label + (f": {arm.label}" if trial.arms else "")
                yield label, (int(part[OUTCOME].sum()), len(part))


def _format_measure(measure: Measure) -> str:
    return f"{measure:,}" if isinstance(measure, int) else formatting.share(*measure)


def _change(before: Measure, now: Measure) -> str:
    if isinstance(before, int) and isinstance(now, int):
        return _with_sign(now - before, 0)
    if isinstance(before, tuple) and isinstance(now, tuple) and before[1] and now[1]:
        return f"{_with_sign(100 * (now[0] / now[1] - before[0] / before[1]), 1)} points"
    return formatting.NONE


def _with_sign(value: float, decimals: int) -> str:
    return ("+" if round(value, decimals) > 0 else "") + formatting.number(value, decimals)


def _add_primary(table: Rows, earlier: Trial, trial: Trial, outcome: Outcome) -> list[str]:
    """Add a primary outcome at both dates, and return its notes."""
    both = earlier, trial
    if reason := why_not_given(trial, outcome):
        return [reason]
    outcome = with_fixed_headline(trial, outcome)
    rows = [outcome_rows(one, outcome) for one in both]
    measured = describe.has_statistic(rows[1])
    table.heading(
        describe.title(rows[1]) + (f", {describe.statistic(rows[1])}" if measured else "")
    )
    for then, now in zip(*(describe.outcome_groups(r, r.known) for r in rows), strict=True):
        table.indent(
            now[0].label, describe.brief(rows[0], then[1]), describe.brief(rows[1], now[1])
        )
    notes = []
    for pair in compared_pairs(trial, outcome) if outcome.model else ():
        before, latest = (one.for_outcome(outcome).with_pair(pair) for one in both)
        notes += _add_effect(table, before, latest, outcome)
    return notes


def _add_effect(table: Rows, earlier: Trial, trial: Trial, outcome: Outcome) -> list[str]:
    """Add the effect at both dates, and return its notes. Each obeys the rule that held then."""
    try:
        latest = _leading_estimate(trial, outcome)
    except Refusal as refusal:
        return [str(refusal)]
    is_test = latest.measure == "test"

    def cell(one: Estimate) -> str:
        return formatting.p_phrase(one.p) if is_test else formatting.effect(one)

    try:
        before = cell(_leading_estimate(earlier, outcome))
    except Refusal:
        before = "Not compared"
    name = formatting.MEASURES[latest.measure]
    label, groups = (
        name if is_test else f"{name} ({formatting.ci_heading([latest])})",
        contrast(trial, outcome, latest),
    )
    if len(compared_pairs(trial, outcome)) > 1:
        table.indent(f"{groups}: {label}", before, cell(latest))
        return [formatting.method(latest) if latest.estimable else f"{groups}. {latest.note}"]
    table.indent(label, before, cell(latest))
    return [f"{groups}. {formatting.method(latest)}"]


def _leading_estimate(trial: Trial, outcome: Outcome) -> Estimate:
    return formatting.in_reading_order(estimates(trial, outcome))[0]
