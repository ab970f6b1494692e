"""Tables that are made from an upload: as intake will read it, or else as a new file."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..intake import read_sheet
from ..intake.participants import changing_rows, first_values
from ..plan.data import Source
from . import clues
from .exports import Export

SLIPS = 0.02  # of the participants, for whom an arm or a sex may change by mistake


def one_row_a_participant(long: Export, id_: str) -> Export:
    """Return the participants' table of a long file: the columns that are constant for each.

    An arm or a sex that changes for very few is kept, so that intake reports those slips.
    """
    ids, once = long.identifiers(id_), []
    for column in long.columns():
        changed = ids[changing_rows(ids, long.sheet.columns[column.heading])].nunique()
        is_fixed = any(map(column.is_named, (clues.SEX, *clues.ALLOCATIONS[:2])))
        if changed <= (max(SLIPS * ids.nunique(), 1) if is_fixed else 0):
            once.append(column.heading)
    return replace(long, sheet=first_values(long.sheet, ids, once))


def only_randomised(people: Export, randomised: np.ndarray) -> Export:
    """Return a participants' file, less those who were screened and not randomised."""
    return make_export(people, _as_text(people)[randomised])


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
    return make_export(table, frame[listed], f"{stem} (by participant).csv")


def allocation_from(long: Export, link: str) -> Export | None:
    """Return a long file's allocation, as a file with one row a participant, if it holds one."""
    ids, frame = long.identifiers(link), _as_text(long)
    named = [
        column.heading
        for column in long.columns()
        if any(map(column.is_named, clues.ALLOCATIONS[:2]))
        and column.distinct > 1
        and not changing_rows(ids, long.sheet.columns[column.heading]).any()
    ]
    if not named:
        return None
    frame = frame[[link, *named]].replace("", None).set_axis(ids)
    stem = " ".join(filter(None, [long.stem, long.source.sheet]))
    return make_export(long, frame.groupby(level=0).first(), f"{stem} (allocation).csv")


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


def make_export(table: Export, frame: pd.DataFrame, name: str = "") -> Export:
    """Return a table as a new CSV file, named after the one that it was made from."""
    name = name or f"{table.stem} (participants).csv"
    content = frame.to_csv(index=False, lineterminator="\n").encode()
    sheet = replace(read_sheet(name, content), labels=table.sheet.labels)
    return Export(name, Source(file=name), sheet, content)
