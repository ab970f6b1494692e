"""Tables of adverse events, with each organ class folded over its terms."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ....blinding.text import WITHHELD
from ....comparisons import Refusal
from ....comparisons.event_screen import TermScreen
from ....comparisons.harms import cluster_caution
from ....monitoring.safety.event_rates import rate_totals, time_at_risk
from ....monitoring.safety.grades import grades
from ....monitoring.safety.term_counts import IS_FATAL, IS_SERIOUS
from ....monitoring.safety.terms import (
    ALL_EVENTS,
    NOT_RECORDED,
    TermRow,
    event_finder,
    row_label,
    safety_and_events,
)
from ...parts.term_statistics import row_rates, row_ratios
from ...rendering import formatting
from ...types import Rows, RowStyle, Table
from .chance import screen_method
from .rate_words import RATE_METHODS, rate_notes, ratio_heading, ratio_text
from .term_choices import MEASURES, Selection

FEW_TERMS = 25  # up to this many, nothing is folded away or left off the paper
COMMON = 5  # percent, in any group
Columns = dict[str, Callable[[int], str]]  # under each heading, the cell of a row


def term_table(selection: Selection, screen: TermScreen | None = None) -> Table:
    """Return every class and term, in the chosen measure and order."""
    columns, notes = _measure_columns(selection)
    if screen and selection.differences and selection.measure == "risk":
        heading = "Adjusted p" + ("" if selection.wanted == ALL_EVENTS else "\n(all events)")
        columns[heading] = lambda at: (
            formatting.p_value(screen.p_adjusted[at]) if at in screen.p_adjusted else ""
        )
        notes.append(screen_method(selection.trial, screen))
    gravest, words = selection.counts.gravest, {IS_SERIOUS: "Serious", IS_FATAL: "Fatal"}
    if len(set(gravest[selection.counts.terms])) > 1:
        columns["Gravest"] = lambda at: words.get(gravest[at], "")
    if selection.least:
        notes.append(
            f"Terms under {selection.least:g}% in every group are not listed, but count in the "
            "rows above them."
        )
    styles = _arrange_rows(selection)
    table = _table(selection, "Adverse events by term", columns, styles, notes)
    abridged = (
        f"Of {len(selection.terms):,} terms, this lists at most {FEW_TERMS}: first the fatal, then "
        f"the flagged, the serious, and those in at least {COMMON}% of a group. The other rows "
        "count every term. The dashboard and the command below list them all."
    )
    return replace(table, abridged=abridged)


def interest_table(selection: Selection) -> Table | None:
    """Return the plan's groups of special interest over their terms, if it has any."""
    trial, counts = selection.trial, selection.counts
    safety, _ = safety_and_events(trial)
    if not safety.interest:
        return None
    columns, notes = _measure_columns(selection)
    styles: dict[int, RowStyle] = {at: "" for at, row in enumerate(counts.rows) if row.interest}
    if lacking := [name for name in safety.interest if TermRow(interest=name) not in counts.rows]:
        labels = "; ".join(row_label(trial, TermRow(interest=name)) for name in lacking)
        notes.append(f"Not in this view: {labels}.")
    is_listed = any(group.terms for group in safety.interest.values())
    if is_listed and any(row.term == WITHHELD for row in counts.rows):
        notes.append("This view withholds terms that name an arm, so no list of terms counts them.")
    return _table(selection, "Events of special interest", columns, styles, notes)


def grade_table(selection: Selection) -> Table:
    """Return how many in each group had each grade as their worst."""
    counts, groups = selection.counts, _shown_groups(selection)
    table = Rows("Worst grade", *(counts.groups[group].label for group in groups))
    for level, label in _grade_levels(selection).items():
        people = counts.worst_grades[level, 0]
        table.add(label, *(formatting.share(people[g], counts.sizes[g]) for g in groups))
    notes = [_once_at_worst(selection), *selection.notes]
    return table.table(selection.title("Worst grade of any adverse event"), notes)


def _table(
    selection: Selection,
    subject: str,
    columns: Columns,
    styles: Mapping[int, RowStyle],
    notes: list[str],
) -> Table:
    table = Rows("", *columns)
    find_events = event_finder(selection.trial, selection.wanted, selection.grouping)
    for at, style in styles.items():
        label = row_label(selection.trial, selection.counts.rows[at])
        people = partial(find_events, at) if selection.counts.people[at, -1] else None
        table.add(label, *(cell(at) for cell in columns.values()), style=style, people=people)
    if selection.measure != "risk":
        subject += f": {MEASURES[selection.measure].lower()}"
    return table.table(selection.title(subject), [*notes, *selection.notes])


