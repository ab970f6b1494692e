"""A plan's conditions, evaluated in three-valued logic: 1 is yes, 0 is no and NaN is unknown."""

import operator
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from ..errors import PlanError
from ..plan import Condition, code

_SYNONYMS = {"yes": "1", "y": "1", "true": "1", "no": "0", "n": "0", "false": "0"}
_LIMITS = {
    "at_least": operator.ge,
    "above": operator.gt,
    "at_most": operator.le,
    "below": operator.lt,
}


def fold(value: object) -> str:
    """A code as it is matched: case, "2.0" and the way of saying yes do not count."""
    text = code(value).casefold()
    return _SYNONYMS.get(text, text.removesuffix(".0"))


def is_one_of(values: pd.Series, codes: Iterable[str]) -> pd.Series:
    wanted = {fold(one) for one in codes}
    present = [value for value in values.dropna().unique() if fold(value) in wanted]
    return values.isin(present).astype(float).where(values.notna())


def any_of(parts: Sequence[pd.Series]) -> pd.Series:
    """Yes if any part is yes; no if all are known to be no; otherwise unknown."""
    return 1 - all_of([1 - part for part in parts])


def all_of(parts: Sequence[pd.Series]) -> pd.Series:
    """No if any part is no; yes if all are known to be yes; otherwise unknown."""
    stacked = np.array([part.to_numpy(float) for part in parts])
    return pd.Series(np.where((stacked == 0).any(axis=0), 0, stacked.min(axis=0)), parts[0].index)


def truth(frame: pd.DataFrame, conditions: Sequence[Condition]) -> pd.Series:
    """Whether all the conditions hold, for each row."""
    return all_of([pd.Series(1.0, frame.index), *(_test(frame, one) for one in conditions)])


def holds(frame: pd.DataFrame, conditions: Sequence[Condition]) -> pd.Series:
    """True for the rows known to meet all the conditions."""
    return truth(frame, conditions) == 1


def _test(frame: pd.DataFrame, condition: Condition) -> pd.Series:
    if condition.column not in frame:
        raise PlanError(
            f'plan.toml: a condition tests "{condition.column}", which is not in the table that it '
            "applies to. Derive a value for each participant first, or name the right table."
        )
    values = frame[condition.column]
    if condition.missing is not None:
        return (values.isna() == condition.missing).astype(float)
    parts = []
    if condition.is_ is not None:
        parts.append(is_one_of(values, condition.is_))
    if condition.is_not is not None:
        parts.append(1 - is_one_of(values, condition.is_not))
    if condition.is_numeric:
        numbers = _numbers(values, condition.column)
        for key, compare in _LIMITS.items():
            if (limit := getattr(condition, key)) is not None:
                parts.append(compare(numbers, limit).astype(float).where(numbers.notna()))
    return all_of(parts or [is_one_of(values, ["1"])])


def _numbers(values: pd.Series, column: str) -> pd.Series:
    if pd.api.types.is_numeric_dtype(values):
        return values
    numbers = pd.to_numeric(values.astype(object), errors="coerce")
    if (numbers.isna() & values.notna()).any():
        raise PlanError(
            f'plan.toml: a condition compares "{column}" with a number, but it does not hold '
            "numbers. Use `is` with the values that you mean."
        )
    return numbers
