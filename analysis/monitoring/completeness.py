"""How much of what is due has come in."""

import pandas as pd

from ..comparisons import OutcomeRows
from ..comparisons.states import countable_rows, outcome_states, states_by_visit
from ..core.due import can_count, form_states
from ..core.trial import Trial
from ..plan import Form


def primary_states(trial: Trial) -> pd.Series | None:
    """Return each participant's state for the primary outcome, if the view can count it."""
    return (
        outcome_states(trial, trial.plan.outcomes[name]) if (name := trial.plan.primary) else None
    )


def primary_visit_states(trial: Trial) -> pd.DataFrame | None:
    """Return the primary outcome's states with a column a visit, if the view can count them."""
    name = trial.plan.primary
    rows = countable_rows(trial, trial.plan.outcomes[name]) if name else None
    return None if rows is None else states_by_visit(rows)


def counted_outcomes(trial: Trial) -> dict[str, OutcomeRows]:
    """Return the rows of the primary outcomes, and of the secondary ones that all should have."""
    found = {}
    for name, outcome in trial.plan.outcomes.items():
        role, table = trial.plan.role(name), outcome.table or trial.table_of(outcome.column)
        # One that applies only to those who have a value would always look complete.
        optional = any(c.column == outcome.column and c.missing is False for c in outcome.where)
        wanted = role == "secondary" and table in ("participants", "visits") and not optional
        if (role == "primary" or wanted) and (rows := countable_rows(trial, outcome)):
            found[name] = rows
    return found


def scheduled_forms(trial: Trial) -> dict[str, Form]:
    """Return the forms that fall due. Others, such as a notice of death, would inflate the rate."""
    return {name: form for name, form in trial.plan.forms.items() if form.due is not None}


def all_form_states(trial: Trial) -> pd.DataFrame:
    """Return a column for each scheduled form that this view can count, and a row a participant."""
    forms = scheduled_forms(trial).items()
    states = {name: form_states(trial, form) for name, form in forms if can_count(trial, form)}
    return pd.DataFrame(states, trial.consenting.index)


def received_of_due(states: pd.DataFrame | pd.Series) -> tuple[int, int]:
    """Return the numbers of forms received and due. One in its days of grace counts in neither."""
    received, overdue = (int((states.to_numpy() == s).sum()) for s in ("received", "overdue"))
    return received, received + overdue


def deviations(trial: Trial) -> pd.DataFrame | None:
    """Return one row a protocol deviation, or None if the plan or the view has no such table."""
    declared = trial.plan.deviations
    return trial.table(declared.table) if declared and trial.has(declared.table) else None
