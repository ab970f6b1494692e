"""Files that are made from an upload, where a plan cannot read it as it stands."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..intake import read_sheet
from ..plan.data import Source
from .exports import Export
from .redcap import by_record

ROW = "Row in the file"


def one_row_a_participant(long: Export, id_: str) -> Export:
    """Return a participants' file, from a long one's columns that are constant for each."""
    once, _ = by_record(long.sheet, id_)
    frame, who = _as_text(long)[list(once)], long.identifiers(id_).to_numpy()
    return _make_export(long, frame.mask(frame == "").groupby(who, sort=False).first())


def add_identifiers(table: Export) -> Export:
    """Return a participants' file, from one that has no identifier."""
    frame = _as_text(table)
    frame.insert(0, ROW, frame.index, allow_duplicates=True)
    return _make_export(table, frame)


def only_randomised(people: Export, randomised: np.ndarray) -> Export:
    """Return a participants' file, less those who were screened and not randomised."""
    return _make_export(people, _as_text(people)[randomised], people.title if people.made else "")


def spread_over_participants(
    table: Export, headings: tuple[str, str], people: Export, id_: str
) -> Export:
    """Return a list of clusters, such as their allocation, as a file with one row a participant."""
    own, theirs = headings
    keys = table.identifiers(own)
    rows = _as_text(table).drop(columns=own).set_axis(keys)[keys.notna().to_numpy()]
    frame = rows.reindex(people.identifiers(theirs))
    frame.insert(0, id_, people.sheet.to_frame()[id_].to_numpy())
    stem = " ".join(filter(None, [table.stem, table.source.sheet]))
    listed = frame.index.isin(rows.index)
    return _make_export(table, frame[listed], f"{stem} (by participant).csv")


def _as_text(table: Export) -> pd.DataFrame:
    """Return a table as text, with labels in place of codes, since a CSV file has no labels."""
    frame, typed = table.sheet.to_frame(), table.infer_types().table
    for heading, cells in table.sheet.columns.items():
        if cells.labels:
            is_labelled = frame[heading].isin(list(cells.labels)).to_numpy()
            frame.loc[is_labelled & typed[heading].isna().to_numpy(), heading] = ""  # as "Refused"
            if typed[heading].dtype == "category":
                frame[heading] = frame[heading].replace(dict(cells.labels))
    return frame


def _make_export(table: Export, frame: pd.DataFrame, name: str = "") -> Export:
    """Return a table as a new CSV file, named after the one that it was made from."""
    name = name or f"{table.stem} (participants).csv"
    content = frame.to_csv(index=False, lineterminator="\n").encode()
    sheet = replace(read_sheet(name, content), labels=table.sheet.labels)
    return Export(name, Source(file=name), sheet, content)
