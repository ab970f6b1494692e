"""Laboratory results, among which "<5" and "haemolysed" are as ordinary as numbers."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...plan import code
from ..piece import Piece
from ..roles import Role
from .numbers import parse_numbers, to_numbers
from .value_labels import blank_missing_codes

BOUND = r"^(<=|>=|=<|=>|[<>≤≥＜＞]) *"
_SIGNS = {"<=": "≤", "=<": "≤", ">=": "≥", "=>": "≥", "＜": "<", "＞": ">"}


def to_results(pieces: Sequence[Piece], role: Role) -> np.ndarray | pd.Categorical:
    """Return numbers if all are numbers. Otherwise return text, with every number in plain form.

    So "<0,5" in a file with decimal commas becomes "<0.5", and a word stays as it is.
    """
    parts = [_read(blank_missing_codes(piece, role)) for piece in pieces]
    if not any(texts for _, texts, _ in parts):
        return np.concatenate([numbers[codes] for numbers, _, codes in parts])
    spelt = [_spell(numbers, texts) for numbers, texts, _ in parts]
    places, levels = pd.factorize(np.concatenate(spelt))
    starts = np.cumsum([0, *map(len, spelt)])
    rows = [places[start + codes] for start, (_, _, codes) in zip(starts, parts, strict=False)]
    return pd.Categorical.from_codes(np.concatenate(rows), pd.Index(levels, dtype=object))


def _spell(numbers: np.ndarray, texts: dict[int, str]) -> np.ndarray:
    """Return each distinct value as text, or None if it is missing."""
    plain = pc.cast(pa.array(numbers, from_pandas=True), pa.string())
    spelt = plain.to_numpy(zero_copy_only=False, writable=True)
    spelt[list(texts)] = list(texts.values())
    return spelt


def _read(piece: Piece) -> tuple[np.ndarray, dict[int, str], np.ndarray]:
    """Return each distinct value's number, the text of those that are not plain, and the rows."""
    cells = piece.cells
    is_bound = cells.matching(BOUND)
    bare = replace(cells, values=pc.replace_substring_regex(cells.values, BOUND, ""))
    parsed = parse_numbers(replace(piece, cells=bare))
    if parsed.doubtful.any():  # which is reported as for any other numbers
        to_numbers(piece, replace(parsed, stray=np.zeros_like(is_bound)), may_be_category=False)
    numbers = np.where(piece.present & np.isfinite(parsed.values), parsed.values, np.nan)
    numbers = numbers * piece.factor
    is_labelled = np.isin(piece.codes, list(cells.labels)) if cells.labels else False
    texts = {}
    for at in np.flatnonzero(piece.present & (is_bound | is_labelled | np.isnan(numbers))).tolist():
        text = cells.texts[at]
        if cells.labels and piece.codes[at] in cells.labels:  # 999 may stand for "not done"
            text = cells.labels[piece.codes[at]]
        elif (sign := re.match(BOUND, text)) and not np.isnan(numbers[at]):
            text = _SIGNS.get(sign[1], sign[1]) + code(float(numbers[at]))
        texts[at] = " ".join(text.split())
    return numbers, texts, cells.codes
