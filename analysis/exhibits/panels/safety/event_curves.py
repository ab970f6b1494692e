"""Adverse events over time: their rates, the first with death competing, and their recurrence."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from ....comparisons import Choices, Refusal
from ....comparisons.event_rates import first_event_p
from ....comparisons.gate import HARMS, require_comparisons, why_no_comparisons
from ....comparisons.harms import cluster_caution, randomised_cluster
from ....comparisons.planned import planned_pairs
from ....core.event_times import DAY
from ....core.trial import Trial
from ....errors import DmcboardError
from ....models.kaplan_meier import incidence_curve, kaplan_meier
from ....models.rates import mean_cumulative_function
from ....monitoring.safety.event_rates import AtRisk, first_event_days, rate_totals, time_at_risk
from ....monitoring.safety.terms import (
    ALL_EVENTS,
    ANY_EVENT,
    EventFilter,
    TermRow,
    events_of_row,
    person_of_event,
    row_label,
    safety_and_events,
    term_index,
)
from ...parts.event_notes import none_counted
from ...parts.harm_table import pairs_in_columns
from ...parts.step_curves import StepCurve, step_figure
from ...parts.survival import survival_figure
from ...parts.term_statistics import row_rates, row_ratios
from ...rendering import formatting
from ...selectors import Selector
from ...types import Exhibit, Figure, Notice, Rows, Table
from .rate_words import RATE_METHODS, rate_notes, ratio_heading, ratio_text
from .term_choices import GRAVITIES, Selection, grave_filter

STEPS = 100  # of a mean cumulative function
_RATES = {True: "Rate of first events", False: "Rate of all events"}
Subject = tuple[TermRow, EventFilter]


def over_time_selectors(trial: Trial) -> list[Selector]:
    """Return the choice of which events to follow."""
    with suppress(DmcboardError):  # the panel itself says what is wrong
        offered = {key: _label(trial, subject) for key, subject in _subjects(trial).items()}
        return [Selector("events", "Events", offered)]
    return []


def first_event_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield the curves of the first event, the rates, and the mean number of events over time."""
    _, events = safety_and_events(trial)
    at_risk, subjects = time_at_risk(trial, choices.item), _subjects(trial)
    if events.empty:
        yield Notice(none_counted(trial))
        return
    if at_risk is None:
        yield Notice("Events cannot be followed over time, for want of dates of randomisation.")
        return
    row, wanted = chosen = subjects[over_time_selectors(trial)[0].chosen(choices)]
    selection = Selection(trial, choices.item, wanted)
    if is_dated := bool(events[DAY].count()):
        yield _first_event_figure(selection, row, at_risk)
    usual = [one for one in subjects.values() if not (one[0].term or one[0].organ_class)]
    yield _rate_table(selection, list(dict.fromkeys([chosen, *usual])), at_risk)
    at = selection.counts.rows.index(row)
    if not is_dated:
        yield Notice("The events have no dates, so there are no curves of them over time.")
    elif selection.counts.events[at, -1] > selection.counts.people[at, -1]:
        yield _recurrence_figure(selection, row, at_risk)


def _subjects(trial: Trial) -> dict[str, Subject]:
    """Return what can be followed, by its value in the selector."""
    subjects, rows = {"any": (ANY_EVENT, ALL_EVENTS)}, term_index(trial).rows
    if grave := grave_filter(trial):
        subjects["serious"] = (ANY_EVENT, EventFilter(grave))
    subjects |= {f"interest:{row.interest}": (row, ALL_EVENTS) for row in rows if row.interest}
    named = (row for row in rows if row.term or row.organ_class)
    return subjects | {
        f"class:{row.organ_class}"
        if not row.term
        else "/".join(filter(None, [f"term:{row.term}", row.organ_class])): (row, ALL_EVENTS)
        for row in named
    }


def _label(trial: Trial, subject: Subject) -> str:
    row, wanted = subject
    return f"{GRAVITIES[wanted.gravity]} event" if wanted.gravity else row_label(trial, row)


def _title(selection: Selection, row: TermRow, subject: str) -> str:
    named = "" if row == ANY_EVENT else f": {row_label(selection.trial, row)}"
    return selection.title(subject + named)


def _compared_pairs(trial: Trial) -> list[Trial]:
    """Return the trial for each pair of arms that has a column; none if the gate forbids them."""
    return [] if why_no_comparisons(trial, HARMS) else pairs_in_columns(trial)


