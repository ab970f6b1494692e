"""Castor EDC exports: missing-value codes, day-first dates and field#option checkboxes."""

from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from .sheet import Cells, Sheet, fold

_IDENTIFIERS = {"record id", "participant id", "castor record id", "castor participant id"}
_SITES = {"institute", "institute abbreviation", "site abbreviation", "site"}
_OWN = {
    *("archived", "institute abbreviation", "site abbreviation", "record creation date"),
    *("participant creation date", "survey instance id"),
}
_MISSING = (
    r"^(?:-9[5-9](?:[.,]0+)?|\d\d-\d\d-299[5-9](?:[ ;].*)?|299[5-9]-\d\d-\d\d(?:[ T].*)?"
    r"|##USER_MISSING_9[5-9]##|Missing \((?:measurement failed|not applicable|not asked"
    r"|asked but unknown|not done)\))$"
)


def is_castor(sheet: Sheet) -> bool:
    headings = {fold(name.replace("_", " ")) for name in sheet.columns}
    own = headings & _OWN or (headings & _SITES and any("#" in name[1:-1] for name in headings))
    return bool(headings & _IDENTIFIERS and own)


def from_castor(sheet: Sheet) -> Sheet:
    questions: dict[str, tuple[str, ...]] = {}
    labels = {}
    for name in sheet.columns:
        field, _, option = name.partition("#")
        if field and option:
            questions[field] = (*questions.get(field, ()), name)
            labels[name] = f"{field}: {option}"
    note = "A Castor export: -95 to -99, and dates in the years 2995 to 2999, are missing values."
    return replace(
        sheet,
        columns={name: _without_missing_codes(cells) for name, cells in sheet.columns.items()},
        labels=labels | sheet.labels,
        notes=(*sheet.notes, note),
        date_order="day-first",
        system="castor",
        questions=questions,
    )


def _without_missing_codes(cells: Cells) -> Cells:
    return replace(cells, values=pc.if_else(pa.array(cells.matching(_MISSING)), "", cells.values))