def _arrange_rows(selection: Selection) -> dict[int, RowStyle]:
    """Return the rows to show, in order, each with its style."""
    counts, terms = selection.counts, list(selection.terms)
    is_long, notable = len(terms) > FEW_TERMS, _notable_terms(selection)
    if selection.wanted == ALL_EVENTS and not selection.least:  # a form's unused terms
        unused = (at for at, row in enumerate(counts.rows) if row.term and not row.organ_class)
        terms += [at for at in unused if not counts.people[at, -1]]
    by_class: dict[str, dict[int, RowStyle]] = {}
    for at in terms:
        style: RowStyle = "minor" if is_long and at not in notable else "indent"
        by_class.setdefault(counts.rows[at].organ_class, {})[at] = style
    classes = [
        at
        for at, row in enumerate(counts.rows)
        if row.organ_class and not row.term and counts.people[at, -1]
        if selection.highest_percent[at] >= selection.least
    ]
    styles: dict[int, RowStyle] = {0: "heading", **by_class.get("", {})}
    for at in selection.sort(classes):
        own = by_class.get(counts.rows[at].organ_class, {})
        styles |= {at: "folded" if is_long and own else "heading", **own}
    return styles


def _notable_terms(selection: Selection) -> set[int]:
    """Return the terms that a report lists when it cannot list all."""
    gravest, found = selection.counts.gravest, selection.differences
    flagged = found.is_flagged if found else np.zeros(len(gravest), bool)
    reasons = [gravest == IS_FATAL, flagged, gravest == IS_SERIOUS]
    reasons.append(selection.highest_percent >= COMMON)
    # Where most terms have had a death, the fatal would crowd out all the rest.
    share = FEW_TERMS // 2
    strength = -found.p if found else selection.counts.people[:, -1]
    terms = sorted(selection.terms, key=lambda at: -strength[at])
    lists = [[at for at in terms if reason[at]] for reason in reasons]
    ranked = [at for own in lists for at in own[:share]] + [at for own in lists for at in own]
    return set(list(dict.fromkeys(ranked))[:FEW_TERMS])


def _shown_groups(selection: Selection) -> range:
    """Return the groups that have columns. Beside three arms there is no room for the total."""
    arms = len(selection.trial.arms)
    return range(arms if arms > 2 else len(selection.counts.groups))


def _heading(selection: Selection, group: int, words: str) -> str:
    names = [*(f"{arm.label}:\n" for arm in selection.trial.arms), "All:\n"]
    return formatting.sentence_case((names[group] if selection.trial.arms else "") + words)


def _measure_columns(selection: Selection) -> tuple[Columns, list[str]]:
    """Return the columns of the chosen measure, and the notes that explain them."""
    if selection.measure == "grade":
        return _grade_columns(selection)
    return _risk_columns(selection) if selection.measure == "risk" else _rate_columns(selection)


def _risk_columns(selection: Selection) -> tuple[Columns, list[str]]:
    counts, sizes = selection.counts, selection.counts.sizes

    def of_group(group: int) -> Columns:
        people, events = counts.people[:, group], counts.events[:, group]
        return {
            _heading(selection, group, selection.trial.units): (
                lambda at: formatting.share(people[at], sizes[group])
            ),
            _heading(selection, group, "events"): lambda at: f"{events[at]:,}",
        }

    columns = {k: v for group in _shown_groups(selection) for k, v in of_group(group).items()}
    if found := selection.differences:
        columns["Difference\n(95% CI)"] = found.text
    return columns, [selection.method]


def _grade_columns(selection: Selection) -> tuple[Columns, list[str]]:
    counts, levels = selection.counts, _grade_levels(selection)

    def of_group(group: int) -> Callable[[int], str]:
        people = counts.worst_grades[list(levels), :, group]
        return lambda at: " / ".join(f"{n:,}" for n in people[:, at])

    columns = {
        f"{counts.groups[group].label}\n(N = {counts.sizes[group]:,})": of_group(group)
        for group in _shown_groups(selection)
    }
    return columns, [f"Each cell is {' / '.join(levels.values())}. {_once_at_worst(selection)}"]


def _grade_levels(selection: Selection) -> dict[int, str]:
    """Return the labels of `worst_grades` by position, with the blank only if someone has it."""
    labels = list(grades(selection.trial).values())
    return dict(enumerate(labels + [NOT_RECORDED] * int(selection.counts.worst_grades[-1].any())))


def _once_at_worst(selection: Selection) -> str:
    units = formatting.sentence_case(selection.trial.units)
    return f"{units} count once, at the worst grade recorded for them."


def _rate_columns(selection: Selection) -> tuple[Columns, list[str]]:
    trial, counts, is_first = selection.trial, selection.counts, selection.measure == "first-rate"
    if (at_risk := time_at_risk(trial, selection.grouping)) is None:
        return _risk_columns(selection)
    totals = rate_totals(counts, at_risk)
    rates = row_rates(totals, is_first)

    def of_group(group: int) -> Callable[[int], str]:
        rate, counted = rates.per_100[:, group], rates.counted[:, group]
        return lambda at: f"{formatting.number(rate[at])} ({counted[at]:,.0f})"

    columns = {
        _heading(selection, group, "rate (number)"): of_group(group)
        for group in _shown_groups(selection)
    }
    notes = ["Rates are per 100 person-years.", *rate_notes(trial, at_risk)]
    with suppress(Refusal):
        ratios = row_ratios(trial, counts, totals, is_first)
        columns[ratio_heading(trial)] = lambda at: ratio_text(ratios, at)
        notes += [RATE_METHODS[is_first], cluster_caution(trial)]
    return columns, notes
