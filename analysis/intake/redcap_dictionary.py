"""A REDCap data dictionary: each exported column's form, label and choices."""

import html
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from .heading import Sought
from .problems import refuse
from .sheet import Sheet, fold

# The headings of a downloaded dictionary, and of one from the API.
_PARTS = {
    "name": ("variable / field name", "field_name"),
    "form": ("form name", "form_name"),
    "type": ("field type", "field_type"),
    "label": ("field label", "field_label"),
    "choices": ("choices, calculations, or slider labels", "select_choices_or_calculations"),
}
_FIXED_CHOICES = {"yesno": "0, No | 1, Yes", "truefalse": "0, False | 1, True"}
_TAG = re.compile(r"</?[a-zA-Z][^<>]*>")


@dataclass(frozen=True)
class Field:
    """One column of an export. A checkbox question has one for each choice."""

    column: str
    form: str
    label: str
    choices: dict[str, str] = field(default_factory=dict)
    ticked: str = ""  # the choice that this checkbox stands for

    @property
    def heading(self) -> str:
        """As a labelled export heads the column, folded."""
        return fold(f"{self.label} (choice={self.ticked})" if self.ticked else self.label)


def is_dictionary(sheet: Sheet) -> bool:
    """Whether this is a REDCap data dictionary, and so no table of data."""
    headings = set(map(fold, sheet.columns))
    return all(headings.intersection(spellings) for spellings in _PARTS.values())


def fields_of(sheet: Sheet) -> list[Field]:
    if not is_dictionary(sheet):
        mend = "Download it from the project's Data Dictionary page, or correct `dictionary`."
        refuse(sheet.name, "This is not a REDCap data dictionary.", mend)
    columns = {fold(name): cells.by_row() for name, cells in sheet.columns.items()}
    parts = [next(columns[s] for s in spellings if s in columns) for spellings in _PARTS.values()]
    fields = []
    for name, form, kind, label, written in zip(*parts, strict=True):
        pairs = (choice.partition(",") for choice in _FIXED_CHOICES.get(kind, written).split("|"))
        choices = {code.strip(): _plain(text) for code, _, text in pairs if text.strip()}
        if kind == "checkbox":
            fields += [
                Field(f"{name}___{_suffix(code)}", form, _plain(label), ticked=text)
                for code, text in choices.items()
            ]
        elif kind != "descriptive":
            listed = kind in ("radio", "dropdown", *_FIXED_CHOICES)
            fields.append(Field(name, form, _plain(label), choices if listed else {}))
    return fields


def _suffix(code: str) -> str:
    return re.sub(r"\W", "_", code.lower())


def _plain(label: str) -> str:
    return " ".join(html.unescape(_TAG.sub(" ", label)).split())


def under_labels_too(sought: Sought, fields: Sequence[Field]) -> Sought:
    """A labelled export heads its columns with their labels, which must be sought and skipped."""
    known = {field.heading for field in fields if fold(field.column) in sought.known}
    hidden = {field.heading for field in fields if sought.skip(field.column)}
    return replace(
        sought,
        known={*sought.known, *known},
        skip=lambda heading: fold(heading) in hidden or sought.skip(heading),
    )
