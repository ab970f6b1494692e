"""Text to categories, yes-no answers and identifiers."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from ...errors import nearest
from ..piece import Piece
from ..problems import quote, quote_all
from ..roles import Role, named_values
from ..sheet import fold
from ..spelling import NUMBER, drop_zero_decimals, loose_key
from .level_order import check_order, is_ordinal, order_levels

_YES_AND_NO = (
    *(("1", "0"), ("yes", "no"), ("y", "n"), ("true", "false"), ("t", "f")),
    *(("checked", "unchecked"), ("ja", "nein"), ("ja", "nee"), ("oui", "non"), ("sí", "no")),
    *(("si", "no"), ("sim", "não"), ("wahr", "falsch"), ("vrai", "faux")),
)
ANSWERS = {word: value for yes, no in _YES_AND_NO for word, value in ((yes, 1.0), (no, 0.0))}
# A word that is in several pairs takes its opposite from the first.
_OPPOSITE = {a: b for pair in reversed(_YES_AND_NO) for a, b in (pair, pair[::-1])}
_EXPONENT = re.compile(r"\d(?:[.,]\d+)?[eE]\+\d\d?")
_SCIENTIFIC = re.compile(r"-?\d(?:\.\d+)?[eE][-+]\d\d")
_FULL_DIGITS = 1e11  # Excel rounds whole numbers from here on when it saves them as text


def parse_yes_no(text: str) -> float | None:
    """Return 1 for a word that means yes, 0 for one that means no, and otherwise None."""
    return ANSWERS.get(fold(drop_zero_decimals(text)))


def to_identifiers(piece: Piece) -> np.ndarray:
    """Return each row's identifier as text, and report any that a spreadsheet has rounded."""
    texts = np.array(piece.cells.texts, object)
    rounded = np.zeros(len(texts), bool)
    for at in np.flatnonzero(piece.cells.matching(r"[.,]0+$|[eE]\+")):
        if _EXPONENT.fullmatch(texts[at]):  # R writes 100000 as 1e+05
            number = float(texts[at].replace(",", "."))
            rounded[at] = number >= _FULL_DIGITS
            texts[at] = texts[at] if rounded[at] else f"{number:.0f}"
        texts[at] = drop_zero_decimals(texts[at])
    piece.report(
        "rounded identifiers",
        rounded,
        lambda value: (
            f"{quote(value)} is an identifier that a spreadsheet has rounded.",
            "Export the file again, with this column as text.",
        ),
    )
    texts[~piece.present] = np.nan
    return texts[piece.cells.codes]


def to_answers(piece: Piece, role: Role) -> np.ndarray:
    """Return 1 for yes and 0 for no. A label decides over its code: 1 may be labelled "No"."""
    labels = {**role.labels, **piece.cells.labels}
    meanings = {
        code: said for code, label in labels.items() if (said := parse_yes_no(label)) is not None
    }
    values = np.array(
        [meanings.get(drop_zero_decimals(text), parse_yes_no(text)) for text in piece.cells.texts],
        float,
    )
    piece.report(
        "neither yes nor no",
        piece.present & np.isnan(values),
        lambda value: (
            f"{quote(value)} is neither yes nor no.",
            "Correct it, or list it under `missing` if it means that there is no answer.",
        ),
    )
    return np.where(piece.present, values, np.nan)[piece.cells.codes]


def to_categories(pieces: Sequence[Piece], role: Role) -> pd.Categorical:
    """Return one category from a column's pieces, with its levels spelt as the plan has them."""
    events = (code for event in role.events.values() for code in event)
    named = tuple(dict.fromkeys(role.levels or (*role.expected, *events)))
    find = _Levels(named, role.labels)
    spoken = find if named else _Levels(_list_tested_values(pieces, role), role.labels)
    texts = [_texts(piece, spoken) for piece in pieces]
    if role.levels:
        levels = list(role.levels)
        texts = [
            _match_declared_levels(piece, own, find)
            for piece, own in zip(pieces, texts, strict=True)
        ]
    else:
        texts = _merge_spellings(pieces, texts, find)
        levels = order_levels(pieces, texts)
    is_ordered = is_ordinal(role) and not role.levels and check_order(pieces, texts, levels)
    positions: dict[str | None, int] = {level: at for at, level in enumerate(levels)}
    codes = [
        np.array([positions.get(text, -1) for text in own], int)[piece.cells.codes]
        for piece, own in zip(pieces, texts, strict=True)
    ]
    index = pd.Index(levels, dtype=object)
    return pd.Categorical.from_codes(np.concatenate(codes), index, ordered=is_ordered)


def _list_tested_values(pieces: Sequence[Piece], role: Role) -> list[str]:
    """Return the values that conditions name, which show whether they mean codes or labels."""
    if role.asked_by:  # only the labels say which code is yes
        return []
    labels = {code: label for piece in pieces for code, label in piece.cells.labels.items()}
    tested = [value for condition in role.conditions for value in named_values(condition)]
    is_compared = any(condition.is_numeric for condition in role.conditions)
    if is_compared and not all(map(NUMBER.fullmatch, labels.values())):
        tested += labels
    return list(dict.fromkeys(tested))


