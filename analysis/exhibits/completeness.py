"""Forms and outcomes that are due, received and overdue; and deviations from the protocol."""

from collections.abc import Iterator

import pandas as pd

from ..comparisons import Choices
from ..comparisons.choices import outcome_label
from ..due import is_locked, today
from ..errors import PlanError
from ..monitoring import completeness
from ..trial import Trial, plain
from . import wording
from .exhibit import Exhibit, Notice, Rows, Table, Tile
from .tallies import Tally

_OUTSTANDING = {
    "overdue": "Overdue",
    "awaited": "Due, within\ngrace",
    "not yet due": "Not yet\ndue",
    "not expected": "Not\nexpected",
}


def completeness_tile(trial: Trial) -> Tile:
    states, forms = completeness.primary_states(trial), completeness.all_form_states(trial)
    received, due = completeness.received_of_due(forms)
    if states is None:
        if forms.columns.empty:
            return Tile("Completeness", wording.NONE, "Nothing to count in this view")
        return Tile("Forms received, of those due", wording.share(received, due))
    recorded, expected = completeness.recorded_of_due(states)
    details = [f"{len(states) - expected:,} not yet due"] * (expected < len(states))
    details += [f"{due - received:,} of {due:,} forms overdue"] * bool(due)
    return Tile(
        "Primary outcome recorded",
        wording.share(recorded, expected) if expected else "None due yet",
        "; ".join(details) or f"{expected - recorded:,} missing",
    )


def completeness_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    forms, states = completeness.scheduled_forms(trial), completeness.all_form_states(trial)
    labels = {name: form.label or plain(name) for name, form in forms.items()}
    if not states.columns.empty:
        yield _forms(trial, states, labels)
        if trial.arms:
            yield _forms_by_arm(trial, states, labels)
    if absent := [label for name, label in labels.items() if name not in states]:
        yield Notice(f"Not in this view: {'; '.join(absent)}.")
    if (outcomes := _outcomes(trial)).rows:
        yield outcomes
    if not forms:
        yield Notice(
            'To tell "not yet due" from "missing", describe each form under [forms] in plan.toml: '
            "its columns, and in how many days after randomisation it is due."
        )


def _forms(trial: Trial, states: pd.DataFrame, labels: dict[str, str]) -> Table:
    shown = [s for s in _OUTSTANDING if s == "overdue" or (states.to_numpy() == s).any()]
    table = Rows("Form", "Received,\nof those due", *(_OUTSTANDING[state] for state in shown))

    def cells(some: pd.DataFrame | pd.Series) -> list[str]:
        counts = [f"{(some.to_numpy() == state).sum():,}" for state in shown]
        return [wording.share(*completeness.received_of_due(some)), *counts]

    for name in states:
        table.add(labels[name], *cells(states[name]))
    if len(states.columns) > 1:
        table.heading("All forms", *cells(states))
    when = f"As at {wording.day(today(trial))}" + ", the date of the latest record" * (
        not trial.cut
    )
    if is_locked(trial):
        when = "The data are locked, so any form that is expected and absent is overdue"
    elif today(trial) is None:
        when = "The plan names no dates, so nothing can fall due"
    return table.table("Forms", [f'{when}. "Those due" are the received and the overdue.'])


def _forms_by_arm(trial: Trial, states: pd.DataFrame, labels: dict[str, str]) -> Table:
    groups = list(trial.groups(trial.participants))
    table = Rows("Form", *(arm.label for arm, _ in groups))
    for name in states:
        counts = (completeness.received_of_due(states.loc[part.index, name]) for _, part in groups)
        table.add(labels[name], *(wording.share(*count) for count in counts))
    return table.table("Forms received, of those due, by arm")


def _outcomes(trial: Trial) -> Table:
    """The primary outcomes, and the secondary ones that have one value a participant."""
    groups = list(trial.groups(trial.participants, total=True))
    ongoing = not is_locked(trial)
    table = Rows("Outcome", *(arm.label for arm, _ in groups), *["Not yet\ndue"] * ongoing)
    for name, outcome in trial.plan.outcomes.items():
        role, where = trial.plan.role(name), outcome.table or trial.table_of(outcome.column)
        if role != "primary" and (role != "secondary" or where != "participants"):
            continue
        if (states := completeness.outcome_states(trial, outcome)) is not None:
            counts = (
                completeness.recorded_of_due(states[states.index.isin(p.index)]) for _, p in groups
            )
            waiting = [f"{states.eq('not yet due').sum():,}"] * ongoing
            table.add(outcome_label(trial, name), *(wording.share(*c) for c in counts), *waiting)
    note = (
        "In each outcome's population. A repeated outcome is recorded once it has any value. "
        "Those who died or withdrew before an outcome could be measured count as not recorded."
    )
    return table.table("Outcomes recorded, of those due", [note])


def deviation_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    declared, logged = trial.plan.deviations, completeness.deviations(trial)
    if declared is None or logged is None:
        yield Notice("Not in this view: protocol deviations.")
        return
    if trial.plan.data.id not in logged or (
        trial.has(declared.type) and declared.type not in logged
    ):
        raise PlanError(
            f'plan.toml: [deviations] needs "{trial.plan.data.id}" and "{declared.type}" in the '
            f'table "{declared.table}". Name the table that has one row for each deviation.'
        )
    tally = Tally(trial, trial.participants, "deviations")
    tally.total("Any deviation", logged)
    if declared.type in logged:
        tally.levels(logged, declared.type)
    yield tally.rows.table("Protocol deviations")
