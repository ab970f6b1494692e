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
    """A participants' file, from the columns of a long one that do not change between its rows."""
    once, _ = by_record(long.sheet, id_)
    frame, who = _in_words(long)[list(once)], long.identifiers(id_).to_numpy()
    return _made(long, frame.mask(frame == "").groupby(who, sort=False).first())


def add_identifiers(table: Export) -> Export:
    """A participants' file, from one that has no identifier."""
    frame = _in_words(table)
    frame.insert(0, ROW, frame.index, allow_duplicates=True)
    return _made(table, frame)


def only_randomised(people: Export, randomised: np.ndarray) -> Export:
    """A participants' file, less those who were screened and not randomised."""
    return _made(people, _in_words(people)[randomised], people.title * bool(people.made))


def spread_over_participants(
    table: Export, headings: tuple[str, str], people: Export, id_: str
) -> Export:
    """A list of clusters, such as their allocation, as a file with one row a participant."""
    own, theirs = headings
    keys = table.identifiers(own)
    rows = _in_words(table).drop(columns=own).set_axis(keys)[keys.notna().to_numpy()]
    frame = rows.reindex(people.identifiers(theirs))
    frame.insert(0, id_, people.sheet.to_frame()[id_].to_numpy())
    stem = " ".join(filter(None, [table.stem, table.source.sheet]))
    listed = frame.index.isin(rows.index)
    return _made(table, frame[listed], f"{stem} (by participant).csv")


def _in_words(table: Export) -> pd.DataFrame:
    """Return a table as text. A CSV file has nowhere else for a category's labels."""
    frame, typed = table.sheet.to_frame(), table.typed().table
    for heading, cells in table.sheet.columns.items():
        if cells.labels:
            is_labelled = frame[heading].isin(list(cells.labels)).to_numpy()
            frame.loc[is_labelled & typed[heading].isna().to_numpy(), heading] = ""  # as "Refused"
            if typed[heading].dtype == "category":
                frame[heading] = frame[heading].replace(dict(cells.labels))
    return frame


def _made(table: Export, frame: pd.DataFrame, name: str = "") -> Export:
    name = name or f"{table.stem} (participants).csv"
    content = frame.to_csv(index=False, lineterminator="\n").encode()
    sheet = replace(read_sheet(name, content), labels=table.sheet.labels)
    return Export(name, Source(file=name), sheet, content)
