"""How much of what is due has come in."""

import pandas as pd

from ..comparisons import outcome_rows
from ..derivations.conditions import truth
from ..due import awaited, can_count, form_states, too_early
from ..plan import Form, Outcome
from ..trial import Trial


def outcome_states(trial: Trial, outcome: Outcome) -> pd.Series | None:
    """Whether it is "recorded", "missing" or "not yet due", for each of its population.

    A hidden outcome can still be counted. None if the view cannot tell even that.
    """
    plan, people = trial.plan, trial.participants
    population = plan.populations[outcome.population].where if outcome.population else ()
    conditions = (*population, *outcome.where)
    if not trial.has(outcome.table, *conditions) or not trial.table_of(outcome.column):
        return None
    rows = outcome_rows(trial, outcome.model_copy(update={"exposure": None}))
    ids = people[plan.data.id]
    states = pd.Series("missing", people.index, dtype=object)
    states[ids.isin(awaited(trial, outcome))] = "not yet due"
    states[ids.isin(rows.known[plan.data.id])] = "recorded"
    applies = truth(people, [one for one in conditions if one.column in people])
    # Whoever may yet prove to be in the population is awaited, but is never called missing.
    counted = (applies == 1) | (applies.isna() & states.ne("missing"))
    # Leavers fall due with everyone else. Otherwise a late outcome's rate would be theirs alone.
    return states[counted & ~(states.eq("missing") & too_early(trial, outcome))]


def primary_states(trial: Trial) -> pd.Series | None:
    if not (name := trial.plan.primary):
        return None
    return trial.remember(
        "primary states", lambda: outcome_states(trial, trial.plan.outcomes[name])
    )


def counted_outcomes(trial: Trial) -> dict[str, pd.Series]:
    """The states of the primary outcomes, and of the secondary ones that all should have."""
    found = {}
    for name, outcome in trial.plan.outcomes.items():
        role, table = trial.plan.role(name), outcome.table or trial.table_of(outcome.column)
        # One that applies only to those who have a value would always look complete.
        optional = any(c.column == outcome.column and c.missing is False for c in outcome.where)
        wanted = role == "secondary" and table in ("participants", "visits") and not optional
        if (role == "primary" or wanted) and (states := outcome_states(trial, outcome)) is not None:
            found[name] = states
    return found


def recorded_of_due(states: pd.Series) -> tuple[int, int]:
    return int(states.eq("recorded").sum()), int(states.ne("not yet due").sum())


def scheduled_forms(trial: Trial) -> dict[str, Form]:
    """A notice that never falls due, such as of a death, would only flatter the return rate."""
    return {name: form for name, form in trial.plan.forms.items() if form.due is not None}


def all_form_states(trial: Trial) -> pd.DataFrame:
    """A column for each scheduled form that this view can count, and a row a participant."""
    forms = scheduled_forms(trial).items()
    states = {name: form_states(trial, form) for name, form in forms if can_count(trial, form)}
    return pd.DataFrame(states, trial.participants.index)


def received_of_due(states: pd.DataFrame | pd.Series) -> tuple[int, int]:
    """A form within its days of grace counts neither for nor against."""
    received, overdue = (int((states.to_numpy() == s).sum()) for s in ("received", "overdue"))
    return received, received + overdue


def deviations(trial: Trial) -> pd.DataFrame | None:
    """One row a protocol deviation; None if the plan or the view has no such table."""
    declared = trial.plan.deviations
    return trial.table(declared.table) if declared and trial.has(declared.table) else None
