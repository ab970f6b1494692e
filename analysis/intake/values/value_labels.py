"""What a file's value labels say of its codes: which are missing, and which are on the scale."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..piece import TAGGED_MISSING, Piece
from ..problems import quote, quote_all
from ..roles import Role, named_values
from ..sheet import fold
from ..spelling import NUMBER, loose_key
from .categories import parse_yes_no
from .level_order import is_ordinal

_MISSING = re.compile(
    r"(?:(?:system|user|data|value|item|result) )?missing(?: (?:data|value|answer|response))?"
    r"|(?:(?:patient|participant|subject|respondent) )?(?:refused?|refusal|declined)"
    r"(?: to (?:answer|say|respond))?|(?:asked but )?unknown|unanswered|unavailable|unobtainable"
    r"|(?:dont|do not|does not|doesnt|cant|cannot) (?:know|remember|recall|say)|not sure|unsure"
    r"|(?:prefers?|preferred|would rather|rather) not(?: to)? (?:say|answer)"
    r"|not (?:known|applicable|available|done|asked|answered|recorded|reported|stated|measured"
    r"|assessed|assessable|evaluable|evaluated|collected|tested|performed|obtained|documented)"
    r"|no (?:answer|data|information)|inapplicable|skipped|invalid|illegible|n ?a|n ?k|dk|unk"
    r"|fehlend|fehlt|unbekannt|keine angabe|weiss nicht|verweigert|manquante?|inconnue?"
    r"|ne sait pas|refus|desconocido|no sabe|no contesta|sin datos?|onbekend|ontbreekt|mancante"
)
_CONVENTIONAL = re.compile(r"-\d+|([6-9])\1*[5-9]|[7-9]")  # -1, 9, 88, 998
_IF_REAL = "If it is a real value, list it under `levels`"


def says_missing(label: str) -> bool:
    """Return whether a label means that there is no value, as "Refused" and "Not done" do."""
    text = re.sub(r"['’.]|^\W*\d+\W+", "", fold(label)).replace("n/a", "na")
    parts = [part.strip() for part in re.split(r"[-–:;,/()\[\]]| or ", text) if part.strip()]
    return bool(parts) and (parts[0] == "missing" or all(map(_MISSING.fullmatch, parts)))


def is_labelled(piece: Piece) -> bool:
    """Return whether most values have labels.

    A score with labels only at its ends stays a number.
    """
    labels = piece.cells.labels
    if not labels:
        return False
    seen = [code for code, there in zip(piece.codes, piece.present, strict=True) if there]
    return 2 * sum(code in labels for code in seen) > len(seen) or (not seen and len(labels) > 1)


def is_read_by_code(pieces: Sequence[Piece], role: Role) -> bool:
    """Return whether a labelled column stands for its codes, because the plan calculates with it.

    It does not if the plan names a label, or if the labels are numbers or yes and no themselves.
    """
    if not role.is_calculated_with or role.asked_by or not any(map(is_labelled, pieces)):
        return False
    labels = {code: label for piece in pieces for code, label in piece.cells.labels.items()}
    real = [label for label in labels.values() if not says_missing(label)]
    named = [*role.answers, *(code for event in role.events.values() for code in event)]
    named += [value for condition in role.conditions for value in named_values(condition)]
    words = {loose_key(value) for value in named if not NUMBER.fullmatch(value)}
    return (
        all(_to_number(code) is not None or says_missing(label) for code, label in labels.items())
        and words.isdisjoint(map(loose_key, real))
        and not all(NUMBER.fullmatch(label) or parse_yes_no(label) is not None for label in real)
    )


def blank_missing_codes(piece: Piece, role: Role) -> Piece:
    """Return the piece less the codes that its file marks as missing, with a warning for each."""
    cells = piece.cells
    if not cells.labels and (cells.stored is None or not cells.matching(r"^\.\D$").any()):
        return piece
    labelled = _find_missing_codes(piece, role)
    declared = set(map(fold, piece.missing))
    blanked = np.array([code in labelled for code in piece.codes], bool) & piece.present
    for code, label in labelled.items():
        if (rows := blanked & (np.array(piece.codes, object) == code)).any():
            message = f"The file labels {code} as {quote(label)}, so it was read as missing"
            _report_blanked(piece, rows, message, f" {_IF_REAL}.")
    tags = (
        np.array([text.lower() in TAGGED_MISSING for text in cells.texts], bool) & cells.is_stored
    )
    undeclared = tags & np.array([text.lower() not in declared for text in cells.texts], bool)
    if undeclared.any():
        codes = quote_all(sorted(np.array(cells.texts)[undeclared]))
        _report_blanked(piece, undeclared, f"The missing codes {codes} were read as missing")
    # A code that the plan lists as missing is no part of the scale either.
    gone = labelled.keys() | {
        c for c, label in cells.labels.items() if declared & {fold(c), fold(label)}
    }
    blanked |= tags | (np.array([code in gone for code in piece.codes], bool))
    texts = ["" if blank else text for text, blank in zip(cells.texts, blanked, strict=True)]
    labels = {code: label for code, label in cells.labels.items() if code not in gone}
    return replace(piece, cells=replace(cells.with_texts(texts), labels=labels))


def _report_blanked(piece: Piece, values: np.ndarray, message: str, more: str = "") -> None:
    count = piece.cells.counts[values].sum()
    piece.report_once(
        values,
        f"{message} in {count:,} row{'' if count == 1 else 's'}.",
        f"Confirm it under `missing`.{more}",
        fatal=False,
    )


def _find_missing_codes(piece: Piece, role: Role) -> dict[str, str]:
    """Return the codes that are labelled as missing, unless the plan names them as values.

    "Refused" is also a real reason for leaving a trial. So a nominal category keeps it as a level,
    unless its code is set apart from the others, as 9 is from 1, 2 and 3.
    """
    if role.is_allocation or role.kind in ("id", "text", "entry"):
        return {}
    labels = piece.cells.labels
    events = (code for event in role.events.values() for code in event)
    named = set(map(loose_key, (*piece.levels, *_find_scale(role), *events)))
    found = {
        code: label
        for code, label in labels.items()
        if says_missing(label)
        and not named & {loose_key(code), loose_key(label)}
        and (role.events or not _is_midpoint(code, labels))
    }
    is_outcome = is_ordinal(role) or role.events
    if not found or is_outcome or role.kind not in (None, "category") or not is_labelled(piece):
        return found
    numbers = {_to_number(code) for code in labels}
    real = [number for code in labels.keys() - found if (number := _to_number(code)) is not None]
    if not real:
        return found
    _, last = _extend_run(min(real), max(real), numbers)
    return {
        code: label
        for code, label in found.items()
        if "missing" in fold(label)
        or ((number := _to_number(code)) is not None and not 0 <= number <= last)
    }


def _is_midpoint(code: str, labels: Mapping[str, str]) -> bool:
    """Return whether a code is the "Not sure" between "Agree" and "Disagree"."""
    if not re.fullmatch(r"-?\d+", code) or not re.search(r"sure|\bknow\b", fold(labels[code])):
        return False
    beside = [labels.get(str(int(code) + step)) for step in (-1, 1)]
    return all(label and not says_missing(label) for label in beside)


def _find_scale(role: Role) -> list[str]:
    """Return the levels that the column's outcomes list."""
    return [level for _, outcome in role.analyses for level in outcome.levels]


