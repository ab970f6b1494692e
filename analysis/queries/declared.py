"""Run a check that a plan declares."""

from collections.abc import Iterator
from dataclasses import replace

from ..core.trial import Trial
from ..derivations.conditions import holds
from ..errors import PlanError, nearest
from ..plan.checks import Check
from .ends import check_nothing_after, declared_ending
from .finding import ADVICE, Finding, link_column, with_participants
from .rules import RULES


def run_check(trial: Trial, check: Check) -> Iterator[Finding]:
    """Yield what a check finds in the columns that this view holds. Raises PlanError."""
    held = _held_part(trial, check)
    if held is None:
        return
    table = _choose_table(trial, held)
    rows = with_participants(trial, table, _needed_columns(held))
    if held.where:
        rows = rows[holds(rows, held.where)]
    if held.nothing_after:
        found = check_nothing_after(trial, declared_ending(trial, rows, held.nothing_after))
    else:
        found = RULES[held.kind](trial, table, rows, held)
    for one in found:
        one = replace(one, rule=check.label, advice=check.advice or ADVICE)
        if check.about and check.about != one.column and not held.nothing_after:
            against = one.column if one.against in ("", check.about) else one.against
            one = replace(one, column=check.about, against=against)
        yield one


def _held_part(trial: Trial, check: Check) -> Check | None:
    """Return the check less any columns in its list that the view lacks, or None if it is void."""
    if check.off or not trial.has(check.table):
        return None
    listed = check.order or check.range
    if listed:
        kept = tuple(column for column in listed.column if _is_held(trial, column))
        if not kept:
            return None
        check = check.model_copy(update={check.kind: listed.model_copy(update={"column": kept})})
    return check if all(_is_held(trial, column) for column in _needed_columns(check)) else None


def _is_held(trial: Trial, column: str) -> bool:
    """Return whether the view has a column. One that is in no table is in a withheld one."""
    return trial.has(column) and trial.table_of(column) is not None


def _needed_columns(check: Check) -> list[str]:
    elsewhere = check.nothing_after.also if check.nothing_after else ()
    return [column for column in check.columns if column not in elsewhere]


def _choose_table(trial: Trial, check: Check) -> str:
    """Return the one table whose rows, with their participants', have the check's columns."""
    needed, names = _needed_columns(check), [check.table] if check.table else list(trial.tables)
    if check.table and check.table not in trial.tables:
        raise PlanError(f'there is no table "{check.table}".{nearest(check.table, trial.tables)}')

    def has_all(name: str) -> bool:
        own, people = trial.tables[name], trial.participants
        is_linked = link_column(trial, name) in own
        return all(column in own or (is_linked and column in people) for column in needed)

    homes = list(filter(has_all, names))
    if "participants" in homes:
        return "participants"
    if len(homes) > 1:
        raise PlanError(f"its columns are in {' and in '.join(homes)}. Choose with `table`.")
    if not homes:
        where = f'the table "{check.table}" does not have' if check.table else "no one table has"
        raise PlanError(
            f"{where} all of {', '.join(needed)}. Name the right table, or bring a value to the "
            "participants with `per_participant`."
        )
    return homes[0]
