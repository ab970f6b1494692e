"""The order of a category's levels, when the plan gives none."""

from collections.abc import Sequence
from itertools import pairwise

from ..piece import Piece
from ..problems import quote_all
from ..roles import Role
from ..spelling import NUMBER, natural_key

Levels = Sequence[str | None]  # the level that each of a piece's values was read as


def is_ordinal(role: Role) -> bool:
    return any(outcome.type == "ordinal" for _, outcome in role.analyses)


def order_levels(pieces: Sequence[Piece], texts: Sequence[Levels]) -> list[str]:
    """Return the levels in the order of a file's labels or, if some have none, of their codes."""
    codes: dict[str, str] = {}
    for piece, own in zip(pieces, texts, strict=True):
        codes = _find_codes(piece, own) | codes
    for piece, own in zip(pieces, texts, strict=True):
        listing = {code: at for at, code in enumerate(piece.cells.labels)}
        by_level = {label: code for code, label in piece.cells.labels.items()}
        by_level |= _find_codes(piece, own)
        places = {level: listing[code] for level, code in by_level.items() if code in listing}
        if places and codes.keys() <= places.keys():
            return sorted(codes, key=places.__getitem__)
    return sorted(codes, key=lambda level: (natural_key(codes[level]), level))


def _find_codes(piece: Piece, levels: Levels) -> dict[str, str]:
    """Return each level's code in the file. With no labels, a level is its own code."""
    if not piece.cells.labels:
        return {level: level for level in levels if level is not None}
    return {
        level: code for level, code in zip(levels, piece.codes, strict=True) if level is not None
    }


def check_order(pieces: Sequence[Piece], texts: Sequence[Levels], levels: Sequence[str]) -> bool:
    """Return whether the files' codes order an ordinal outcome, and warn if that is in doubt."""
    labelled = [pair for pair in zip(pieces, texts, strict=True) if pair[0].cells.labels]
    covered: set[str] = set()
    numbered = True
    for piece, own in labelled:
        by_level = _find_codes(piece, own)
        codes = [by_level[level] for level in levels if level in by_level]
        covered.update(by_level, piece.cells.labels.values())
        numbered &= all(map(NUMBER.fullmatch, codes))
        if not numbered or any(natural_key(a) > natural_key(b) for a, b in pairwise(codes)):
            doubt = "The file's codes do not rise in that order."
        elif (
            len(codes) > 2
            and levels == sorted(levels)
            and not any(level[0].isdigit() for level in levels)
        ):
            doubt = "That is the order of the file's codes, but also of the alphabet."
        else:
            continue
        piece.report_once(
            piece.present,
            f"From lowest to highest, the levels were taken as {quote_all(levels, 12)}. {doubt}",
            "Confirm or correct it by giving the outcome its `levels`.",
            fatal=False,
        )
    return bool(labelled) and numbered and covered.issuperset(levels)
