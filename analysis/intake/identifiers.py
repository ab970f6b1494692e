"""Identifiers for files that have none, or whose own are unique only within a site."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import DataError, Problem, nearest
from ..plan import Plan
from ..plan.data import Source
from .piece import MISSING
from .sheet import Cells, Sheet, fold, fold_heading
from .spelling import drop_zero_decimals, loose_key


def match_keys(cells: Cells) -> pd.Series:
    """Return each row's value in the form in which values are matched, or None if it is blank."""
    keys = [None if t.lower() in MISSING else loose_key(drop_zero_decimals(t)) for t in cells.texts]
    return pd.Series(np.array(keys, object)[cells.codes])


def _find_heading(sheet: Sheet, wanted: str, key: str) -> str:
    """Return the file's spelling of a heading that the plan gives under `key`, or raise."""
    alike = (heading for heading in sheet.columns if fold_heading(heading) == fold_heading(wanted))
    if found := wanted if wanted in sheet.columns else next(alike, None):
        return found
    message = f"The file has no such column.{nearest(wanted, sheet.columns)}"
    raise DataError([Problem(sheet.name, message, f"Add it, or correct {key}.", column=wanted)])


def number_rows(sheet: Sheet, heading: str) -> Sheet:
    """Return the sheet with a first column that holds each row's number in the file."""
    if fold(heading) in map(fold, sheet.columns):
        message = "The file has this column already, so it cannot take the rows' numbers."
        hint = "Remove data.number_rows, or give data.id another name."
        raise DataError([Problem(sheet.name, message, hint, column=heading)])
    numbers = Cells.of([str(row) for row in sheet.rows.tolist()])
    return replace(sheet, columns={heading: numbers} | sheet.columns)


def prefix_identifiers(sheet: Sheet, heading: str, within: str) -> Sheet:
    """Return the sheet with each identifier after its site: 7 at site 2 becomes 2-7."""
    sites, ids = (map(drop_zero_decimals, sheet.columns[h].by_row()) for h in (within, heading))
    texts = [
        "" if site.lower() in MISSING or id_.lower() in MISSING else f"{site}-{id_}"
        for site, id_ in zip(sites, ids, strict=True)
    ]
    return replace(sheet, columns=sheet.columns | {heading: Cells.of(texts)})


def add_identifiers(sheet: Sheet, plan: Plan, source: Source) -> Sheet:
    """Return a sheet that links by the identifier, with the identifiers that the plan asks for."""
    data = plan.data
    heading = source.rename.get(data.id, data.id)
    if data.number_rows:
        return number_rows(sheet, heading)
    if data.id_within:
        within = source.rename.get(data.id_within, data.id_within)
        return prefix_identifiers(
            sheet,
            _find_heading(sheet, heading, "data.id"),
            _find_heading(sheet, within, "data.id_within"),
        )
    return sheet
