"""Scores read from reference tables. These are often licensed, so the user supplies them.

While its table is empty, each look-up gives missing values.
"""

from collections.abc import Sequence
from typing import NoReturn

import numpy as np
import pandas as pd

from ...errors import DataError, PlanError, Problem, nearest
from ...plan import code
from ...plan.instruments import Answers
from ..conditions import fold_code, translate
from .answers import DECIMALS, Responses, as_numbers

_LEVELS = Answers.model_validate({"answers": [1, 2, 3, 4, 5]})


def lms_z_score(
    reference: pd.DataFrame,
    measure: str,
    values: pd.Series,
    sex: pd.Series,
    age: pd.Series,
    *,
    file: str = "The growth reference",
) -> pd.Series:
    """Return growth z-scores by Cole's LMS method. For a measurement x:

        z = ((x / M)^L - 1) / (L S), or log(x / M) / S where L = 0

    `reference` has the columns measure, sex, age, l, m and s, in the units of the data. L (the
    Box-Cox power), M (the median) and S (the coefficient of variation) are interpolated linearly in
    age. Outside the table's ages, the score is missing.
    """
    if reference.empty:
        return pd.Series(np.nan, values.index)
    rows, sexes = _rows_for(reference, "measure", measure, ["age", "l", "m", "s"], file)
    if min(rows["m"].min(), rows["s"].min()) <= 0:
        _refuse(file, f"m or s is not above 0 in a row for {measure}.", "Correct it.")
    if len(twice := rows["age"][rows.duplicated(["sex", "age"])]):
        message = f"{measure} has two rows for one sex at age {twice.iloc[0]:g}."
        _refuse(
            file,
            message,
            "Correct the age. If the file joins two references, give each its own measure.",
        )
    table = rows.sort_values("age")[["sex", "age", "l", "m", "s"]].to_numpy()
    which = _match_sex(sex, sexes, file)
    measured, ages = as_numbers(values), as_numbers(age)
    scores = np.full(len(values), np.nan)
    for place in range(len(sexes)):
        at = (which == place) & (measured > 0) & ~np.isnan(ages)
        knots, *curves = table[table[:, 0] == place, 1:].T
        power, median, cv = (
            np.interp(ages[at], knots, curve, left=np.nan, right=np.nan) for curve in curves
        )
        log_ratio = np.log(measured[at] / median)
        # expm1 keeps (x / M)^L - 1 accurate when L is near 0.
        scores[at] = np.divide(np.expm1(power * log_ratio), power, log_ratio, where=power != 0) / cv
    return pd.Series(scores.round(DECIMALS), values.index)


def norm_score(
    reference: pd.DataFrame,
    scale: str,
    raw: pd.Series,
    sex: pd.Series,
    age: pd.Series,
    *,
    file: str = "The table of norms",
) -> pd.Series:
    """Return standard scores, from a table of scale, sex, age_from, age_to, raw and score.

    An age band includes `age_from` and stops short of `age_to`. A pro-rated raw score is rounded,
    halves up. Whatever the table does not cover is missing.
    """
    if reference.empty:
        return pd.Series(np.nan, raw.index)
    rows, sexes = _rows_for(reference, "scale", scale, ["age_from", "age_to", "raw", "score"], file)
    rows = rows.sort_values("age_from")
    overlaps = rows["age_from"] < rows.groupby(["sex", "raw"])["age_to"].shift()
    if overlaps.any():
        first = rows[overlaps].iloc[0]
        message = f"two rows for {scale} cover raw score {first['raw']:g} at age "
        _refuse(file, f"{message}{first['age_from']:g}.", "Correct the age bands.")
    asked = pd.DataFrame(
        {
            "row": np.arange(len(raw)),
            "sex": _match_sex(sex, sexes, file),
            "raw": np.floor(as_numbers(raw) + 0.5),
            "age": as_numbers(age),
        }
    )
    found = asked.merge(rows, on=["sex", "raw"])
    found = found[(found["age"] >= found["age_from"]) & (found["age"] < found["age_to"])]
    scores = np.full(len(raw), np.nan)
    scores[found["row"].to_numpy()] = found["score"]
    return pd.Series(scores, raw.index)


