"""One test's units: converted where the plan says how, and otherwise kept apart."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...intake.sheet import fold
from ...plan.labs import LabTest

_IN_NAME = re.compile(r"\s*[(\[]([^()\[\]]*[/%][^()\[\]]*|°?[CF]|kg|lbs?|cm|in|mm ?Hg)[)\]]$", re.I)
_FAR_APART = 5  # times: no two laboratories' upper limits differ so much, in one unit
UNSTATED = "an unstated unit"


@dataclass(frozen=True)
class Units:
    """The unit in which a test is shown, and any others that its rows have."""

    shown: str  # "" if nothing names it
    others: tuple[str, ...]
    fits_plan: bool  # the plan's limits and thresholds are known to be in the unit shown


def without_unit(name: str) -> str:
    """Return "Sodium" for "Sodium (mmol/L)"."""
    return _IN_NAME.sub("", name) or name


def settle_units(rows: pd.DataFrame, planned: LabTest) -> tuple[pd.DataFrame, Units]:
    """Return one test's rows, converted, with `unit` and `is_in_unit`; and its units."""
    stated = _stated_units(rows)
    factors = {_fold(unit): factor for unit, factor in planned.convert.items()}
    sizes = stated[rows["value"].notna()].value_counts().drop("", errors="ignore")
    found = sorted(sizes.index, key=lambda unit: (-sizes[unit], unit))
    shown = planned.unit or next(iter(found), "")
    factors[_fold(shown)] = 1.0
    is_mixed = len({_fold(unit) for unit in found}) > 1
    by_unit = {unit: factors.get(_fold(unit), np.nan) for unit in found}
    # A blank among rows of one unit is in that unit.
    by_unit[""] = np.nan if is_mixed else next(iter(by_unit.values()), 1.0)
    factor = stated.map(by_unit).astype(float).mask(rows["value"].isna(), 1.0)
    fits_plan = bool(planned.unit) or not is_mixed
    usual = rows["high"].where(rows["high"] > 0).quantile(interpolation="lower")
    is_far = (rows["high"] > usual * _FAR_APART) | (rows["high"] < usual / _FAR_APART)
    if not found and is_far.any():
        factor, shown, fits_plan = factor.mask(is_far), "", False
    is_in_unit = factor.notna()
    others = tuple(sorted(unit or UNSTATED for unit in stated[~is_in_unit].unique()))
    numbers = ("value", "least", "most", "low", "high")
    changes = {column: rows[column] * factor.fillna(1.0) for column in numbers}
    unit = stated.mask(is_in_unit, shown).astype("category")
    return rows.assign(**changes, unit=unit, is_in_unit=is_in_unit), Units(shown, others, fits_plan)


def _stated_units(rows: pd.DataFrame) -> pd.Series:
    """Return each row's unit, from its own column or else from the test's name; "" if neither."""
    names, units = rows["name"].cat, rows["unit"].cat
    in_name = [found[1] if (found := _IN_NAME.search(name)) else "" for name in names.categories]
    named = np.array([*in_name, ""], object)[names.codes]
    own = np.array([*units.categories, ""], object)[units.codes]
    return pd.Series(np.where(units.codes < 0, named, own), rows.index)


def _fold(unit: str) -> str:
    """Return a unit without the differences of spelling that change nothing."""
    text = fold(unit).replace(" ", "").replace("μ", "u").replace("°", "")
    return re.sub(r"^iu/", "u/", text)
