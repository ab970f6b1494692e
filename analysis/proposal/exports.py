"""The tables in an upload: each file, each sheet of a workbook and each repeating REDCap form."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from ..errors import DataError, Problem
from ..intake import Inferred, Sheet, is_dictionary, read_sheet, type_sheet
from ..intake.categories import loosely, tidy
from ..intake.piece import MISSING
from ..intake.redcap import EVENT, one_row_each
from ..intake.sheet import Cells
from ..memo import Memo
from ..plan import code
from ..plan.data import Dialect, Source
from ..trial import plain

ROW = "Row in the file"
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
    _memo: Memo = field(default_factory=lambda: Memo(32), init=False, repr=False)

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
        dictionary = dictionaries[0] if dictionaries and sheet.system == "redcap" else None
        for tab in sheet.sheets if len(sheet.sheets) > 1 else [None]:
            source = Source(file=name, sheet=tab, dictionary=dictionary and dictionary.name)
            try:
                tables += _tables(source, files[name], sheet, dictionary)
            except DataError as error:  # a workbook may well have a sheet of notes
                problems += [
                    replace(one, file=_title(source), fatal=not tab) for one in error.problems
                ]
    return Exports(tuple(tables), tuple(problems))


def _title(source: Source) -> str:
    return ", ".join(filter(None, [source.file, source.sheet, source.form]))


def _tables(
    source: Source, content: bytes, sheet: Sheet, dictionary: Sheet | None
) -> Iterator[Export]:
    name = str(source.file)
    if source.sheet or dictionary:
        sheet = read_sheet(name, content, source, dictionary=dictionary)
    if len(sheet.events) > 1:
        once, repeated = _by_record(sheet, next(iter(sheet.columns)))
        repeated.pop(EVENT, None)
        once.pop(EVENT, None)
        id_, events = next(iter(once)), sheet.columns[EVENT]
        merged = one_row_each(replace(sheet, columns=once), id_, events.by_row())
        yield Export(_title(source), source, merged)
        if repeated:
            columns = {id_: once[id_], EVENT: events, **repeated}
            yield Export(f"{_title(source)}, events", source, replace(sheet, columns=columns))
    else:
        yield Export(_title(source), source, sheet)
    for form in sheet.repeating:
        own = source.model_copy(update={"form": form})
        yield Export(_title(own), own, read_sheet(name, content, own, dictionary=dictionary))


def _by_record(sheet: Sheet, id_: str) -> tuple[dict[str, Cells], dict[str, Cells]]:
    """The columns that have one value for each participant, and the others."""
    frame = sheet.to_frame()
    most = frame.mask(frame == "").groupby(frame[id_].map(tidy).to_numpy()).nunique().max()
    once = {h: cells for h, cells in sheet.columns.items() if h == id_ or not most[h] > 1}
    return once, {h: cells for h, cells in sheet.columns.items() if h not in once}


def one_row_a_participant(long: Export, id_: str) -> Export:
    """A participants' file, from the columns of a long one that do not change between its rows."""
    once, _ = _by_record(long.sheet, id_)
    frame, who = _in_words(replace(long.sheet, columns=once)), long.identifiers(id_).to_numpy()
    return _made(long, frame.mask(frame == "").groupby(who, sort=False).first())


def numbered(table: Export) -> Export:
    """A participants' file, from one that has no identifier."""
    frame = _in_words(table.sheet)
    frame.insert(0, ROW, frame.index, allow_duplicates=True)
    return _made(table, frame)


def spread_over_participants(
    table: Export, headings: tuple[str, str], people: Export, id_: str
) -> Export:
    """A list of clusters, such as their allocation, as a file with one row a participant."""
    own, theirs = headings
    keys = table.identifiers(own)
    rows = _in_words(table.sheet).drop(columns=own).set_axis(keys)[keys.notna().to_numpy()]
    frame = rows.reindex(people.identifiers(theirs))
    frame.insert(0, id_, people.sheet.to_frame()[id_].to_numpy())
    stem = " ".join(filter(None, [_stem(table), table.source.sheet]))
    listed = frame.index.isin(rows.index)
    return _made(table, frame[listed], f"{stem} (by participant).csv")


def _in_words(sheet: Sheet) -> pd.DataFrame:
    """A CSV file has nowhere else for value labels."""
    frame = sheet.to_frame()
    for heading, cells in sheet.columns.items():
        if cells.labels:
            frame[heading] = frame[heading].replace(dict(cells.labels))
    return frame


def _stem(table: Export) -> str:
    return PurePosixPath(str(table.source.file)).stem


def _made(table: Export, frame: pd.DataFrame, name: str = "") -> Export:
    name = name or f"{_stem(table)} (participants).csv"
    content = frame.to_csv(index=False, lineterminator="\n").encode()
    sheet = replace(read_sheet(name, content), labels=table.sheet.labels)
    return Export(name, Source(file=name), sheet, content)
