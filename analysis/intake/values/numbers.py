"""Text to numbers, with either decimal mark."""

import re
import unicodedata
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..piece import Piece
from ..problems import quote
from ..sheet import Cells

_GAP = "[ '’\u00a0\u2009\u202f]"
_SIGN = "^[-+−]?"


def _written_with(mark: str, other: str) -> str:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:(?:[{other}]\d{{3}})+|(?:{_GAP}\d{{3}})+))"
    return rf"{_SIGN}(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?$"


_NUMBER = {".": _written_with(".", ","), ",": _written_with(",", ".")}
_EITHER_WAY = rf"{_SIGN}[1-9]\d{{0,2}}[.,]\d{{3}}$"  # 1,234
_FULL_WIDTH = re.compile("[０-９．，－＋]+")
_CURRENCIES = "$£€¥"
_AROUND = rf"[-−()\s{_CURRENCIES}]*"  # accountants put a loss in brackets
_MONEY = re.compile(rf"{_AROUND}(\d(?:[\d.,]|{_GAP}\d)*){_AROUND}")
_INFINITE = rf"(?i){_SIGN}inf(?:inity)?$"


@dataclass(frozen=True)
class Numbers:
    """Each of a piece's values as a number, or NaN."""

    values: np.ndarray
    stray: np.ndarray  # text that is no number
    doubtful: np.ndarray  # 1,234 where nothing shows the decimal mark


def parse_numbers(piece: Piece) -> Numbers:
    """Return each distinct value as a number, by the column's decimal mark. Nothing is reported."""
    cells, present = piece.cells, piece.present
    nothing = np.zeros(len(present), bool)
    plain = _cast(cells.values, present)
    if plain is not None and _is_beyond_doubt(piece):
        return Numbers(plain, present & np.isnan(plain), nothing)
    if plain is None and (bare := _strip_decoration(piece)):
        return parse_numbers(replace(piece, cells=bare))
    mark = _decimal_mark(piece)
    doubtful = nothing if mark else present & ~cells.is_stored & cells.matching(_EITHER_WAY)
    mark = mark or "."
    stored = present & cells.is_stored & cells.matching(_NUMBER["."])
    typed = present & ~stored & cells.matching(f"{_NUMBER[mark]}|{_INFINITE}")
    text = pc.replace_substring_regex(cells.values, f"{_GAP}|[{',' if mark == '.' else '.'}]", "")
    text = pc.replace_substring(pc.replace_substring(text, ",", "."), "−", "-")
    values = _cast(pc.if_else(pa.array(stored), cells.values, text), stored | typed)
    assert values is not None  # the patterns admit only what Arrow reads
    return Numbers(values, present & ~stored & ~typed, doubtful)


def _strip_decoration(piece: Piece) -> Cells | None:
    """Return the cells with plain digits and no currency sign, or None if nothing changes."""
    cells = piece.cells
    if not cells.matching(f"[{_CURRENCIES}０-９]").any():
        return None
    signs = {sign for text in cells.texts for sign in _CURRENCIES if sign in text}

    def strip(text: str) -> str:
        text = unicodedata.normalize("NFKC", text) if _FULL_WIDTH.fullmatch(text) else text
        money = _MONEY.fullmatch(text) if len(signs) == 1 and signs & set(text) else None
        if not money:
            return text
        return ("-" if re.search("[-−(]", text) else "") + money[1]

    texts = list(map(strip, cells.texts))
    return None if texts == cells.texts else cells.with_texts(texts)


def _cast(texts: pa.StringArray, wanted: np.ndarray) -> np.ndarray | None:
    try:
        numbers = pc.cast(pc.if_else(pa.array(wanted), texts, None), pa.float64())
    except pa.ArrowInvalid:
        return None
    return numbers.to_numpy(zero_copy_only=False)


def _is_beyond_doubt(piece: Piece) -> bool:
    """Return whether a column of plain numbers must have a point as its decimal mark."""
    origin = piece.origin
    if origin.dialect.decimal:
        return origin.dialect.decimal == "."
    first = [text for text in piece.cells.values[:20].to_pylist() if "." in text[1:]]
    if not all(re.match(_EITHER_WAY, text) for text in first):
        return True
    if not first and len(piece.cells.values) <= 20:  # as a questionnaire's hundreds of items are
        return True
    return not piece.cells.matching(_EITHER_WAY).any()


def _marks(cells: Cells) -> dict[str, int]:
    """Return how many rows can be read with only the one decimal mark, or only the other."""
    point, comma = (cells.matching(_NUMBER[mark]) & ~cells.is_stored for mark in ".,")
    counts = {".": cells.counts[point & ~comma].sum(), ",": cells.counts[comma & ~point].sum()}
    return {mark: int(count) for mark, count in counts.items() if count}


def _marks_of_numbers(cells: Cells) -> dict[str, int]:
    numeric = cells.matching("|".join(_NUMBER.values())) | ~cells.matching(r"\d")
    return _marks(cells) if numeric.all() else {}


def _decimal_mark(piece: Piece) -> str | None:
    """Return the decimal mark that is declared or that the values show, or None if in doubt."""
    origin = piece.origin
    if origin.dialect.decimal:
        return origin.dialect.decimal
    if own := _marks(piece.cells):
        return max(own, key=own.__getitem__)
    if not (piece.cells.matching(_EITHER_WAY) & ~piece.cells.is_stored).any():
        return "."
    has_commas = piece.cells.matching(",").any()
    if origin.sheet.delimiter == "," and not has_commas:
        return "."
    marks = origin.shows("decimal mark", _marks_of_numbers)
    if len(marks) == 1:
        return next(iter(marks))
    return None if marks or has_commas or origin.sheet.delimiter == ";" else "."


def to_numbers(piece: Piece, numbers: Numbers, may_be_category: bool) -> np.ndarray:
    """Return a number for each row, and report the values that are not numbers."""
    hint = "Correct it, or list it under `missing` if it means that there is no value"
    hint += ', or declare the column with type = "category".' if may_be_category else "."

    def explain(value: str) -> tuple[str, str]:
        if any(re.match(pattern, value, re.ASCII) for pattern in _NUMBER.values()):
            return (
                f"{quote(value)} has a different decimal mark from the rest.",
                "Correct it, or set `decimal` to the mark that the file uses.",
            )
        if re.fullmatch(r"\([\d.,]+\)|[\d.,]+-", value):
            return f"{quote(value)} is not a number.", "If it is negative, put a minus sign first."
        return f"{quote(value)} is not a number.", hint

    piece.report("text among numbers", numbers.stray, explain)
    if numbers.doubtful.any():
        example = min(compress(piece.cells.texts, numbers.doubtful))
        piece.report_once(
            numbers.doubtful,
            f"In {quote(example)} the mark could be a decimal mark or separate thousands.",
            'Name the decimal mark in the plan: decimal = "." or decimal = ",".',
        )
    infinite = np.isinf(numbers.values)
    piece.report("infinite numbers", infinite, lambda v: (f"{quote(v)} is not finite.", hint))
    return np.where(infinite, np.nan, numbers.values * piece.factor)[piece.cells.codes]