def _to_number(code: str) -> float | None:
    return float(code.replace(",", ".")) if NUMBER.fullmatch(code) else None


def check_codes(piece: Piece, role: Role, kind: str) -> None:
    """Report values that are off a labelled scale, and labelled codes among measurements."""
    labels = piece.cells.labels
    if not labels or role.levels or _find_scale(role) or role.is_allocation:
        return
    if is_labelled(piece) or (is_ordinal(role) and len(labels) > 1):
        _check_scale(piece, role)
    if kind == "number" or is_ordinal(role):
        _check_special_codes(piece)
    if kind == "number" and role.answers:
        _check_item_codes(piece, role)


def _check_item_codes(piece: Piece, role: Role) -> None:
    """Warn if a file numbers a questionnaire's answers in its own way, as 1 to 4 for 0 to 3.

    Until someone gives the last answer, only the labels show it.
    """
    allowed = set(map(loose_key, role.answers))
    foreign = [code for code in piece.cells.labels if loose_key(code) not in allowed]
    if foreign and piece.present.any():
        piece.report_once(
            piece.present,
            f"The file codes {quote(piece.cells.labels[foreign[0]])} as {foreign[0]}, which the "
            "questionnaire does not allow. Answers are scored by their codes.",
            "If they are numbered differently, `recode` them under the table. If that code means "
            "no answer, list it under `missing`.",
            fatal=False,
        )


def _extend_run(low: float, high: float, numbers: Collection[float | None]) -> tuple[float, float]:
    """Return a range, widened by the numbers that run on from its ends."""
    while low - 1 in numbers and low - 1 < low:
        low -= 1
    while high + 1 in numbers and high + 1 > high:
        high += 1
    return low, high


def _check_scale(piece: Piece, role: Role) -> None:
    """Report values off a labelled scale. Whole numbers between its labels are on it."""
    labels = piece.cells.labels
    points = [number for code in labels if (number := _to_number(code)) is not None]
    numbers = np.array([_to_number(code) for code in piece.codes], float)
    unlabelled = piece.present & np.array([code not in labels for code in piece.codes], bool)

    def lie_outside(low: float, high: float) -> np.ndarray:
        return unlabelled & ~((numbers % 1 == 0) & (low <= numbers) & (numbers <= high))

    def explain(value: str) -> tuple[str, str]:
        return (
            f"{quote(value)} is not among the codes that the file labels ({quote_all(labels)}).",
            f"Correct it, or list it under `missing`. {_IF_REAL}, with the others.",
        )

    ends = min(points, default=np.nan), max(points, default=np.nan)
    stray = lie_outside(*_extend_run(*ends, set(numbers.tolist())))
    piece.report("values off the scale", stray, explain, is_ordinal(role) and is_labelled(piece))
    if is_ordinal(role):  # these may be points whose labels were forgotten
        piece.report("values off the scale", lie_outside(*ends) & ~stray, explain, fatal=False)


def _check_special_codes(piece: Piece) -> None:
    """Warn of a labelled code that lies far from the other values, and may mean missing."""
    labels = piece.cells.labels
    seen = {code for code, there in zip(piece.codes, piece.present, strict=True) if there}
    numbers = {code: n for code in seen | labels.keys() if (n := _to_number(code)) is not None}
    is_scale = is_labelled(piece)
    usual = [
        number
        for code, number in numbers.items()
        if code not in labels or (is_scale and not _CONVENTIONAL.fullmatch(code))
    ]
    if not usual:
        return
    low, high = _extend_run(min(usual), max(usual), set(numbers.values()))
    if not is_scale and min(usual) >= 0:
        low = max(low, 0)
    for code in (code for code in labels if code in seen and code in numbers):
        gap = max(low - numbers[code], numbers[code] - high)
        if gap > (0 if _CONVENTIONAL.fullmatch(code) else high - low):
            piece.report_once(
                np.array(piece.codes, object) == code,
                f"The file labels {code} as {quote(labels[code])}, and it is analysed as {code}.",
                "If it means that there is no value, list it under `missing`.",
                fatal=False,
            )
