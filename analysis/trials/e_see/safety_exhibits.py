"""Adverse events for one member of the family at a time (the plan's section 7.9)."""

from collections.abc import Iterator

from ...comparisons import Choices
from ...comparisons.rows import as_categories
from ...core.trial import Trial
from ...exhibits import Exhibit, Notice
from ...exhibits.parts.event_notes import timing_notes
from ...exhibits.parts.tallies import Tally
from ...monitoring.safety import RELATED, SERIOUS
from ...monitoring.safety.terms import safety_and_events

MEMBERS = {"child": "Child", "carer": "Primary caregiver", "coparent": "Co-parent"}


def events_by_person(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield counts of the adverse events of the chosen member of the family."""
    (declared, events), person = safety_and_events(trial), choices.item or "child"
    families, id_ = trial.participants, trial.plan.data.id
    events = events[events["person"] == person]
    if events.empty:
        yield Notice(f"No adverse event has been reported for a {MEMBERS[person].lower()}.")
        return
    if person == "coparent":  # one who joins after baseline may still have an event
        families = families[(families["has_coparent"] == 1) | families[id_].isin(events[id_])]
    if declared.term and declared.term in events:  # a child has no postnatal complications
        terms = as_categories(events[declared.term]).cat.remove_unused_categories()
        events = events.assign(**{declared.term: terms})
    kinds = {"adverse event": events}
    if SERIOUS in events:
        kinds["serious adverse event"] = events[events[SERIOUS]]
    for kind, some in kinds.items():
        tally = Tally(trial, families, "events")
        tally.total(f"Any {kind}", some)
        if RELATED in some:
            tally.add("Related to treatment", some[some[RELATED]])
        for column in (declared.term, declared.severity, "frequency") if len(some) else ():
            if column and column in some:
                tally.rows.heading(trial.labels.column(column))
                tally.levels(some, column)
        note = "Percentages are of families with a co-parent." if person == "coparent" else ""
        yield tally.rows.table(f"{MEMBERS[person]}: {kind}s", [note, *timing_notes(trial)])
