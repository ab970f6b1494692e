"""Outcomes that a data cut cannot place in time, and so shows as they stand today."""

from ..derivations import derived_sources
from ..plan import Outcome, Plan
from ..trial import Trial

NOT_CUT = "This outcome has no date, so it may hold values recorded after the data cut."


def is_undated(trial: Trial, outcome: Outcome) -> bool:
    """A built-in trial's code dates its own outcomes."""
    if not trial.cut or trial.plan.trial.template or outcome.time:
        return False
    return trial.has(outcome.column) and not _is_dated(trial, outcome.column, outcome.table)


def undated_warning(trial: Trial) -> str:
    outcomes = trial.plan.outcomes.items()
    if labels := [one.label or name for name, one in outcomes if is_undated(trial, one)]:
        return (
            f"The plan gives no date for {'; '.join(labels)}, so this cut may show values that "
            "were recorded after it. Date such columns under [forms] or [tables] in plan.toml."
        )
    return ""


def _is_dated(trial: Trial, column: str, table: str | None = None) -> bool:
    """One dated source is enough, since the others may be baseline values."""
    plan = trial.plan
    if any(column in (one.column, one.time) for one in plan.outcomes.values() if one.time):
        return True
    if column in (sources := trial.remember("sources", lambda: derived_sources(plan))):
        derivation = plan.derived.get(column)
        aggregate = derivation and derivation.per_participant
        home = aggregate.table if aggregate else None
        return _has_dated_rows(plan, home) or any(_is_dated(trial, c) for c in sources[column])
    for form in plan.forms.values():
        if column in (form.date, *form.columns) and (form.date or form.due is not None):
            return True
    homes = (name for name, rows in trial.data.tables.items() if column in rows)
    return any(_has_dated_rows(plan, name) for name in (table, *homes))


def _has_dated_rows(plan: Plan, table: str | None) -> bool:
    if table not in plan.files or table == "participants":
        return False
    whole = (form for form in plan.forms.values() if form.table == table and not form.columns)
    return bool(
        plan.files[table].date
        or plan.files[table].day
        or (plan.safety and plan.safety.table == table and plan.safety.onset)
        or any(form.date or form.due is not None for form in whole)
    )
