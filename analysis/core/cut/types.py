"""Columns' types and levels at a cut, in which later values have no say."""

import re

import pandas as pd

from ...blinding import ARM
from ...blinding.arms import NOT_RANDOMISED
from ...intake.partial_dates import drop_spent_flags, is_flag
from ...intake.roles import Roles, roles_by_table
from ...plan import Plan

_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")


def with_types_as_known(plan: Plan, tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Return the tables typed from the values that remain: next year's site is not known today."""
    roles = roles_by_table(plan, tables)
    fixed = {
        ARM,
        *plan.allocation.columns,
        *(declared.source_column for declared in plan.files.values()),
    }
    return {
        name: _retype(drop_spent_flags(table), roles[name], fixed) for name, table in tables.items()
    }


def _retype(table: pd.DataFrame, roles: Roles, fixed: set[str | None]) -> pd.DataFrame:
    """Return a table less its unused levels, and with numbers where only numbers remain."""
    changed = {}
    for column, values in table.items():
        role = roles[column]
        if role.is_allocation and NOT_RANDOMISED in set(values.cat.categories) - set(values):
            changed[column] = values.cat.remove_categories(NOT_RANDOMISED)
        if column in fixed or role.levels or values.dtype.kind == "f" or is_flag(column):
            continue
        if values.dtype == "category":
            values = changed[column] = values.cat.remove_unused_categories()
        events = {code for codes in role.events.values() for code in codes}
        if role.kind or not all(map(_NUMBER.fullmatch, events)):
            continue
        if not values.count():
            changed[column] = pd.Series(float("nan"), table.index)
        elif values.dtype == "category" and all(map(_NUMBER.fullmatch, values.cat.categories)):
            changed[column] = values.astype(object).astype(float)
    return table.assign(**changed)
