"""The laboratory values that a blinded view keeps when the plan hides pooled outcomes.

An outcome's column is hidden by name, in every table. But a long table's column holds many tests,
and its name may mean something else in another table. So the other tests' values are kept aside.
"""

from collections.abc import Collection, Iterator

from ..derivations import derived_sources, upstream
from ..derivations.conditions import holds
from ..plan import Condition, Plan
from ..plan.labs import Laboratory
from .cut import Tables


def kept_column(value: str) -> str:
    """Return the name of the column that holds the values of the tests that are not outcomes."""
    return f"{value}:not an outcome"


def keep_lab_values(plan: Plan, tables: Tables, hidden: Collection[str]) -> Tables:
    """Return the tables with a `kept_column` wherever hiding outcomes bears on a laboratory's."""
    kept, derived = dict(tables), derived_sources(plan)
    for lab in plan.labs.values():
        table = kept.get(lab.table)
        if table is None or lab.value not in table or lab.test not in table:
            continue
        if lab.value in hidden and lab.value in derived:
            continue
        is_outcome = table[lab.test].isin(list(_outcome_tests(plan, tables, lab)))
        if lab.value in hidden or is_outcome.any():
            values = table.get(kept_column(lab.value), table[lab.value]).mask(is_outcome)
            if values.dtype == "category":
                values = values.cat.remove_unused_categories()
            kept[lab.table] = table.assign(**{kept_column(lab.value): values})
    return kept


def _outcome_tests(plan: Plan, tables: Tables, lab: Laboratory) -> Iterator[object]:
    """Yield the tests that an efficacy outcome is taken from, here or in another table."""
    table = tables[lab.table]
    for source, where in _outcome_sources(plan, tables):
        on_test = [one for one in where if one.column in {lab.test, lab.name}.intersection(table)]
        if on_test or _is_same_file(plan, source, lab.table):
            picks = on_test or [one for one in where if one.column in table]
            yield from table.loc[holds(table, picks), lab.test].unique()


def _outcome_sources(plan: Plan, tables: Tables) -> Iterator[tuple[str, tuple[Condition, ...]]]:
    """Yield each table from which an efficacy outcome takes rows, with the conditions on them."""
    for name, outcome in plan.outcomes.items():
        for one in outcome.analyses if plan.role(name) not in ("safety", "process") else ():
            holders = [table for table, rows in tables.items() if one.column in rows]
            yield from ((table, one.where) for table in ([one.table] if one.table else holders))
            for column in upstream(plan, filter(None, [one.column, one.time])):
                if (derivation := plan.derived.get(column)) and derivation.per_participant:
                    yield from ((table, derivation.rule.where) for table in derivation.tables)


def _is_same_file(plan: Plan, one: str, other: str) -> bool:
    if one == other or not {one, other} <= plan.files.keys() - {"participants"}:
        return one == other
    first, second = plan.files[one], plan.files[other]
    return bool(first.file) and (first.file, first.sheet) == (second.file, second.sheet)
