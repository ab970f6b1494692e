"""A REDCap data dictionary: each exported column's form, label and choices."""

import html
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby

from ...formats.heading import SoughtHeadings
from ...problems import refuse
from ...sheet import Sheet, Skip, fold

STATUS_LABEL, TIMESTAMP_LABEL = "Complete?", "Survey Timestamp"
# The headings of a downloaded dictionary, and of one from the API.
_PARTS = {
    "name": ("variable / field name", "field_name"),
    "form": ("form name", "form_name"),
    "type": ("field type", "field_type"),
    "label": ("field label", "field_label"),
    "choices": ("choices, calculations, or slider labels", "select_choices_or_calculations"),
}
_FIXED_CHOICES = {"yesno": "0, No | 1, Yes", "truefalse": "0, False | 1, True"}
_MARKUP = re.compile(r"</?[a-zA-Z][^<>]*>|\{[a-z]\w*(?::icons)?\}")  # tags and embedded fields
_NEXT_CHOICE = re.compile(r"(?:\||\\n|\n)(?=\s*[\w.+-]+\s*,)")  # a label may hold a bar
_NOT_IN_HEADINGS = re.compile(r"[\s\"'\u2018\u2019\u201c\u201d]")


@dataclass(frozen=True)
class Field:
    """One column of an export. A checkbox question has one for each choice."""

    name: str
    form: str
    label: str
    choices: dict[str, str] = field(default_factory=dict)
    ticked: str = ""  # the choice that this checkbox stands for ...
    code: str = ""  # ... and its code

    @cached_property
    def column(self) -> str:
        return box_name(self.name, self.code) if self.code else self.name

    @property
    def heading(self) -> str:
        """As a labelled export heads the column."""
        return f"{self.label} (choice={self.ticked})" if self.code else self.label

    @property
    def is_status(self) -> bool:
        return self.name == f"{self.form}_complete"


def is_dictionary(sheet: Sheet) -> bool:
    """Return whether this is a REDCap data dictionary, and so no table of data."""
    headings = set(map(fold, sheet.columns))
    return all(headings.intersection(spellings) for spellings in _PARTS.values())


def fields_of(sheet: Sheet) -> list[Field]:
    """Return every column that an export can have, in order, but for REDCap's leading ones."""
    if not is_dictionary(sheet):
        hint = "Download it from the project's Data Dictionary page, or correct `dictionary`."
        refuse(sheet.name, "This is not a REDCap data dictionary.", hint)
    columns = {fold(name): cells.by_row() for name, cells in sheet.columns.items()}
    parts = [next(columns[s] for s in spellings if s in columns) for spellings in _PARTS.values()]
    fields: list[Field] = []
    for form, rows in groupby(zip(*parts, strict=True), key=lambda row: row[1]):
        own = [one for row in rows for one in _columns_of(*row)]
        after_identifier = 0 if fields else 1
        own.insert(after_identifier, Field(f"{form}_timestamp", form, TIMESTAMP_LABEL))
        fields += [*own, Field(f"{form}_complete", form, STATUS_LABEL)]
    return fields


def _columns_of(name: str, form: str, kind: str, label: str, written: str) -> Iterator[Field]:
    pairs = (one.partition(",") for one in _NEXT_CHOICE.split(_FIXED_CHOICES.get(kind, written)))
    choices = {code.strip(" |"): _plain(text).strip(" |") for code, _, text in pairs}
    choices = {code: text or code for code, text in choices.items() if code}
    if kind == "checkbox":
        for code, text in choices.items():
            yield Field(name, form, _plain(label), ticked=text, code=code)
    elif kind != "descriptive":
        listed = kind in ("radio", "dropdown", *_FIXED_CHOICES)
        yield Field(name, form, _plain(label), choices if listed else {})


def box_name(question: str, code: str) -> str:
    """Return the raw heading of one of a checkbox question's columns."""
    return question + "___" + re.sub(r"\W", "_", code.lower())


def _plain(label: str) -> str:
    return " ".join(html.unescape(_MARKUP.sub(" ", label)).split())


def label_key(label: str) -> str:
    """Return what a label shares with an export's copy, which loses tags, quotes and spaces."""
    return _NOT_IN_HEADINGS.sub("", fold(_plain(label)))


def _question_key(heading: str) -> str:
    return label_key(heading.partition("(choice=")[0])


def is_skipped(one: Field, skip: Skip) -> bool:
    return skip(one.column) or skip(one.name)


def under_labels_too(sought: SoughtHeadings, fields: Sequence[Field]) -> SoughtHeadings:
    """Return what is sought, with the plan's columns known and skipped by their labels too.

    A label that a skipped field shares with another is read, until the two are told apart. So are
    all the boxes of such a question.
    """
    known = {fold(one.heading) for one in fields if fold(one.column) in sought.known}
    hidden: set[str] = set()
    needed: set[str] = set()
    for one in fields:
        keys = {_question_key(one.heading), label_key(one.column)}
        (hidden if is_skipped(one, sought.skip) else needed).update(keys)

    def skip(heading: str) -> bool:
        key = _question_key(heading)
        return key not in needed and (key in hidden or sought.skip(heading))

    return replace(sought, known={*sought.known, *known}, skip=skip)
