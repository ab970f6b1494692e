"""Castor EDC exports: archived records, missing-value codes, day-first dates and checkboxes."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import Problem
from ..problems import quote_all
from ..sheet import Cells, Sheet, fold

_IDENTIFIERS = {"record id", "participant id", "castor record id", "castor participant id"}
_SITES = {"institute", "institute abbreviation", "site abbreviation", "site"}
_OWN = {
    *("archived", "institute abbreviation", "site abbreviation", "record creation date"),
    *("participant creation date", "survey instance id", "report creation date", "report parent"),
    *("repeating data creation date", "repeating data parent"),
}
# How each heading marks a row that the study has archived, which is Castor's way to delete it.
_ARCHIVED = {
    "archived": r"(?i)^(?:true|1(?:\.0)?|yes|waar|wahr)$",
    **dict.fromkeys(("participant status", "record status"), r"(?i)^archived$"),
    **dict.fromkeys(_IDENTIFIERS, r"^ARCHIVED-"),
}
_TEST_SITE = r"(?i)^test (?:institute|site)$"  # every new study has one
_MISSING = (
    r"^(?:-9[5-9](?:[.,]0+)?|\d\d-\d\d-299[5-9](?:[ ;].*)?|299[5-9]-\d\d-\d\d(?:[ T].*)?"
    r"|##USER_MISSING_9[5-9]##|Missing \((?:measurement failed|not applicable|not asked"
    r"|asked but unknown|not done)\))$"
)


def is_castor(sheet: Sheet) -> bool:
    headings = set(map(_in_words, sheet.columns))
    own = headings & _OWN or (headings & _SITES and any("#" in name[1:-1] for name in headings))
    return bool(headings & _IDENTIFIERS and own)


def from_castor(sheet: Sheet) -> Sheet:
    """Return a Castor export without its archived rows, and with its missing codes blank."""
    sheet = _with_test_site_warning(_without_archived(sheet))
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


def _in_words(heading: str) -> str:
    return fold(heading.replace("_", " "))


def _matching_rows(sheet: Sheet, patterns: Mapping[str, str]) -> np.ndarray:
    """Return, for each row, whether any column matches the pattern for its heading."""
    rows = np.zeros(len(sheet.rows), bool)
    for name, cells in sheet.columns.items():
        if pattern := patterns.get(_in_words(name)):
            rows |= cells.matching(pattern)[cells.codes]
    return rows


def _warn(sheet: Sheet, rows: np.ndarray, message: str, hint: str) -> Sheet:
    """Add a warning that counts these rows and names their records, if there are any."""
    if not rows.any():
        return sheet
    ids = [cells for name, cells in sheet.columns.items() if _in_words(name) in _IDENTIFIERS]
    whose = f", of {quote_all(sorted(set(ids[0].by_row()[rows])))}" if ids else ""
    warning = Problem(sheet.name, f"{message} ({rows.sum():,}{whose}).", hint, fatal=False)
    return replace(sheet, problems=(*sheet.problems, warning))


def _without_archived(sheet: Sheet) -> Sheet:
    archived = _matching_rows(sheet, _ARCHIVED)
    hint = "If any belongs in the analysis, unarchive it in Castor and export again."
    return _warn(sheet, archived, "Archived rows are left out", hint).take(~archived)


def _with_test_site_warning(sheet: Sheet) -> Sheet:
    rows = _matching_rows(sheet, dict.fromkeys(_SITES, _TEST_SITE))
    hint = "If they are test data, archive them in Castor and export again."
    return _warn(sheet, rows, "Rows of Castor's test site are analysed with the others", hint)


def _without_missing_codes(cells: Cells) -> Cells:
    return replace(cells, values=pc.if_else(pa.array(cells.matching(_MISSING)), "", cells.values))
