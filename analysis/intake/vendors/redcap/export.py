"""Read an export, and pick the rows and columns of one form or event."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ....errors import Problem, nearest
from ....plan.data import Source
from ...problems import quote, quote_all, refuse
from ...sheet import Sheet, Skip, skip_nothing
from .checkboxes import read_checkboxes
from .dictionary import STATUS_LABEL, Field
from .events import check_events, rows_of_events
from .forms import RedcapForm, filled_rows, find_forms, slug
from .headings import (
    CHECKBOX,
    EVENT,
    FORM,
    INSTANCE,
    explain_unsettled,
    name_headings,
    rename_columns,
)
from .values import find_statuses, with_codes, without_placeholders


@dataclass(frozen=True, eq=False)
class ExportContents:
    """What a whole export holds, whichever part of it a table takes."""

    forms: Sequence[RedcapForm]
    rows: np.ndarray  # their numbers
    events: np.ndarray  # for each row
    is_shared: np.ndarray  # for each row, whether it is an event's, and not one repeating form's

    def find_form(self, name: str) -> RedcapForm | None:
        named = (form for form in self.forms if slug(form.name) == slug(name))
        return next(named, None) or next((f for f in self.forms if f.is_called(name)), None)

    def rows_of(self, form: str | None, events: Sequence[str]) -> np.ndarray:
        """Return, for each row, whether a table with this `form` and `event` has it."""
        found = self.find_form(form) if form else None
        own = found.rows if found else self.is_shared & (not form)
        return own & rows_of_events(self.events, events)


@dataclass(frozen=True)
class RedcapSheet(Sheet):
    """Part of an export, under the raw names and codes as far as the dictionary allows."""

    contents: ExportContents = field(kw_only=True)
    described: frozenset[str] = frozenset()  # the columns that are in the dictionary
    statuses: frozenset[str] = frozenset()
    code_boxes: frozenset[str] = frozenset()  # those that stand for missing-data codes
    unsettled: Mapping[str, Problem] = field(default_factory=dict)  # fields that cannot be placed

    def occasions(self) -> np.ndarray:
        """Return each row's event, with its instance if the whole event repeats."""
        events = self.columns[EVENT].by_row()
        if INSTANCE not in self.columns:
            return events
        instances = self.columns[INSTANCE].by_row()
        return np.where(filled_rows(self, [FORM]), events, events + " " + instances)


def is_redcap(sheet: Sheet) -> bool:
    names = sheet.columns
    return (
        any(name in (EVENT, FORM, INSTANCE, STATUS_LABEL, "Repeat Instrument") for name in names)
        or list(names)[:2] == ["Record ID", "Event Name"]
        or any(CHECKBOX.fullmatch(name) for name in names)
        or ("record_id" in names and any(name.endswith("_complete") for name in names))
    )


def from_redcap(
    sheet: Sheet, fields: Sequence[Field], source: Source, skip: Skip = skip_nothing
) -> RedcapSheet:
    """Return the rows of the source's `form` and `event`. With no `form`, no repeating form's."""
    whole = _read_whole(sheet, fields, source, skip)
    if source.event and EVENT not in whole.columns:
        refuse(sheet.name, f"The export has no {EVENT}.", "Remove `event` from the plan.")
    columns = _columns_of(whole, source.form)
    problems = (*whole.problems, *check_events(sheet.name, source.event, whole.events))
    part = replace(whole, columns={n: whole.columns[n] for n in columns}, problems=problems)
    return part.take(whole.contents.rows_of(source.form, source.event))


def _read_whole(sheet: Sheet, fields: Sequence[Field], source: Source, skip: Skip) -> RedcapSheet:
    by_column = {one.column: one for one in fields}
    naming = name_headings(sheet, fields)
    sheet = rename_columns(sheet, naming, skip)
    statuses = find_statuses(sheet, by_column)
    sheet = without_placeholders(sheet, by_column, statuses)
    sheet, only_ticks = with_codes(sheet, by_column, statuses, naming.is_labelled)
    forms = find_forms(sheet, by_column, statuses)
    sheet, code_boxes = read_checkboxes(sheet, forms, by_column, only_ticks, source.missing)

    labels = dict(sheet.labels)
    for one in (one for one in fields if one.column in sheet.columns and one.label):
        labels[one.name] = one.label
        labels[one.column] = f"{one.label}: {one.ticked}" if one.ticked else one.label
    has_events = EVENT in sheet.columns
    events = sheet.columns[EVENT].by_row() if has_events else np.full(len(sheet.rows), "", object)
    sheet = replace(
        sheet,
        labels=labels,
        system="redcap",
        events=tuple(dict.fromkeys(filter(None, events))),
        repeating=tuple(form.name for form in forms if form.repeats),
        notes=(*sheet.notes, "A REDCap export."),
    )
    return RedcapSheet(
        **vars(sheet),
        contents=ExportContents(forms, sheet.rows, events, ~filled_rows(sheet, [FORM])),
        described=frozenset(by_column),
        statuses=frozenset(statuses),
        code_boxes=code_boxes,
        unsettled=explain_unsettled(sheet.name, naming),
    )


def _columns_of(whole: RedcapSheet, asked: str | None) -> list[str]:
    """Return a form's columns or, with none, those of every form that is on an event's rows."""
    contents = whole.contents
    if not asked:
        kept = [
            f for f in contents.forms if not f.instances.any() or f.rows[contents.is_shared].any()
        ]
    elif form := contents.find_form(asked):
        kept = [form]
    else:
        known = [form.name for form in contents.forms]
        message = f"The export has no form {quote(asked)}.{nearest(asked, known)}"
        hint = "Correct `form`, give the `dictionary`, or export that form with its status column."
        refuse(whole.name, f"{message} It has {quote_all(known) or 'none'}.", hint)
    others = {name for form in contents.forms for name in form.columns}
    others -= {name for form in kept for name in form.columns}
    return [name for name in whole.columns if name not in others]
