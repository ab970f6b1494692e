"""CSV that a spreadsheet opens with no live formula."""

import re

import pandas as pd

_NUMBER = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?%?")
_STARTS_A_FORMULA = ("=", "+", "-", "@")


def as_text(cell: object) -> object:
    if not isinstance(cell, str) or _NUMBER.fullmatch(cell):
        return cell
    live = cell.lstrip().startswith(_STARTS_A_FORMULA) or cell.startswith(("\t", "\r"))
    return f"'{cell}" if live else cell


def to_csv(frame: pd.DataFrame) -> str:
    safe = frame.copy()
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind == "O":
            safe.isetitem(position, frame.iloc[:, position].astype(object).map(as_text))
    header = [str(as_text(str(column))) for column in frame.columns]
    return safe.to_csv(
        index=False, header=header or False, lineterminator="\n", float_format="%.12g"
    )
