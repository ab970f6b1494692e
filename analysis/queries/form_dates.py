"""The built-in check that no date on a form is later than the form itself."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from ..core.trial import Trial
from ..derivations.conditions import holds
from ..derivations.values import is_date
from .finding import Finding, day_bounds, link_column, state_distance, with_participants

RULE = "A form cannot report a day that has not yet come."
RARE = 0.05  # a slip is in no more than this share of the rows


def check_form_dates(trial: Trial) -> Iterator[Finding]:
    """Find the dates on a form that are later than the form's own."""
    for table, rows, dated_by, columns in _dated_records(trial):
        if not (trial.has(dated_by) and dated_by in rows and is_date(rows[dated_by])):
            continue
        for column in columns:
            if column == dated_by or not (is_date(rows[column]) and trial.has(column)):
                continue
            later_by = day_bounds(rows, column)[0] - day_bounds(rows, dated_by)[1]
            if trial.plan.variable(column).not_before == dated_by or _looks_ahead(later_by):
                continue
            explain = partial(state_distance, trial, rows, column=column, other=dated_by)
            yield Finding(table, rows[later_by > 0], column, explain, dated_by, RULE)


def _dated_records(trial: Trial) -> Iterator[tuple[str, pd.DataFrame, str, list[str]]]:
    """Yield each dated table and form: its table, its rows, its date, and its own columns."""
    plan, safety = trial.plan, trial.plan.safety
    for name, rows in trial.data.tables.items():
        date = plan.files[name].date
        # An event that is dated by its onset rightly ends later.
        by_onset = safety and safety.table == name and safety.onset in (None, date)
        if date and name != "participants" and not by_onset:
            own = [c for c in rows if is_date(rows[c]) and not _is_repeated(trial, name, c, date)]
            if (
                safety and safety.table == name
            ):  # a report is brought up to date when the event ends
                own = [column for column in own if column != safety.resolved]
            yield name, with_participants(trial, name, [date, *own], as_read=True), date, own
    for form in plan.forms.values():
        needed = [condition.column for condition in form.where]
        if form.date and form.columns and form.table in trial.tables and trial.has(*needed):
            rows = with_participants(trial, form.table, [form.date, *form.columns, *needed])
            if set(needed) <= set(rows):
                own = [column for column in form.columns if column in rows]
                yield form.table, rows[holds(rows, form.where)], form.date, own


def _is_repeated(trial: Trial, table: str, column: str, dated_by: str) -> bool:
    """Return whether a date is a participant's own, copied to all their rows as ADaM does."""
    rows, link = trial.data.tables[table], link_column(trial, table)
    if column == dated_by or link not in rows or dated_by not in rows:
        return False
    distinct = rows.groupby(link, observed=True)[[column, dated_by]].nunique()
    is_constant = distinct[column].max() == 1 and (distinct[dated_by] > 1).mean() > 1 / 2
    return column in trial.data.tables["participants"] or bool(is_constant)


def _looks_ahead(later_by: pd.Series) -> bool:
    """Return whether a column is later by its nature, as a due date or the next visit is."""
    later = (later_by > 0).sum()
    return bool(later > max((later_by < 0).sum(), RARE * later_by.count(), 1))