def _rate_table(selection: Selection, subjects: list[Subject], at_risk: AtRisk) -> Table:
    """Return, for each subject, the share who had it beside its two rates."""
    trial, lines, pairs = selection.trial, list[list[str]](), _compared_pairs(selection.trial)
    groups = range(len(trial.arms) or 1)
    selections = {wanted: replace(selection, wanted=wanted) for _, wanted in subjects}
    all_totals = {wanted: rate_totals(one.counts, at_risk) for wanted, one in selections.items()}
    for row, wanted in subjects:
        counts, totals = selections[wanted].counts, all_totals[wanted]
        at = counts.rows.index(row)
        shares = (formatting.share(counts.people[at, g], counts.sizes[g]) for g in groups)
        lines.append([_label(trial, (row, wanted)), *shares])
        for is_first, label in _RATES.items():
            rates = row_rates(totals, is_first)
            cells = [
                f"{formatting.number(rates.per_100[at, g])} "
                f"({rates.counted[at, g]:,.0f} in {formatting.number(rates.years[at, g])})"
                for g in groups
            ]
            cells += [ratio_text(row_ratios(one, counts, totals, is_first), at) for one in pairs]
            lines.append([label, *cells])
    heads = [selection.counts.groups[group].label for group in groups]
    table = Rows("", *heads, *map(ratio_heading, pairs))
    for line in lines:
        table.add(*line, style="indent" if line[0] in _RATES.values() else "heading")
    notes = [
        "In brackets: the events, and their person-years.",
        *rate_notes(trial, at_risk),
    ]
    if pairs:
        notes += [" ".join(RATE_METHODS.values()), cluster_caution(trial)]
    title = replace(selection, wanted=ALL_EVENTS).title("Adverse events per 100 person-years")
    return table.table(title, [*notes, *selection.notes])


def _first_event_figure(selection: Selection, row: TermRow, at_risk: AtRisk) -> Figure:
    trial, counts = selection.trial, selection.counts
    times = first_event_days(counts, counts.rows.index(row), at_risk)
    competes, curves = "died" in times, {}
    for arm, members in zip(trial.arms or counts.groups, counts.members, strict=False):
        own = times[members]
        curves[arm] = (
            incidence_curve(own["days"], own["event"], own["died"])
            if competes
            else kaplan_meier(own["days"], own["event"])
        )
    method = "Aalen-Johansen estimate, with death before such an event as the competing event."
    if not competes:
        method = "Kaplan-Meier estimate. Death does not compete, so the risk may be overstated."
    undated = times["days"].isna().sum()
    notes = [method, rate_notes(trial, at_risk)[0]]
    notes.append(f"Left out for want of a date: {undated:,}." if undated else "")
    with suppress(Refusal):
        notes.insert(0, _test_note(trial, times, counts.members))
    title = _title(selection, row, "Time to the first adverse event")
    axis, notes = f"Days since {at_risk.origin}", [*notes, *selection.notes]
    return survival_figure(title, curves, axis, notes)


def _test_note(trial: Trial, times: pd.DataFrame, members: np.ndarray) -> str:
    """Return the test of the chosen pair and every planned one, so that a report has one figure."""
    require_comparisons(trial, HARMS)
    pairs = [*planned_pairs(trial), *(one.compared for one in pairs_in_columns(trial))]
    results = [
        f"{paired.pair[0].label} against {paired.pair[1].label}: "
        + formatting.p_phrase(first_event_p(paired, times, members))
        for paired in map(trial.with_pair, dict.fromkeys(pairs))
    ]
    test = "Gray's" if "died" in times else "Log-rank"
    ignores = ", which ignores the clusters" if randomised_cluster(trial) else ""
    return f"{test} test{ignores}, {'; '.join(results)}."


def _recurrence_figure(selection: Selection, row: TermRow, at_risk: AtRisk) -> Figure:
    """Return each group's mean cumulative function. A late event extends its owner's follow-up."""
    trial, counts = selection.trial, selection.counts
    events = events_of_row(trial, row, selection.wanted, selection.grouping)
    places = safety_and_events(trial)[1].index.get_indexer(events.index)
    person = person_of_event(trial, selection.grouping)[places]
    day = np.maximum(events[DAY].to_numpy(float) - at_risk.start[person], 0)
    ends = np.maximum(at_risk.end - at_risk.start, 0)
    is_timed = ~np.isnan(day + ends[person])
    np.maximum.at(ends, person[is_timed], day[is_timed])
    curves = {}
    for arm, members in zip(trial.arms or counts.groups, counts.members, strict=False):
        followed, theirs = np.flatnonzero(members & ~np.isnan(ends)), is_timed & members[person]
        curves[arm] = _mean_curve(followed, ends[followed], person[theirs], day[theirs])
    notes = ["The mean number of events so far, in someone who is still at risk."]
    if untimed := (~is_timed).sum():
        notes.append(f"Events left out for want of a date: {untimed:,}.")
    title = _title(selection, row, "Mean cumulative number of adverse events")
    axes = f"Days since {at_risk.origin}", "Mean events"
    figure = step_figure(title, curves, axes, [*notes, *selection.notes])
    return replace(figure, data=figure.data.rename(columns={"value": "mean"}))


def _mean_curve(
    people: np.ndarray, ends: np.ndarray, owners: np.ndarray, days: np.ndarray
) -> StepCurve:
    """Return one group's curve. Each event is a row of no length, so several may share a day."""
    start = np.append(np.full(len(people), -1.0), days)  # at risk on day 0 itself
    event = np.repeat([0, 1], [len(people), len(days)])
    steps: pd.DataFrame = mean_cumulative_function(
        start, np.append(ends, days), event, np.append(people, owners), most_steps=STEPS
    )
    return StepCurve(steps.drop(columns="se"), ends, {"Events": days}, ends)
