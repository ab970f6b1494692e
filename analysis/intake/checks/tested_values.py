"""Checks that the values which a plan's conditions name are spelt as their columns hold them.

A value that matches nothing raises no error by itself: it just counts nobody.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

from ...derivations.conditions import fold_code
from ...errors import nearest
from ...plan import Condition, Plan
from ...plan.base import find_all
from ..problems import Problems, quote, quote_all
from ..roles import named_values
from ..spelling import NUMBER, natural_key
from ..typed import TypedTable, as_text
from ..values.categories import parse_yes_no
from ..vendors.redcap.events import find_names
from ..vendors.redcap.headings import EVENT, GROUP

# Elsewhere it is ordinary for a condition to be met by nobody, as with a reason for leaving.
_SHOULD_BE_MET = re.compile(r"safety\.|(outcomes|populations)\..*\.where")


@dataclass(frozen=True)
class _Column:
    """One column name, over all the tables that have it."""

    held: list[str]  # its distinct values
    labels: list[tuple[str, str]]  # each code and its label, from the files and the plan
    allowed: set[str]  # folded: the values that it holds or is known to allow
    tested: set[str]  # the values that any condition names
    is_event: bool  # it holds REDCap's events or groups, which have several spellings

    def find_synonyms(self, value: str) -> list[str]:
        """Return the values held that are the same answer as this one, in another spelling."""
        pairs = (*self.labels, *((label, code) for code, label in self.labels))
        same = {
            fold_code(other)
            for one, other in pairs
            if fold_code(one) == fold_code(value)
            and None in (parse_yes_no(one), parse_yes_no(other))
        }
        if self.is_event:
            same |= set(map(fold_code, find_names(value, self.tested.intersection(self.held))))
        return [text for text in self.held if fold_code(text) in same]


def check_tested_values(plan: Plan, tables: Mapping[str, TypedTable], problems: Problems) -> None:
    """Report each condition that misses the rows it means, or seems to."""
    if plan.trial.template:  # its code may recode a column before the condition is tested
        return
    conditions = [(one, place) for one, place in find_all(Condition, plan) if named_values(one)]
    for name in dict.fromkeys(one.column for one, _ in conditions):
        holders = {table: typed for table, typed in tables.items() if name in typed.frame}
        if name in plan.derived or name in plan.allocation.columns or not _is_coded(name, holders):
            continue
        own = [(one, place) for one, place in conditions if one.column == name]
        column = _describe(plan, name, holders, {v for one, _ in own for v in named_values(one)})
        for condition, place in own if column.held else ():
            for found in _find_faults(condition, place, column):
                next(iter(holders.values())).report_column(problems, name, *found)


def _is_coded(name: str, holders: Mapping[str, TypedTable]) -> bool:
    return bool(holders) and all(
        name not in typed.unread and typed.frame[name].dtype in ("category", "float64")
        for typed in holders.values()
    )


def _describe(
    plan: Plan, name: str, holders: Mapping[str, TypedTable], tested: set[str]
) -> _Column:
    held: set[str] = set()
    allowed: set[str] = set()
    labels: list[tuple[str, str]] = []
    for table, typed in holders.items():
        variable = plan.variable(name, table)
        held |= set(map(as_text, typed.frame[name].dropna().unique()))
        labels += [*typed.code_labels.get(name, {}).items(), *variable.labels.items()]
        allowed |= set(variable.codes)
    allowed |= {*held, *(text for pair in labels for text in pair)}
    headings = {one.get(name) for typed in holders.values() for one in typed.headings}
    is_event = not headings.isdisjoint((EVENT, GROUP))
    return _Column(
        sorted(held, key=natural_key), labels, set(map(fold_code, allowed)), tested, is_event
    )


def _find_faults(
    condition: Condition, place: str, column: _Column
) -> Iterator[tuple[str, str, bool]]:
    """Yield each fault's message and fix, and whether it is fatal."""
    values = named_values(condition)
    named, held = set(map(fold_code, values)), set(map(fold_code, column.held))
    others = [text for text in column.held if fold_code(text) not in named]
    for value in (value for value in values if fold_code(value) not in held):
        if missed := [text for text in column.find_synonyms(value) if text in others]:
            message = f"{place} names {quote(value)}, which is read here as {quote_all(missed)}."
            yield message, f"Write {quote_all(missed)} there, or it will match no row.", True
            return
    unknown = [value for value in values if fold_code(value) not in column.allowed]
    hints = [nearest(value, set(others) - column.tested) for value in unknown]
    is_unmet = bool(condition.is_) and len(unknown) == len(values) and _SHOULD_BE_MET.match(place)
    if any(hints) or (is_unmet and not _are_alike([*values, *column.held])):
        message = (
            f"{place} names {quote_all(unknown)}, which no row has. The column holds "
            f"{quote_all(column.held)}.{next(filter(None, hints), '')}"
        )
        yield message, "Correct the plan or, if it is right, give the column's `levels`.", False


def _are_alike(values: Collection[str]) -> bool:
    """Return whether values are all numbers or all yes and no, so that one may be yet to come."""
    return all(map(NUMBER.fullmatch, values)) or None not in map(parse_yes_no, values)
