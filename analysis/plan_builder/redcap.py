"""A REDCap export as tables: what a participant has once, the events, and each log."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..intake import Sheet
from ..intake.sheet import Cells
from ..intake.spelling import drop_zero_decimals
from ..intake.vendors.redcap import EVENT, FORM, INSTANCE, RedcapSheet, fields_of, one_row_each
from ..intake.vendors.redcap.events import without_arms
from ..intake.vendors.redcap.forms import RedcapForm
from ..intake.vendors.redcap.headings import name_headings
from ..intake.vendors.redcap.missing import find_missing_codes, without_values
from ..intake.vendors.redcap.tables import without_repeating_events
from . import clues
from .clues import words


def find_dictionary(sheet: Sheet, dictionaries: Sequence[Sheet]) -> Sheet | None:
    """Return the dictionary that describes most of a file's columns, if one fits it."""
    known = {one.name: len(name_headings(sheet, fields_of(one)).names) for one in dictionaries}
    best = max(dictionaries, key=lambda one: known[one.name], default=None)
    fits = best and (sheet.system == "redcap" or known[best.name] > max(len(sheet.columns) / 2, 2))
    return best if fits else None


def find_logs(sheet: RedcapSheet) -> list[RedcapForm]:
    """Return the forms that need a table each: those that repeat, or list adverse events."""
    return [form for form in sheet.contents.forms if form.repeats or _lists_harms(sheet, form)]


def _lists_harms(sheet: Sheet, form: RedcapForm) -> bool:
    named = [words(f"{name} {sheet.labels.get(name, '')}") for name in form.columns]
    terms = [one for one in named if any(pattern.search(one) for pattern in clues.ADVERSE_TERMS)]
    if form.is_named:
        return bool(terms and clues.ADVERSE_FILES.search(words(form.name)))
    graded = [one for one in named if clues.SERIOUS.search(one)]
    return bool(graded and set(terms) - set(graded))


def only_answers(sheet: RedcapSheet, left_out: Sequence[RedcapForm] = ()) -> RedcapSheet:
    """Return an export less some forms, every form's status, and the missing-data codes."""
    unused = {FORM, *sheet.statuses, *sheet.code_boxes}.union(*(form.columns for form in left_out))
    every_row = np.arange(len(sheet.rows))
    columns = {
        name: without_values(cells, find_missing_codes(cells)).take(every_row)
        for name, cells in sheet.columns.items()
        if name not in unused
    }
    if EVENT in columns:
        columns[EVENT] = without_arms(columns[EVENT], next(iter(columns.values())))
    return replace(sheet, columns=columns)


def split_events(sheet: RedcapSheet) -> tuple[Sheet, Sheet | None]:
    """Return one row a participant, and one an event for the columns that differ between them."""
    id_ = next(iter(sheet.columns))
    answers = {n: cells for n, cells in sheet.columns.items() if n not in (EVENT, INSTANCE)}
    if not sheet.events:
        return replace(sheet, columns=answers), None
    once, varying = by_record(replace(sheet, columns=answers), id_)
    merged = one_row_each(replace(sheet, columns=once), id_, sheet.occasions())
    visits = without_repeating_events(sheet, id_)
    columns = {name: visits.columns[name] for name in (id_, EVENT, *varying)}
    return merged, replace(visits, columns=columns) if varying else None


def by_record(sheet: Sheet, id_: str) -> tuple[dict[str, Cells], dict[str, Cells]]:
    """Return the columns that have one value for each participant, and the others."""
    frame = sheet.to_frame()
    most = (
        frame.mask(frame == "")
        .groupby(frame[id_].map(drop_zero_decimals).to_numpy())
        .nunique()
        .max()
    )
    once = {h: cells for h, cells in sheet.columns.items() if h == id_ or not most[h] > 1}
    return once, {h: cells for h, cells in sheet.columns.items() if h not in once}
