"""The tables in an upload: each file, each sheet of a workbook and each repeating REDCap form."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from ..errors import DataError, Problem
from ..intake import Inferred, Sheet, is_dictionary, read_sheet, type_sheet
from ..intake.categories import loosely, tidy
from ..intake.piece import MISSING
from ..intake.redcap import EVENT, FORM, INSTANCE, RedcapSheet, fields_of, one_row_each
from ..intake.redcap.events import without_arms
from ..intake.redcap.forms import Form
from ..intake.redcap.headings import name_headings
from ..intake.redcap.missing import find_missing_codes, without_values
from ..intake.sheet import Cells
from ..memo import Memo
from ..plan import code
from ..plan.data import Dialect, Source
from ..trial import plain
from . import clues

# These travel with the trial folder, unread.
_DOCUMENTS = re.compile(
    r"(?i)\.(?:pdf|docx?|rtf|md|html?|xml|jsonl?|toml|png|jpe?g|r|do|sas|sps|py)$|readme[^/]*$"
)
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+")


@dataclass(frozen=True, eq=False)
class Export:
    title: str
    source: Source  # how a plan finds it
    sheet: Sheet
    made: bytes = b""  # its content, if it was not uploaded but made from an upload
    about: str = ""  # a REDCap form's title
    _memo: Memo = field(default_factory=lambda: Memo(32), init=False, repr=False)

    @property
    def stem(self) -> str:
        """Its file's name, less the ending."""
        return PurePosixPath(re.sub(r"(?i)\.gz$", "", str(self.source.file))).stem

    @property
    def is_harms_log(self) -> bool:
        """Whether it is named as a list of adverse events is. A form goes by its own name."""
        name = self.source.form or self.title
        return bool(clues.ADVERSE_FILES.search(words(f"{name} {self.about}")))

    def typed(self, missing: tuple[str, ...] = ()) -> Inferred:
        return self._memo.get(missing, lambda: type_sheet(self.sheet, Dialect(missing=missing)))

    def columns(self, missing: tuple[str, ...] = ()) -> list["Column"]:
        def every() -> list[Column]:
            table = self.typed(missing).table
            return [Column(self, heading, table[heading], at) for at, heading in enumerate(table)]

        return self._memo.get(("columns", missing), every)

    def identifiers(self, heading: str) -> pd.Series:
        """A column as it would be matched between files."""

        def matched() -> pd.Series:
            cells = self.sheet.columns[heading]
            texts = [None if t.lower() in MISSING else loosely(tidy(t)) for t in cells.texts]
            return pd.Series(np.array(texts, object)[cells.codes])

        return self._memo.get(heading, matched)


@dataclass(frozen=True, eq=False)
class Column:
    export: Export
    heading: str
    values: pd.Series
    position: int

    @property
    def key(self) -> str:
        return f"{self.export.title}: {self.heading}"

    @property
    def label(self) -> str:
        return self.export.sheet.labels.get(self.heading) or plain(self.heading)

    @cached_property
    def name(self) -> str:
        return words(self.heading)

    def says(self, pattern: re.Pattern[str]) -> bool:
        """Whether the heading or its label has these words."""
        return any(map(pattern.search, self._words))

    @cached_property
    def _words(self) -> set[str]:
        return {self.name, words(self.label)}

    @property
    def is_date(self) -> bool:
        return self.values.dtype.kind == "M"

    @property
    def is_number(self) -> bool:
        return self.values.dtype.kind == "f"

    @cached_property
    def distinct(self) -> int:
        return int(self.values.nunique())

    @cached_property
    def is_whole(self) -> bool:
        return self.is_number and not (self.values.dropna() % 1).any()


@dataclass(frozen=True, eq=False)
class Exports:
    tables: tuple[Export, ...]
    problems: tuple[Problem, ...]  # of the files that could not be read
    memo: Memo = field(default_factory=lambda: Memo(64), repr=False)


def words(text: str) -> str:
    """`randDate_2` is "rand date 2"."""
    return " ".join(_WORD.findall(text)).lower()


def levels_of(values: pd.Series) -> list[str]:
    seen = values.dropna().astype("category").cat.remove_unused_categories()
    return [code(level) for level in seen.cat.categories]


