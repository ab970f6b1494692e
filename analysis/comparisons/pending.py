"""Which absent outcomes are not yet due, and so must not be filled in."""

import pandas as pd

from ..derivations.conditions import fold, holds
from ..due import awaited, form_states, is_locked, today
from ..plan import Form
from .rows import OUTCOME, OutcomeRows

USUALLY_BY = 0.75  # with no form to go by, a visit is due once this share of its like had come


def not_yet_due(rows: OutcomeRows) -> pd.Series:
    """True for each row whose outcome is absent only because its time has not come."""
    trial, frame = rows.trial, rows.frame
    ids = frame[trial.plan.data.id]
    pending = pd.Series(False, frame.index)
    if is_locked(trial):
        return pending
    if not rows.visit:
        return ids.isin(awaited(trial, rows.outcome)) & frame[OUTCOME].isna()
    people = trial.participants[trial.plan.data.id]
    for visit in frame[rows.visit].dropna().unique():
        pending |= (frame[rows.visit] == visit) & ids.isin(people[_waiting_for(rows, visit)])
    return pending & frame[OUTCOME].isna()


def _waiting_for(rows: OutcomeRows, visit: object) -> pd.Series:
    """For each participant: by the visit's own form, the outcome's, or else the usual timing."""
    trial, outcome = rows.trial, rows.outcome
    if form := _form_of_visit(rows, visit):
        return form_states(trial, form).isin(["not yet due", "awaited"])
    # One form for all the visits, such as a diary, is unfinished until its time is up.
    form = trial.plan.forms.get(outcome.form or "")
    if form and form.due is not None and not any(c.column == rows.visit for c in form.where):
        return _days_since(rows, form.after) <= form.due + form.grace
    if not trial.cut:
        return pd.Series(False, trial.participants.index)
    return _days_since(rows, None) < _usual_day(rows, visit)


def _form_of_visit(rows: OutcomeRows, visit: object) -> Form | None:
    plan, outcome = rows.trial.plan, rows.outcome
    own = plan.forms.get(outcome.form or "")
    table = own.table if own else _table(rows)
    wide = {fold(k): column for k, column in plan.wide.get(outcome.column, {}).items()}
    here = pd.DataFrame({rows.visit: [visit]})
    for form in plan.forms.values():
        tests = [test for test in form.where if test.column == rows.visit]
        of_visit = bool(tests) and form.table == table and holds(here, tests).all()
        if form.due is not None and (of_visit or wide.get(fold(visit)) in form.columns):
            return form
    return None


def _table(rows: OutcomeRows) -> str:
    return rows.outcome.table or rows.trial.table_of(rows.outcome.column) or "participants"


def _days_since(rows: OutcomeRows, start: str | None) -> pd.Series:
    trial = rows.trial
    people, day = trial.participants, today(trial)
    start = start or trial.plan.data.randomised
    if day is None or start not in people:
        return pd.Series(float("nan"), people.index)
    return (day - people[start].dt.normalize()).dt.days


def _usual_day(rows: OutcomeRows, visit: object) -> float:
    """Days from randomisation to this visit, among those who have had it."""
    trial, name = rows.trial, _table(rows)
    declared, table = trial.plan.files.get(name), trial.table(name)
    held = table[table[rows.visit] == visit]
    if declared and declared.date in held:
        days = (held[declared.date] - held[trial.plan.data.randomised].dt.normalize()).dt.days
    elif declared and declared.day in held:
        days = pd.to_numeric(held[declared.day].astype(object), errors="coerce")
    else:
        return float("nan")
    return float(days.quantile(USUALLY_BY))
