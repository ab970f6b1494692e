"""Percentages among numbers. A workbook holds 55% as 0.55, so a column can mix two scales."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from ..piece import Piece
from .numbers import Numbers, parse_numbers

_SIGN = "[ \u00a0\u202f]?%$"


def mixes_percentages(pieces: Sequence[Piece], numbers: Sequence[Numbers]) -> bool:
    """Return whether a column's only text is percentages, beside numbers other than 0."""
    pairs = zip(pieces, numbers, strict=True)
    all_signed = all(piece.cells.matching(rf"\d{_SIGN}")[own.stray].all() for piece, own in pairs)
    return all_signed and any((np.nan_to_num(own.values) != 0).any() for own in numbers)


def settle_percentages(pieces: Sequence[Piece], numbers: Sequence[Numbers]) -> Sequence[Numbers]:
    """Return the numbers with their percentages on one scale, which a warning states.

    Beside plain numbers above 1, 55% is 55. Otherwise it is what the file holds: 0.55 in a workbook
    and 55 in text.
    """
    pairs = list(zip(pieces, numbers, strict=True))
    if not any(own.stray.any() or piece.cells.percent is not None for piece, own in pairs):
        return numbers
    parts = [_read_percentages(piece, own) for piece, own in pairs]
    # A file that the plan multiplies is on a scale of its own.
    return [
        _choose_scale(part, [other for other in parts if other.piece.factor == part.piece.factor])
        for part in parts
    ]


@dataclass(frozen=True)
class _FileNumbers:
    """One file's numbers, and which of them are percentages."""

    piece: Piece
    numbers: Numbers
    written: np.ndarray  # as text, so that 55% is 55
    held: np.ndarray  # in a workbook's percent cells, so that 55% is 0.55

    @property
    def largest_plain(self) -> float:
        plain = self.numbers.values[~self.written & ~self.held]
        return float(np.nan_to_num(np.abs(plain)).max(initial=0))


def _read_percentages(piece: Piece, numbers: Numbers) -> _FileNumbers:
    signed = numbers.stray & piece.cells.matching(rf"\d{_SIGN}")
    if signed.any():
        bare = pc.replace_substring_regex(piece.cells.values, _SIGN, "")
        numbers = parse_numbers(replace(piece, cells=replace(piece.cells, values=bare)))
    is_number = ~np.isnan(numbers.values)
    return _FileNumbers(piece, numbers, signed & is_number, piece.cells.is_percent & is_number)


def _choose_scale(part: _FileNumbers, column: Sequence[_FileNumbers]) -> Numbers:
    piece, values, percents = part.piece, part.numbers.values, part.written | part.held
    if not percents.any():
        return part.numbers
    largest = max(one.largest_plain for one in column)
    as_shown = largest > 1 or any(one.written.any() for one in column)
    shown = np.where(part.held, np.round(100 * values, 12), values)
    values = shown if as_shown else values
    reading = f"{shown[percents].max():g}% was read as {values[percents].max():g}"
    one_way = "Write all of the column's values in one way."
    if as_shown and 0 < largest <= 1:
        message = "Percentages stand beside numbers no larger than 1, which could be fractions."
        piece.report_once(percents, message, one_way)
    elif largest:
        message = f"Percentages stand beside plain numbers: {reading}."
        piece.report_once(percents, message, one_way, fatal=False)
    elif piece.factor == 1:
        hint = f"For the other scale, set the column's `multiply` to {0.01 if as_shown else 100}."
        piece.report_once(percents, f"The values are percentages: {reading}.", hint, fatal=False)
    return replace(part.numbers, values=values)
