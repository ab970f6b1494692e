"""An untyped table, as any format gives it."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import Problem

Skip = Callable[[str], bool]  # given a heading, whether its column must not be looked at
DateOrder = Literal["day-first", "month-first"]

_INVISIBLE = "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"
PADDING = " \t\r\n\v\f\u00a0\u2007\u2009\u202f\u3000" + _INVISIBLE
_AS_TYPED = str.maketrans("‘’“”‐‑–—−", "''\"\"-----", _INVISIBLE)  # undoes a word processor


def fold(text: str) -> str:
    """Return text for comparing, without case, extra spaces, curly quotes or Unicode variants."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_AS_TYPED))
    return " ".join(text.casefold().split())


def fold_heading(text: str) -> str:
    """Return a folded heading with spaces between words: "Birth weight" equals birth_weight."""
    return re.sub(r"(?<=\w)[ _.-](?=[^\W_])", " ", fold(text))


def is_plain_number(code: str) -> bool:
    """Return whether a code still matches once its column is numbers. 02 and 1.50 do not."""
    return bool(re.fullmatch(r"-?(?:0|[1-9]\d*)(?:\.0|\.\d*[1-9])?", code))


def skip_nothing(heading: str) -> bool:
    return False


@dataclass(frozen=True)
class Cells:
    """A column as its distinct values, so that each is typed once. Blank is ""."""

    codes: np.ndarray  # for each row, a position in `values`
    values: pa.StringArray  # trimmed, so not always distinct
    stored: np.ndarray | None = None  # which values the format held as numbers, not as text
    labels: Mapping[str, str] = field(default_factory=dict)  # code -> label, in the file's order
    percent: np.ndarray | None = None  # which stored values a workbook shows as percentages

    @classmethod
    def of(cls, texts: Sequence[str] | pa.Array | pa.ChunkedArray) -> Self:
        if isinstance(texts, pa.ChunkedArray):
            texts = texts.combine_chunks()
        elif not isinstance(texts, pa.Array):
            texts = pa.array(texts, pa.string())
        encoded = texts.dictionary_encode()
        return cls(encoded.indices.to_numpy(), pc.utf8_trim(encoded.dictionary, PADDING))

    @classmethod
    def constant(cls, text: str, rows: int) -> Self:
        values = pa.array([text] if rows else [], pa.string())
        return cls(np.zeros(rows, np.int32), values, np.ones(len(values), bool))

    @cached_property
    def texts(self) -> list[str]:
        return self.values.to_pylist()

    @cached_property
    def counts(self) -> np.ndarray:
        return np.bincount(self.codes, minlength=len(self.values))

    @cached_property
    def is_stored(self) -> np.ndarray:
        return np.zeros(len(self.values), bool) if self.stored is None else self.stored

    @property
    def is_percent(self) -> np.ndarray:
        return np.zeros(len(self.values), bool) if self.percent is None else self.percent

    @property
    def filled(self) -> np.ndarray:
        """For each row, whether it holds anything."""
        return (pc.binary_length(self.values).to_numpy() > 0)[self.codes]

    def by_row(self) -> np.ndarray:
        return np.array(self.texts, object)[self.codes]

    def matching(self, pattern: str) -> np.ndarray:
        """Return, for each value, whether the regular expression is found in it."""
        return pc.match_substring_regex(self.values, pattern).to_numpy(zero_copy_only=False)

    def with_texts(self, texts: Sequence[str]) -> Self:
        return replace(self, values=pa.array(texts, pa.string()))

    def take(self, rows: np.ndarray) -> Self:
        """Return some rows, with no trace of the values that only the others held."""
        codes, used = pd.factorize(self.codes[rows])
        stored = None if self.stored is None else self.stored[used]
        percent = None if self.percent is None else self.percent[used]
        values = self.values.take(used)
        return replace(self, codes=codes, values=values, stored=stored, percent=percent)


@dataclass(frozen=True)
class Sheet:
    """A file's table before any column has a type. A spreadsheet's empty rows are gone."""

    name: str
    format: str  # such as "CSV", "Excel" or "Stata"
    columns: dict[str, Cells]
    rows: np.ndarray  # the number that a spreadsheet would show beside each row
    labels: dict[str, str] = field(default_factory=dict)  # column -> its label in the file
    notes: tuple[str, ...] = ()  # how the file was read, for the user to confirm
    problems: tuple[Problem, ...] = ()  # warnings
    repeated: frozenset[str] = frozenset()  # headings that stand over several, different columns
    sheets: tuple[str, ...] = ()  # a workbook's sheets
    delimiter: str | None = None
    date_order: DateOrder | None = None  # where the format settles it
    system: Literal["redcap", "castor"] | None = None
    repeating: tuple[str, ...] = ()  # a REDCap export's repeating forms ...
    events: tuple[str, ...] = ()  # ... and its events
    questions: dict[str, tuple[str, ...]] = field(default_factory=dict)  # -> checkbox columns

    def take(self, keep: np.ndarray) -> Self:
        """Return the rows that a mask picks."""
        if keep.all():
            return self
        columns = {name: cells.take(keep) for name, cells in self.columns.items()}
        return replace(self, columns=columns, rows=self.rows[keep])

    def filled(self) -> np.ndarray:
        """Return, for each row, whether any column holds anything."""
        filled = np.zeros(len(self.rows), bool)
        for cells in self.columns.values():
            filled |= cells.filled
            if filled.all():
                break
        return filled

    def to_frame(self) -> pd.DataFrame:
        """Return every cell as text, indexed by row number."""
        return pd.DataFrame({k: v.by_row() for k, v in self.columns.items()}, index=self.rows)
