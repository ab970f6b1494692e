"""REDCap exports, raw or labelled: forms, events, repeats and checkboxes."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from ..errors import DataError, Problem, nearest
from ..plan.data import Source
from .categories import tidy
from .problems import Problems, listed, refuse, shown
from .redcap_dictionary import Field
from .sheet import Cells, Sheet, Skip, fold, skip_nothing

EVENT, FORM, INSTANCE = "redcap_event_name", "redcap_repeat_instrument", "redcap_repeat_instance"
_OWN_HEADINGS = {
    "event name": EVENT,
    "repeat instrument": FORM,
    "repeat instance": INSTANCE,
    "data access group": "redcap_data_access_group",
}
_CHECKBOX = re.compile(r"(.+?)___\w+|(.+) \(choice=.*\)")
_STATUS = re.compile(r"(\w+)_complete|Complete\?(?: \(\d+\))?")
_NUMBERED = re.compile(r" \(\d+\)$")  # how a Sheet tells equal headings apart
_CODES = {"checked": "1", "unchecked": "0"}
_STATUSES = {"incomplete": "0", "unverified": "1", "complete": "2"}


def is_redcap(sheet: Sheet) -> bool:
    names = sheet.columns
    return (
        any(name in (EVENT, FORM, "Complete?", "Repeat Instrument") for name in names)
        or any(_CHECKBOX.fullmatch(name) for name in names)
        or ("record_id" in names and any(name.endswith("_complete") for name in names))
    )


def from_redcap(
    sheet: Sheet, fields: Sequence[Field], source: Source, skip: Skip = skip_nothing
) -> Sheet:
    """The rows of the source's `form` and `event`; with no `form`, those that do not repeat."""
    sheet = _described(_under_raw_names(sheet, fields), fields)
    sheet = replace(sheet, columns={h: c for h, c in sheet.columns.items() if not skip(h)})
    forms = _forms(sheet, fields)
    sheet = replace(
        _without_unopened_forms(sheet, forms),
        system="redcap",
        events=_distinct(sheet, EVENT),
        repeating=_distinct(sheet, FORM),
        notes=(*sheet.notes, "A REDCap export."),
    )
    return _of_events(_of_form(sheet, forms, source.form), source.event)


def slug(name: str) -> str:
    """A form's or event's label, as REDCap turns it into a name."""
    return "_".join(re.findall(r"[^\W_]+", name.casefold()))


def _distinct(sheet: Sheet, column: str) -> tuple[str, ...]:
    texts = sheet.columns[column].texts if column in sheet.columns else []
    return tuple(dict.fromkeys(filter(None, texts)))


def _under_raw_names(sheet: Sheet, fields: Sequence[Field]) -> Sheet:
    """A labelled export as the raw one, as far as the dictionary allows."""
    waiting: dict[str, list[Field]] = {}
    for field in fields:
        if field.column not in sheet.columns:
            waiting.setdefault(field.heading, []).append(field)
    columns, form = {}, ""
    for heading, cells in sheet.columns.items():
        alike = waiting.get(fold(heading)) or waiting.get(fold(_NUMBERED.sub("", heading)))
        name, codes = _OWN_HEADINGS.get(fold(heading), heading), {}
        if alike:
            field = alike.pop(0)
            name, form = field.column, field.form
            codes = {fold(label): code for code, label in field.choices.items()}
            codes |= {fold(field.ticked): "1"} if field.ticked else {}
        elif heading.startswith("Complete?"):
            name, codes = f"{form}_complete" if form else heading, _STATUSES
        if _CHECKBOX.fullmatch(name):
            codes = codes | _CODES
        if codes:
            cells = cells.with_texts([codes.get(fold(text), text) for text in cells.texts])
        columns[heading if name in columns else name] = cells
    return replace(sheet, columns=columns)


def _described(sheet: Sheet, fields: Sequence[Field]) -> Sheet:
    columns, labels = dict(sheet.columns), dict(sheet.labels)
    questions: dict[str, tuple[str, ...]] = {}
    for name in columns:
        if found := _CHECKBOX.fullmatch(name):
            question = found[1] or found[2]
            questions[question] = (*questions.get(question, ()), name)
    for field in fields:
        if field.column in columns:
            columns[field.column] = replace(columns[field.column], labels=field.choices)
            labels[field.column.partition("___")[0]] = field.label
            if field.ticked:
                labels[field.column] = f"{field.label}: {field.ticked}"
    return replace(sheet, columns=columns, labels=labels, questions=questions)


def _forms(sheet: Sheet, fields: Sequence[Field]) -> dict[str, list[str]]:
    """Each form's columns. With no dictionary, a form ends at its status column."""
    form_of = {field.column: field.form for field in fields}
    forms: dict[str, list[str]] = {}
    pending: list[str] = []
    for name in list(sheet.columns)[1:]:  # the record's identifier belongs to every form
        if name in form_of:
            forms.setdefault(form_of[name], []).append(name)
        elif status := _STATUS.fullmatch(name):
            forms.setdefault(status[1] or name, []).extend([*pending, name])
            pending = []
        elif not name.startswith("redcap_"):
            pending.append(name)
    return forms