def value_set_index(
    reference: pd.DataFrame,
    frame: pd.DataFrame,
    items: Sequence[str],
    *,
    id: str = "id",
    file: str = "The value set",
) -> pd.Series:
    """Return the EQ-5D-5L index of five items coded 1 to 5.

    `reference` has the columns state (11111 to 55555) and value.
    """
    if reference.empty:
        return pd.Series(np.nan, frame.index)
    responses = Responses(frame, id)
    states = read_health_states(responses, items)
    responses.raise_problems("EQ-5D-5L")
    rows = _read_numbers(reference, ["state", "value"], file)
    if rows["state"].duplicated().any():
        twice = rows.loc[rows["state"].duplicated(), "state"].iloc[0]
        _refuse(
            file,
            f"state {twice:g} has two rows.",
            "Correct it. If the file has several value sets, name a file with only one.",
        )
    values = states.map(rows.set_index("state")["value"])
    if len(absent := states[states.notna() & values.isna()]):
        _refuse(file, f"state {absent.iloc[0]:g} has no row.", "List all 3,125 states.")
    return values


def read_health_states(responses: Responses, items: Sequence[str]) -> pd.Series:
    """Return each row's five EQ-5D-5L levels as one number, such as 11213."""
    if len(items) != 5:
        raise PlanError(f"EQ-5D-5L has 5 items, but `items` names {len(items)}.")
    levels = np.column_stack([responses.points(column, _LEVELS) for column in items])
    return pd.Series(levels @ 10.0 ** np.arange(4, -1, -1), responses.frame.index)


def _rows_for(
    reference: pd.DataFrame, key: str, wanted: str, numbers: list[str], file: str
) -> tuple[pd.DataFrame, list[str]]:
    """Return one measure's or scale's rows, and the table's sexes.

    In the rows, sex is a position in that list.
    """
    _require(reference, [key, "sex"], file)
    rows = reference[translate(reference[key], {wanted: 1}) == 1]
    if rows.empty:
        has = ", ".join(code(one) for one in reference[key].dropna().unique())
        _refuse(file, f'no row has the {key} "{wanted}".', f"Add them, or use one of: {has}.", key)
    if rows["sex"].isna().any():
        _refuse(file, "a row has no sex.", "Give each sex its own rows.", "sex")
    sexes = sorted({fold_code(one) for one in rows["sex"].unique()})
    return _read_numbers(rows, numbers, file).assign(
        sex=_match_sex(rows["sex"], sexes, file)
    ), sexes


def _read_numbers(rows: pd.DataFrame, columns: list[str], file: str) -> pd.DataFrame:
    """Return these columns as numbers, or raise if any value is not one."""
    _require(rows, columns, file)
    numbers = {column: as_numbers(rows[column]) for column in columns}
    for column, values in numbers.items():
        if np.isnan(values).any():
            row = rows.iloc[int(np.argmax(np.isnan(values)))].drop(column).dropna()
            which = ", ".join(f"{name} {code(value)}" for name, value in row.items())
            message = f"a value is empty or is not a number, in the row with {which or 'nothing'}."
            _refuse(file, message, "Complete the table.", column)
    return pd.DataFrame(numbers)


def _require(reference: pd.DataFrame, columns: list[str], file: str) -> None:
    for column in columns:
        if column not in reference:
            _refuse(file, f'there is no column "{column}".', f"Add it.{nearest(column, reference)}")


def _match_sex(sex: pd.Series, sexes: list[str], file: str) -> np.ndarray:
    """Return each row's place in `sexes`. A sex that the table lacks has no score."""
    places = translate(sex, {name: place for place, name in enumerate(sexes)})
    # One indeterminate sex early in a trial is no fault; two codes that both fail to match are.
    if np.isnan(places).all() and sex.nunique() > 1:
        held = ", ".join(sorted(code(one) for one in sex.dropna().unique()))
        message = f"sex is coded {', '.join(sexes)} here, but {held} in the data."
        _refuse(file, message, "Use the same codes in both.", "sex")
    return places


def _refuse(file: str, message: str, hint: str, column: str = "") -> NoReturn:
    raise DataError([Problem(file, message, hint, column=column)])
