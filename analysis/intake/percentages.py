"""Percentages among numbers. A workbook holds 55% as 0.55, so a column can mix two scales."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from .numbers import Numbers, parse_numbers
from .piece import Piece

_SIGN = "[ \u00a0\u202f]?%$"


def mixes_percentages(pieces: Sequence[Piece], numbers: Sequence[Numbers]) -> bool:
    """Whether all of a column's text is percentages, and other numbers than 0 stand beside them."""
    pairs = zip(pieces, numbers, strict=True)
    all_signed = all(piece.cells.matching(rf"\d{_SIGN}")[own.stray].all() for piece, own in pairs)
    return all_signed and any((np.nan_to_num(own.values) != 0).any() for own in numbers)


def settle_percentages(pieces: Sequence[Piece], numbers: Sequence[Numbers]) -> Sequence[Numbers]:
    """The numbers with their percentages on one scale, which a warning states.

    Beside plain numbers above 1, 55% is 55. Beside fractions it could be either, which is fatal.
    Alone, it is what the file holds: 0.55 in a workbook and 55 in text.
    """
    pairs = list(zip(pieces, numbers, strict=True))
    if not any(own.stray.any() or piece.cells.percent is not None for piece, own in pairs):
        return numbers
    numbers, written = zip(*(_read_signs(piece, own) for piece, own in pairs), strict=True)
    held = [p.cells.is_percent & ~np.isnan(own.values) for p, own in pairs]
    settled = []
    for piece, own, texts, fractions in zip(pieces, numbers, written, held, strict=True):
        if not (texts | fractions).any():
            settled.append(own)
            continue
        # A file that the plan multiplies is on a scale of its own.
        alike = [at for at, other in enumerate(pieces) if other.factor == piece.factor]
        plain = np.abs(
            np.concatenate([numbers[at].values[~written[at] & ~held[at]] for at in alike])
        )
        has_text = any(written[at].any() for at in alike)
        largest = np.nan_to_num(plain).max(initial=0)
        if largest or has_text:
            shown = np.round(100 * own.values, 12)
            own = replace(own, values=np.where(fractions, shown, own.values))
        _report(piece, own, texts | fractions, largest, as_shown=bool(largest or has_text))
        settled.append(own)
    return settled


def _read_signs(piece: Piece, numbers: Numbers) -> tuple[Numbers, np.ndarray]:
    """The numbers with those that are written as "55%", and which those are."""
    signed = numbers.stray & piece.cells.matching(rf"\d{_SIGN}")
    if not signed.any():
        return numbers, signed
    bare = pc.replace_substring_regex(piece.cells.values, _SIGN, "")
    numbers = parse_numbers(replace(piece, cells=replace(piece.cells, values=bare)))
    return numbers, signed & ~np.isnan(numbers.values)


def _report(
    piece: Piece, numbers: Numbers, percents: np.ndarray, largest_plain: float, as_shown: bool
) -> None:
    value = numbers.values[percents].max()
    example = f"{value if as_shown else 100 * value:g}%"
    one_way = "Write all of the column's values in one way."
    if 0 < largest_plain <= 1:
        message = (
            f"Percentages such as {example} stand beside plain numbers no larger than 1, which "
            "could be fractions or percentages."
        )
        piece.report_once(percents, message, one_way)
    elif largest_plain:
        message = f"Percentages stand beside plain numbers: {example} was read as {value:g}."
        piece.report_once(percents, message, one_way, fatal=False)
    elif piece.factor == 1:
        factor = "0.01" if as_shown else "100"
        piece.report_once(
            percents,
            f"The values are percentages: {example} was read as {value:g}.",
            f"For the other scale, set the column's `multiply` to {factor}.",
            fatal=False,
        )