def _says_something(sheet: Sheet, name: str) -> np.ndarray:
    """REDCap writes 0 in the checkboxes and status of a form that nobody has opened."""
    cells = sheet.columns[name]
    if _CHECKBOX.fullmatch(name) or _STATUS.fullmatch(name):
        return ~cells.matching(r"^(?:0(?:\.0)?)?$")[cells.codes]
    return cells.filled


def _any_says(sheet: Sheet, names: Sequence[str]) -> np.ndarray:
    said = np.zeros(len(sheet.rows), bool)
    for name in names:
        said |= _says_something(sheet, name)
    return said


def _without_unopened_forms(sheet: Sheet, forms: dict[str, list[str]]) -> Sheet:
    columns, problems = dict(sheet.columns), list(sheet.problems)
    for question, boxes in sheet.questions.items():
        form = next((names for names in forms.values() if boxes[0] in names), [])
        if any(map(_STATUS.fullmatch, form)):
            unopened = ~_any_says(sheet, form)
            for name in boxes:
                cells = columns[name]
                blank = pa.concat_arrays([cells.values, pa.array([""])])
                codes = np.where(unopened, len(cells.values), cells.codes)
                columns[name] = Cells(codes, blank).take(np.arange(len(codes)))
        elif count := int((columns[boxes[0]].filled & ~_any_says(sheet, form or boxes)).sum()):
            message = (
                f"Rows with no box of {shown(question)} ticked ({count:,}) are read as no, but "
                "REDCap writes the same for a form that was never opened."
            )
            mend = "Export the form's status column (form_complete) too."
            problems += [Problem(sheet.name, message, mend, column=n, fatal=False) for n in boxes]
    return replace(sheet, columns=columns, problems=tuple(problems))


def _of_form(sheet: Sheet, forms: dict[str, list[str]], asked: str | None) -> Sheet:
    repeating = {slug(name) for name in sheet.repeating}
    form = slug(asked or "")
    if form and form not in {*forms, *repeating}:
        known = [*forms, *sheet.repeating]
        message = f"The export has no form {shown(form)}.{nearest(form, known)}"
        refuse(sheet.name, message, "Correct `form`, or export that form with its status column.")
    if not form and not repeating:
        return sheet
    keep = np.ones(len(sheet.rows), bool)
    if repeating:
        cells = sheet.columns[FORM]
        wanted = form if form in repeating else ""
        keep = np.array([slug(text) == wanted for text in cells.texts])[cells.codes]
    if form and form not in repeating:
        keep &= _any_says(sheet, forms[form])
    # A labelled export may not name its forms: there, the columns that a row fills tell.
    others = {
        name
        for other, names in forms.items()
        if (
            (other != form if form else other in repeating)
            if not other.startswith("Complete?")
            else _is_only_elsewhere(sheet, names, keep)
        )
        for name in names
    }
    others |= {n for n in sheet.columns if not forms and _is_only_elsewhere(sheet, [n], keep)}
    others -= {EVENT, INSTANCE, FORM}
    columns = {name: cells for name, cells in sheet.columns.items() if name not in others}
    return replace(sheet, columns=columns).take(keep)


def _is_only_elsewhere(sheet: Sheet, names: Sequence[str], keep: np.ndarray) -> bool:
    said = _any_says(sheet, names)
    return bool(said.any() and not said[keep].any())


def _of_events(sheet: Sheet, events: Sequence[str]) -> Sheet:
    if not events:
        return sheet
    if EVENT not in sheet.columns:
        refuse(sheet.name, f"The export has no {EVENT}.", "Remove `event` from the plan.")
    wanted, seen = set(map(slug, events)), set(map(slug, sheet.events))
    unseen = tuple(
        Problem(
            sheet.name,
            f"No row is of the event {shown(event)}.{nearest(event, sheet.events)}",
            f"Unless nobody has reached it yet, set `event` to one of {listed(sheet.events)}.",
            fatal=False,
        )
        for event in events
        if slug(event) not in seen
    )
    cells = sheet.columns[EVENT]
    keep = np.array([slug(text) in wanted for text in cells.texts], bool)[cells.codes]
    return replace(sheet.take(keep), problems=sheet.problems + unseen)


def one_row_each(sheet: Sheet, id_: str, events: np.ndarray) -> Sheet:
    """A record's events as one row, where each column was filled at only one of them."""
    records = pd.Series([tidy(text) for text in sheet.columns[id_].by_row()])
    if pd.DataFrame({"record": records, "event": events}).duplicated().any():
        return sheet  # true duplicates, which are reported as such
    groups = pd.factorize(records)[0]
    first = np.unique(groups, return_index=True)[1]
    columns, clashes = {}, Problems()
    for name, cells in sheet.columns.items():
        filled = np.flatnonzero(cells.filled)
        chosen = first.copy()
        chosen[groups[filled[::-1]]] = filled[::-1]
        columns[name] = cells.take(chosen)
        texts = cells.by_row()
        differing = filled[texts[filled] != texts[chosen[groups[filled]]]]
        if len(differing):
            message = "A participant has different values at different events."
            mend = "Name one `event` for this table, or list its `columns` without this one."
            row = int(sheet.rows[differing[0]])
            clashes.add(Problem(sheet.name, message, mend, row, name))
    if problems := clashes.all():
        raise DataError(problems)
    return replace(sheet, columns=columns, rows=sheet.rows[first])
