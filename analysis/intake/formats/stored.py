"""Cells from formats that tell numbers and dates from text."""

import datetime
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from ..sheet import PADDING, Cells


def text_of(value: object) -> str:
    """Return a stored value as a CSV file would hold it."""
    if isinstance(value, str):
        return value.strip(PADDING)
    if value is None or value != value:
        return ""
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e18:
        return str(int(value))
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value)


def stored_cells(values: Sequence[object]) -> Cells:
    """Return typed values as Cells, noting which of them the file stored as numbers."""
    codes, found = pd.factorize(np.asarray(values, object), use_na_sentinel=False)
    distinct = found.tolist()
    stored = np.array([isinstance(value, int | float) for value in distinct], bool)
    return Cells(codes, pa.array([text_of(value) for value in distinct], pa.string()), stored)


def mark_percents(cells: Cells, rows: np.ndarray) -> Cells:
    """Return the cells with these rows' numbers marked as percentages."""
    marked = rows & cells.is_stored[cells.codes]
    if not marked.any():
        return cells
    codes, found = pd.factorize(2 * cells.codes + marked)
    old = found // 2
    return Cells(codes, cells.values.take(old), cells.is_stored[old], percent=found % 2 == 1)
