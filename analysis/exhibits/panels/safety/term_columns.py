"""The columns of a table of adverse events, in each measure that a viewer may choose."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from ....comparisons import Refusal
from ....comparisons.harms import cluster_caution
from ....monitoring.safety.event_rates import rate_totals, time_at_risk
from ....monitoring.safety.grades import grades
from ....monitoring.safety.terms import (
    NOT_RECORDED,
    safety_and_events,
)
from ...parts.harm_table import difference_heading
from ...parts.term_statistics import row_rates, row_ratios
from ...rendering import formatting
from .rate_words import RATE_METHODS, rate_notes, ratio_heading, ratio_text
from .term_choices import Selection, count_text

Columns = dict[str, Callable[[int], str]]  # under each heading, the cell of a row


def shown_groups(selection: Selection) -> range:
    """Return the groups that have columns. Three arms, or classes, leave no room for a total."""
    arms = len(selection.trial.arms)
    is_full = arms > 2 or (arms and safety_and_events(selection.trial)[0].organ_class)
    return range(arms if is_full else len(selection.counts.groups))


def _heading(selection: Selection, group: int, words: str) -> str:
    names = [*(f"{arm.label}:\n" for arm in selection.trial.arms), "All:\n"]
    return formatting.sentence_case((names[group] if selection.trial.arms else "") + words)


def measure_columns(selection: Selection) -> tuple[Columns, list[str]]:
    """Return the columns of the chosen measure, and the notes that explain them."""
    makers = {"risk": _risk_columns, "events": _event_columns, "grade": _grade_columns}
    return makers.get(selection.measure, _rate_columns)(selection)


def _by_group(selection: Selection, cell: Callable[[int, int], str]) -> Columns:
    """Return a column for each group, under its name and size. `cell` takes a group and a row."""
    counts = selection.counts
    return {
        f"{counts.groups[group].label}\n(N = {counts.sizes[group]:,})": partial(cell, group)
        for group in shown_groups(selection)
    }


def _risk_columns(selection: Selection) -> tuple[Columns, list[str]]:
    """Return who had each. Without the long names of classes, there is room for events too."""
    counts, sizes, columns = selection.counts, selection.counts.sizes, Columns()

    def share(group: int, at: int) -> str:
        return formatting.share(counts.people[at, group], sizes[group])

    if safety_and_events(selection.trial)[0].organ_class:
        columns = _by_group(selection, lambda group, at: count_text(counts, at, group))
    else:
        events = list(_event_columns(selection)[0].values())
        for group in shown_groups(selection):
            columns[_heading(selection, group, selection.trial.units)] = partial(share, group)
            columns[_heading(selection, group, "events")] = events[group]
    if found := selection.differences:
        columns[difference_heading(selection.trial)] = found.text
    return columns, [selection.method]


def _event_columns(selection: Selection) -> tuple[Columns, list[str]]:
    events = selection.counts.events
    return _by_group(selection, lambda group, at: f"{events[at, group]:,}"), []


def _grade_columns(selection: Selection) -> tuple[Columns, list[str]]:
    levels = grade_levels(selection)
    people = selection.counts.worst_grades[list(levels)]
    columns = _by_group(selection, lambda g, at: " / ".join(f"{n:,}" for n in people[:, at, g]))
    return columns, [f"Each cell is {' / '.join(levels.values())}. {once_at_worst(selection)}"]


def grade_levels(selection: Selection) -> dict[int, str]:
    """Return the labels of `worst_grades` by position, with the blank only if someone has it."""
    labels = list(grades(selection.trial).values())
    return dict(enumerate(labels + [NOT_RECORDED] * int(selection.counts.worst_grades[-1].any())))


def once_at_worst(selection: Selection) -> str:
    units = formatting.sentence_case(selection.trial.units)
    return f"{units} count once, at the worst grade recorded for them."


def _rate_columns(selection: Selection) -> tuple[Columns, list[str]]:
    trial, counts, is_first = selection.trial, selection.counts, selection.measure == "first-rate"
    if (at_risk := time_at_risk(trial, selection.grouping)) is None:
        return _risk_columns(selection)
    totals = rate_totals(counts, at_risk)
    rates = row_rates(totals, is_first)
    rate, counted = rates.per_100, rates.counted
    columns = _by_group(
        selection, lambda g, at: f"{formatting.number(rate[at, g])} ({counted[at, g]:,.0f})"
    )
    notes = [
        "Rates are per 100 person-years, each with its number of events.",
        *rate_notes(trial, at_risk),
    ]
    with suppress(Refusal):
        ratios = row_ratios(trial, counts, totals, is_first)
        columns[ratio_heading(trial)] = lambda at: ratio_text(ratios, at)
        notes += [RATE_METHODS[is_first], cluster_caution(trial)]
    return columns, notes