def read_exports(files: Mapping[str, bytes]) -> Exports:
    sheets = {}
    tables: list[Export] = []
    problems: list[Problem] = []
    for name, content in files.items():
        try:
            if not _DOCUMENTS.search(name):
                sheets[name] = read_sheet(name, content)
        except DataError as error:
            problems += error.problems
    dictionaries = [sheet for sheet in sheets.values() if is_dictionary(sheet)]
    for name, sheet in sheets.items():
        if is_dictionary(sheet):
            continue
        dictionary = _dictionary_of(sheet, dictionaries)
        for tab in sheet.sheets if len(sheet.sheets) > 1 else [None]:
            source = Source(file=name, sheet=tab, dictionary=dictionary and dictionary.name)
            try:
                tables += _tables(source, files[name], sheet, dictionary)
            except DataError as error:  # a workbook may well have a sheet of notes
                problems += [
                    replace(one, file=_title(source), fatal=not tab) for one in error.problems
                ]
    return Exports(tuple(tables), tuple(problems))


def _dictionary_of(sheet: Sheet, dictionaries: list[Sheet]) -> Sheet | None:
    """Return the REDCap dictionary that describes most of a file's columns, if one fits it."""
    known = {d.name: len(name_headings(sheet, fields_of(d)).names) for d in dictionaries}
    best = max(dictionaries, key=lambda dictionary: known[dictionary.name], default=None)
    fits = best and (sheet.system == "redcap" or known[best.name] > max(len(sheet.columns) / 2, 2))
    return best if fits else None


def _title(source: Source) -> str:
    return ", ".join(filter(None, [source.file, source.sheet, source.form]))


def _tables(
    source: Source, content: bytes, sheet: Sheet, dictionary: Sheet | None
) -> Iterator[Export]:
    name = str(source.file)
    if source.sheet or dictionary:
        sheet = read_sheet(name, content, source, dictionary=dictionary)
    if not isinstance(sheet, RedcapSheet):
        yield Export(_title(source), source, sheet)
        return
    logs = [form for form in sheet.contents.forms if form.repeats or _is_harms_form(sheet, form)]
    yield from _by_event(source, _answers(sheet, [n for form in logs for n in form.columns]))
    for form in logs:
        own = source.model_copy(update={"form": form.name})
        rows = read_sheet(name, content, own, dictionary=dictionary)
        about = form.title if form.title != form.name else ""
        yield Export(_title(own), own, _answers(rows), about=about)


def _is_harms_form(sheet: Sheet, form: Form) -> bool:
    """Whether a form that does not repeat records an adverse event each time it is filled in."""
    named = [words(f"{name} {sheet.labels.get(name, '')}") for name in form.columns]
    terms = [one for one in named if any(pattern.search(one) for pattern in clues.ADVERSE_TERMS)]
    if form.is_named:
        return bool(terms and clues.ADVERSE_FILES.search(words(form.name)))
    graded = [one for one in named if clues.SERIOUS.search(one)]
    return bool(graded and set(terms) - set(graded))


def _answers(sheet: Sheet, left_out: Collection[str] = ()) -> Sheet:
    """Return a REDCap export less its missing-data codes, and its forms' statuses."""
    unused = {*left_out, FORM, *(sheet.statuses if isinstance(sheet, RedcapSheet) else ())}
    columns = {
        name: without_values(cells, find_missing_codes(cells)).take(np.arange(len(sheet.rows)))
        for name, cells in sheet.columns.items()
        if name not in unused
    }
    if EVENT in columns:
        columns[EVENT] = without_arms(columns[EVENT], next(iter(columns.values())))
    return replace(sheet, columns=columns)


def _by_event(source: Source, sheet: Sheet) -> Iterator[Export]:
    """Yield what a participant has once, and what differs between the events."""
    if not sheet.events or not isinstance(sheet, RedcapSheet):
        yield Export(_title(source), source, sheet)
        return
    id_ = next(iter(sheet.columns))
    answers = {n: c for n, c in sheet.columns.items() if n not in (EVENT, INSTANCE)}
    once, repeated = by_record(replace(sheet, columns=answers), id_)
    merged = one_row_each(replace(sheet, columns=once), id_, sheet.occasions())
    yield Export(_title(source), source, merged)
    if repeated:
        columns = {id_: once[id_], EVENT: sheet.columns[EVENT], **repeated}
        yield Export(f"{_title(source)}, events", source, replace(sheet, columns=columns))


def by_record(sheet: Sheet, id_: str) -> tuple[dict[str, Cells], dict[str, Cells]]:
    """The columns that have one value for each participant, and the others."""
    frame = sheet.to_frame()
    most = frame.mask(frame == "").groupby(frame[id_].map(tidy).to_numpy()).nunique().max()
    once = {h: cells for h, cells in sheet.columns.items() if h == id_ or not most[h] > 1}
    return once, {h: cells for h, cells in sheet.columns.items() if h not in once}
