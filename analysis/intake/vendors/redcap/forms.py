"""Which columns and rows of an export are each form's.

At each event, a form may repeat by itself, repeat with the whole event, or not repeat.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...sheet import Sheet
from .dictionary import STATUS_LABEL, Field
from .headings import CHECKBOX, FORM, INSTANCE


@dataclass(frozen=True, eq=False)
class RedcapForm:
    """A form of the export. Its masks have a value for each of the export's rows."""

    name: str  # the raw name, where the export or the dictionary gives it
    columns: tuple[str, ...]
    status: str | None
    rows: np.ndarray  # those in which it was opened
    instances: np.ndarray  # those that it has to itself, as a repeating form
    title: str = ""  # its name in those rows, which a labelled export gives as on the screen
    repeats: bool = False  # by itself, or with an event

    @property
    def is_named(self) -> bool:
        """Whether its name is known. If not, the heading of its status stands for one."""
        return not self.name.startswith(STATUS_LABEL)

    def is_called(self, name: str) -> bool:
        return slug(name) in (slug(self.name), slug(self.title))


def slug(name: str) -> str:
    """Return a name less its case and punctuation."""
    return "_".join(re.findall(r"[^\W_]+", name.casefold()))


def filled_rows(sheet: Sheet, names: Iterable[str | None]) -> np.ndarray:
    """Return, for each row, whether any of these columns holds anything, if the sheet has them."""
    filled = np.zeros(len(sheet.rows), bool)
    for name in names:
        if name in sheet.columns:
            filled |= sheet.columns[name].filled
    return filled


def answered_rows(sheet: Sheet, names: Iterable[str], status: str | None = None) -> np.ndarray:
    """Return, for each row, whether any of these columns holds an answer.

    A 0 in a checkbox or a status is not one, since REDCap writes it for a form never opened.
    """
    said = np.zeros(len(sheet.rows), bool)
    for name in names:
        cells = sheet.columns[name]
        if name == status or CHECKBOX.fullmatch(name):
            said |= ~cells.matching(r"^(?:0(?:\.0)?)?$")[cells.codes]
        else:
            said |= cells.filled
    return said


def find_forms(sheet: Sheet, fields: Mapping[str, Field], statuses: list[str]) -> list[RedcapForm]:
    """Return the forms that the export has, from the dictionary or else from the export itself."""
    identifier = next(iter(fields), None)
    identifier = identifier if identifier in sheet.columns else next(iter(sheet.columns), None)
    names = [n for n in sheet.columns if n != identifier and not n.startswith("redcap_")]
    grouped: dict[str, list[str]] = {}
    pending: list[str] = []
    for name in names:
        if name in fields:
            grouped.setdefault(fields[name].form, []).append(name)
            pending = [] if name in statuses else pending
        elif name in statuses:  # with no dictionary, a form ends at its status
            grouped.setdefault(name.removesuffix("_complete"), []).extend([*pending, name])
            pending = []
        elif (question := name.partition("___")[0]) != name and (
            form := _form_of(question, fields)
        ):
            grouped.setdefault(form, []).append(name)
        else:
            pending.append(name)
    none = np.zeros(len(sheet.rows), bool)
    forms = [
        RedcapForm(name, tuple(own), own[-1] if own[-1] in statuses else None, none, none)
        for name, own in grouped.items()
    ]
    forms = _with_instances(sheet, forms) if FORM in sheet.columns else forms
    unknown = [name for name in names if name not in fields]
    return [_with_rows(sheet, _with_own_columns(sheet, form, unknown)) for form in forms]


def _form_of(question: str, fields: Mapping[str, Field]) -> str | None:
    return next((one.form for one in fields.values() if one.name == question), None)


def _with_instances(sheet: Sheet, forms: list[RedcapForm]) -> list[RedcapForm]:
    """Give each repeating row to the form that it fills, whose title may be unlike its name."""
    cells, forms = sheet.columns[FORM], list(forms)
    signs = [
        4 * filled_rows(sheet, [form.status])
        + 2 * answered_rows(sheet, form.columns, form.status)
        + filled_rows(sheet, form.columns)
        for form in forms
    ]
    titles = cells.by_row()
    for title in dict.fromkeys(filter(None, cells.texts)):
        rows = titles == title
        best, owners = np.zeros(len(rows)), np.full(len(rows), -1)
        for position, (form, sign) in enumerate(zip(forms, signs, strict=False)):
            score = sign + 8 * (form.name == title) + 0.5 * form.is_called(title)
            better = (score > 0) & (score >= best)
            best[better], owners[better] = score[better], position
        for owner in np.unique(owners[rows]).tolist():
            own = rows & (owners == owner)
            if owner < 0:
                forms.append(RedcapForm(title, (), None, own, own, title))
                continue
            form = forms[owner]
            name = form.name if form.is_named else title
            forms[owner] = replace(form, name=name, title=title, instances=form.instances | own)
    return forms


def _with_own_columns(sheet: Sheet, form: RedcapForm, unknown: list[str]) -> RedcapForm:
    """Return a repeating form with those of the `unknown` columns that its own rows fill."""
    if not form.instances.any():
        return form
    if form.status:
        elsewhere = ~filled_rows(sheet, [form.status]) & ~form.instances
    else:
        elsewhere = filled_rows(sheet, [FORM]) & ~form.instances
    columns = set(form.columns)
    for name in unknown:
        filled = sheet.columns[name].filled
        is_on_every_row = not form.status and filled.all() and not form.instances.all()
        if is_on_every_row or answered_rows(sheet, [name])[elsewhere].any():
            columns.discard(name)
        elif filled[form.instances].any():
            columns.add(name)
    return replace(form, columns=tuple(name for name in sheet.columns if name in columns))


def _with_rows(sheet: Sheet, form: RedcapForm) -> RedcapForm:
    shared = answered_rows(sheet, form.columns, form.status) & ~filled_rows(sheet, [FORM])
    repeats = form.instances.any() or filled_rows(sheet, [INSTANCE])[shared].any()
    return replace(form, rows=form.instances | shared, repeats=bool(repeats))
