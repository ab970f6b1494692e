"""Forms and outcomes that are due, received and overdue."""

import math
from collections.abc import Iterator

import pandas as pd

from ....comparisons import Choices
from ....comparisons.choices import outcome_label
from ....comparisons.states import (
    absent_kinds,
    participant_states,
    recorded_of_due,
    states_by_visit,
)
from ....core.due import MISSING, NOT_EXPECTED, NOT_YET_DUE, STATES, is_form_locked, today
from ....core.labels import label_from_name
from ....core.trial import Trial
from ....monitoring import completeness
from ...rendering import formatting
from ...types import Exhibit, Notice, Rows, RowStyle, Table, Tile

_OUTSTANDING = {
    "overdue": "Overdue",
    "awaited": "Awaited",
    "not yet due": "Not\xa0yet\ndue",
    "not expected": "Not\nexpected",
}
_LEFT_OUT = "left out"  # by the trial's own rules, for whatever reason
_ABSENT = {
    MISSING: "Missing",
    NOT_YET_DUE: "Not yet\ndue",
    NOT_EXPECTED: "Not\nexpected",
    _LEFT_OUT: "Left\nout",
}


def completeness_tile(trial: Trial) -> Tile:
    """Return the Overview's tile: the primary outcome recorded or, failing that, forms received."""
    states, forms = completeness.primary_visit_states(trial), completeness.all_form_states(trial)
    received, due = completeness.received_of_due(forms)
    if states is None:
        if forms.columns.empty:
            return Tile("Completeness", formatting.NONE, "Nothing to count in this view")
        return Tile("Forms received, of those due", formatting.share(received, due))
    recorded, expected = recorded_of_due(states)
    visits, waiting = len(states.columns), int((states.to_numpy() == NOT_YET_DUE).sum())
    absent = f"{expected - recorded:,} {'values missing' if visits > 1 else 'missing'}"
    if waiting:
        absent += f", {waiting:,} not yet due"
    details = [absent, *([f"All forms: {due - received:,} of {due:,} overdue"] if due else [])]
    if visits > 1 and expected:
        last, last_due = recorded_of_due(states.iloc[:, -1])
        details[1:] = [f"Latest visit: {formatting.share(last_due - last, last_due)} missing"]
    return Tile(
        "Primary outcome recorded" + (f", {visits} visits" if visits > 1 else ""),
        formatting.share(recorded, expected) if expected else "None due yet",
        "\n".join(details),
    )


def completeness_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield a table of the forms, and one of the outcomes."""
    forms, states = completeness.scheduled_forms(trial), completeness.all_form_states(trial)
    labels = {name: form.label or label_from_name(name) for name, form in forms.items()}
    if not states.columns.empty:
        yield _forms_table(trial, states, labels)
    if absent := [label for name, label in labels.items() if name not in states]:
        yield Notice(f"Not in this view: {'; '.join(absent)}.")
    if (outcomes := _outcomes_table(trial)).rows:
        yield outcomes
    if not forms:
        yield Notice(
            "The plan gives no due dates, so a value that is not yet due may count as missing."
        )


def _forms_table(trial: Trial, states: pd.DataFrame, labels: dict[str, str]) -> Table:
    shown = [s for s in _OUTSTANDING if s == "overdue" or (states.to_numpy() == s).any()]
    groups = list(trial.groups(trial.consenting, total=True))
    table = Rows("Form", *(arm.label for arm, _ in groups), *(_OUTSTANDING[s] for s in shown))

    def cells(some: pd.DataFrame | pd.Series) -> list[str]:
        counts = [f"{(some.to_numpy() == state).sum():,}" for state in shown]
        received = (completeness.received_of_due(some.loc[part.index]) for _, part in groups)
        return [*(formatting.share(*pair) for pair in received), *counts]

    for name in states:
        table.add(labels[name], *cells(states[name]))
    if len(states.columns) > 1:
        table.heading("All forms", *cells(states))
    when = f"As at {formatting.day(today(trial))}"
    if not trial.cut:
        when += ", the date of the latest record"
    if trial.is_locked():
        when = "The data are locked, so any form that is expected and absent is overdue"
    elif today(trial) is None:
        when = "The plan names no dates, so nothing can fall due"
    note = f'{when}. "Those due" are the received and the overdue.'
    if "awaited" in shown:
        note += " An awaited form is still within its days of grace."
    locked = [labels[name] for name in states if is_form_locked(trial, trial.plan.forms[name])]
    if locked and not trial.is_locked():
        note += f" Locked early, and so overdue if expected and absent: {'; '.join(locked)}."
    return table.table("Forms received, of those due", [note])


def _outcomes_table(trial: Trial) -> Table:
    groups = list(trial.groups(trial.participants, total=True))
    rows = completeness.counted_outcomes(trial)
    found = {name: states_by_visit(some) for name, some in rows.items()}
    kinds = {state for states in found.values() for state in absent_kinds(states)}
    columns = [state for state in _ABSENT if state in kinds or state == MISSING]
    if kinds - set(_ABSENT):
        columns.append(_LEFT_OUT)
    table = Rows("Outcome", *(arm.label for arm, _ in groups), *(_ABSENT[c] for c in columns))

    def cells(states: pd.DataFrame | pd.Series) -> list[str]:
        due = (recorded_of_due(states[states.index.isin(part.index)]) for _, part in groups)
        values = states.where(states.isin(STATES), _LEFT_OUT).to_numpy()
        return [
            *(formatting.share(*n) for n in due),
            *(f"{(values == c).sum():,}" for c in columns),
        ]

    primary = [name for name in found if trial.plan.role(name) == "primary"]
    # By the pooled share, so that the order says nothing of the arms.
    others = sorted((n for n in found if n not in primary), key=lambda n: _share_recorded(found[n]))
    secondary = "Secondary" + (", least complete first" if len(others) > 1 else "")
    style: RowStyle = "indent" if others else ""
    for heading, names in (("Primary", primary), (secondary, others)):
        if names and others:
            table.heading(heading)
        for name in names:
            label, visits = outcome_label(trial, name), len(found[name].columns)
            if visits > 1:
                any_value = cells(participant_states(rows[name]))
                table.add(f"{label}: values at {visits} visits", *cells(found[name]), style=style)
                table.add(f"{label}: {trial.units} with any", *any_value, style=style)
            else:
                table.add(label, *cells(found[name]), style=style)
    notes = [
        f"Each outcome is out of the {trial.units} to whom the plan applies it. Those due are the "
        "recorded and the missing. After a death or withdrawal, an absent value is not expected, "
        "and counts as missing once it would have been overdue.",
        *(f"Left out: {reason}." for reason in sorted(kinds - set(STATES))),
    ]
    return table.table("Outcomes recorded, of those due", notes)


def _share_recorded(states: pd.DataFrame) -> float:
    recorded, due = recorded_of_due(states)
    return recorded / due if due else math.inf  # those with none due come last
