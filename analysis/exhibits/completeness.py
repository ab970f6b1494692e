"""Forms and outcomes that are due, received and overdue."""

import math
from collections.abc import Iterator

import pandas as pd

from ..comparisons import Choices
from ..comparisons.choices import outcome_label
from ..due import is_locked, today
from ..monitoring import completeness
from ..trial import Trial, plain
from . import wording
from .exhibit import Exhibit, Notice, Rows, Table, Tile

_OUTSTANDING = {
    "overdue": "Overdue",
    "awaited": "Awaited",
    "not yet due": "Not\xa0yet\ndue",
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
    details += [f"All forms: {due - received:,} of {due:,} overdue"] * bool(due)
    return Tile(
        "Primary outcome recorded",
        wording.share(recorded, expected) if expected else "None due yet",
        "\n".join(details) or f"{expected - recorded:,} missing",
    )


def completeness_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    forms, states = completeness.scheduled_forms(trial), completeness.all_form_states(trial)
    labels = {name: form.label or plain(name) for name, form in forms.items()}
    if not states.columns.empty:
        yield _forms(trial, states, labels)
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
    groups = list(trial.groups(trial.participants, total=True))
    table = Rows("Form", *(arm.label for arm, _ in groups), *(_OUTSTANDING[s] for s in shown))

    def cells(some: pd.DataFrame | pd.Series) -> list[str]:
        counts = [f"{(some.to_numpy() == state).sum():,}" for state in shown]
        received = (completeness.received_of_due(some.loc[part.index]) for _, part in groups)
        return [*(wording.share(*pair) for pair in received), *counts]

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
    note = f'{when}. "Those due" are the received and the overdue.'
    note += " An awaited form is still within its days of grace." * ("awaited" in shown)
    return table.table("Forms received, of those due", [note])


def _outcomes(trial: Trial) -> Table:
    groups = list(trial.groups(trial.participants, total=True))
    found = completeness.counted_outcomes(trial)
    ongoing = any(states.eq("not yet due").any() for states in found.values())
    table = Rows("Outcome", *(arm.label for arm, _ in groups), *["Not yet\ndue"] * ongoing)
    primary = [name for name in found if trial.plan.role(name) == "primary"]
    # By the pooled share, so that the order says nothing of the arms.
    others = sorted((n for n in found if n not in primary), key=lambda n: _recorded(found[n]))
    secondary = "Secondary" + ", least complete first" * (len(others) > 1)
    for heading, names in (("Primary", primary), (secondary, others)):
        if names and others:
            table.heading(heading)
        for name in names:
            states = found[name]
            counts = (
                completeness.recorded_of_due(states[states.index.isin(p.index)]) for _, p in groups
            )
            cells = [wording.share(*count) for count in counts]
            cells += [f"{states.eq('not yet due').sum():,}"] * ongoing
            table.add(outcome_label(trial, name), *cells, style="indent" if others else "")
    outcomes = [trial.plan.outcomes[name] for name in found]
    repeated = any((o.table or trial.table_of(o.column)) != "participants" for o in outcomes)
    note = (
        f"Each outcome is out of the {trial.units} to whom the plan applies it. Among those, "
        "anyone with no value by its time counts as not recorded, even after death or withdrawal."
    ) + " A repeated outcome is recorded once it has any value." * repeated
    return table.table("Outcomes recorded, of those due", [note])


def _recorded(states: pd.Series) -> float:
    recorded, due = completeness.recorded_of_due(states)
    return recorded / due if due else math.inf  # those with none due come last