class _Levels:
    """A look-up from a value to the plan's spelling of its level."""

    def __init__(self, codes: Sequence[str], labels: dict[str, str]) -> None:
        self.codes = codes
        self.labels = {code: labels[code] for code in codes if code in labels}
        self._exact = set(codes)
        self._loose = _unambiguous((loose_key(label), code) for code, label in self.labels.items())
        self._loose |= _unambiguous((loose_key(code), code) for code in codes)
        said = {code: parse_yes_no(self.labels.get(code, "")) for code in codes}
        if all(value is None for value in said.values()):
            said = {code: parse_yes_no(code) for code in codes}
        # Y stands for "yes" only among answers: with levels M and F, "no" is not F.
        words = [code for code in codes if said[code] is not None]
        self.are_answers = bool(words) and (
            len(words) == len(codes) or {said[code] for code in words} == {0.0, 1.0}
        )
        self.are_answers &= not any(NUMBER.fullmatch(c) and said[c] is None for c in codes)
        self._answers = _unambiguous((str(said[code]), code) for code in words)

    def __call__(self, text: str) -> str | None:
        return text if text in self._exact else self._loose.get(loose_key(text))

    def as_answer(self, text: str) -> str | None:
        return self._answers.get(str(parse_yes_no(text))) if self.are_answers else None


def _unambiguous(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    pairs = list(pairs)
    counts = Counter(key for key, _ in pairs)
    return {key: value for key, value in pairs if counts[key] == 1}


def _texts(piece: Piece, find: _Levels) -> list[str | None]:
    """Return each value as text: the file's label for it, unless the plan names the codes."""
    labels = piece.cells.labels
    by_label = sum(find(label) is not None for label in labels.values())
    by_code = sum(find(code) is not None for code in labels)
    if by_code > by_label and not _means_yes(piece, find, by_code):
        labels = {}
    origin = piece.origin
    commas = (origin.dialect.decimal or ("," if origin.sheet.delimiter == ";" else ".")) == ","

    def text_of(at: int, value: str) -> str:
        if labels and piece.codes[at] in labels:
            return labels[piece.codes[at]]
        text = drop_zero_decimals(f"{float(value):.15g}" if _SCIENTIFIC.fullmatch(value) else value)
        return labels.get(
            text, text.replace(",", ".") if commas and NUMBER.fullmatch(text) else text
        )

    texts = enumerate(piece.cells.texts)
    return [text_of(at, value) if piece.present[at] else None for at, value in texts]


def _means_yes(piece: Piece, find: _Levels, by_code: int) -> bool:
    """Return whether the plan's 1 means the answer yes, in a file that labels its codes."""
    labels = piece.cells.labels
    if by_code == len(labels) or find.labels or not find.are_answers:
        return False
    if any(parse_yes_no(label) is None for label in labels.values()):
        return False
    crossed = [c for c in find.codes if c in labels and parse_yes_no(labels[c]) != parse_yes_no(c)]
    if crossed and piece.present.any():
        piece.report_once(
            piece.present,
            f"The file labels {crossed[0]} as {quote(labels[crossed[0]])}. The labels were "
            "followed: in the plan, 1 is yes and 0 is no.",
            "Use the labels in the plan, to leave no doubt.",
            fatal=False,
        )
    return True


def _match_declared_levels(
    piece: Piece, texts: Sequence[str | None], find: _Levels
) -> list[str | None]:
    """Return each value's declared level, and report those that have none."""
    # A number is a code, never a word: with levels "yes" and "no", 1 and 2 are both reported.
    coded = any(t and NUMBER.fullmatch(t) and parse_yes_no(t) is None for t in texts)
    levels = [
        text and (find(text) or (None if coded and text.isdigit() else find.as_answer(text)))
        for text in texts
    ]

    def explain(value: str) -> tuple[str, str]:
        hint = nearest(piece.cells.labels.get(value, value), [*find.codes, *find.labels.values()])
        return (
            f"{quote(value)} is not one of this column's levels ({quote_all(find.codes)}).{hint}",
            "Correct it, add it to the levels, or list it under `missing`.",
        )

    unknown = piece.present & np.array([level is None for level in levels], bool)
    piece.report("unknown levels", unknown, explain)
    return levels


def _merge_spellings(
    pieces: Sequence[Piece], texts: Sequence[Sequence[str | None]], find: _Levels
) -> list[list[str | None]]:
    """Return the texts with one spelling for each level: the plan's, or else the commonest."""
    counts: Counter[str] = Counter()
    for piece, own in zip(pieces, texts, strict=True):
        for text, count in zip(own, piece.cells.counts.tolist(), strict=True):
            if text is not None:
                counts[text] += count
    all_answers = all(parse_yes_no(text) is not None for text in counts)

    def group(text: str) -> str:
        return find(text) or (
            f"\0{parse_yes_no(text)}" if all_answers else _less_full_stop(fold(text))
        )

    chosen: dict[str, str] = {}
    spelling: dict[str | None, str | None] = {None: None}
    for text in sorted(counts, key=lambda text: (-counts[text], text)):
        planned = find(text) or (find.as_answer(text) if all_answers else None)
        if not planned and all_answers and find.are_answers and len(find.codes) == 1:
            planned = _opposite(find.codes[0])
        spelling[text] = planned or chosen.setdefault(group(text), " ".join(text.split()))
    shared = Counter(spelling.values())
    for piece, own in zip(pieces, texts, strict=True):
        merged = [text != spelling[text] and shared[spelling[text]] > 1 for text in own]
        if any(merged):
            changes = sorted({text for text, m in zip(own, merged, strict=True) if m and text})
            pairs = ", ".join(f"{quote(t)} as {quote(spelling[t] or '')}" for t in changes[:8])
            piece.report_once(
                np.array(merged),
                f"Different spellings were read as one level: {pairs}.",
                "If they differ in meaning, list each under `levels`.",
                fatal=False,
            )
    return [[spelling[text] for text in own] for own in texts]


def _less_full_stop(text: str) -> str:
    return text.removesuffix(".") or text


def _opposite(word: str) -> str | None:
    other = _OPPOSITE.get(fold(drop_zero_decimals(word)))
    if other is None:  # a code that is an answer only by its label
        return None
    return other.upper() if word.isupper() else other.title() if word.istitle() else other
