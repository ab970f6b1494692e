"""REDCap's missing-data codes, which stand in any field in place of its value."""

import re
from collections.abc import Collection

import numpy as np

from ...piece import MISSING
from ...sheet import Cells, fold

# The list that REDCap offers, from HL7's null flavours. A project may add its own.
CODES = {
    "NI": "No information",
    "INV": "Invalid",
    "UNK": "Unknown",
    "NASK": "Not asked",
    "ASKU": "Asked but unknown",
    "NAV": "Temporarily unavailable",
    "NAVU": "Not available",
    "MSK": "Masked",
    "NA": "Not applicable",
    "NP": "Not present",
    "NAC": "Not achieved",
    "QS": "Sufficient quantity",
    "QI": "Insufficient quantity",
    "TRC": "Trace",
    "UNC": "Unencoded",
    "DER": "Derived",
    "PINF": "Positive infinity",
    "NINF": "Negative infinity",
    "OTH": "Other",
}
# The others may well be real answers: NI is Northern Ireland, and OTH is any list's last choice.
UNMISTAKABLE = ("UNK", "NASK", "ASKU", "NAVU")
_BY_LABEL = {fold(label): code for code, label in CODES.items()}
_WITH_CODE = re.compile(r"(.+) \(([\w.-]+)\)")  # Unknown (UNK)
_NUMBER_OR_DATE = r"^[-+]?[.,]?\d[\d.,:/ -]*$"


def code_for(text: str) -> str:
    """Return the code that a text stands for, if it is a missing-data code's label."""
    both = _WITH_CODE.fullmatch(text)
    return both[2] if both else _BY_LABEL.get(fold(text), text)


def find_missing_codes(cells: Cells, declared: Collection[str] = ()) -> list[str]:
    """Return the values of a column that are missing-data codes, raw or labelled.

    Among a field's choices, numbers or dates, any code or label counts. Among other words, only
    those that are unlikely to be an answer do.
    """
    texts = cells.texts
    choices = {*cells.labels, *cells.labels.values()}
    words = {texts[at] for at in np.flatnonzero(~cells.matching(_NUMBER_OR_DATE))} - choices
    coded = {w for w in words if code_for(w) in CODES or code_for(w) in declared}
    rest = words - coded - {word for word in words if word.lower() in MISSING}
    has_figures = len(set(texts) - words) > len(rest)
    if not cells.labels and not has_figures:
        # Among other abbreviations, NI may be one more.
        likely = UNMISTAKABLE if any(map(str.isupper, rest)) else CODES
        coded = {word for word in coded if word in likely or is_spelt_out(word, declared)}
    return sorted(coded)


def is_spelt_out(text: str, declared: Collection[str] = ()) -> bool:
    """Return whether a text gives both a code and its label, as no answer does."""
    both = _WITH_CODE.fullmatch(text)
    return both is not None and (both[2] in declared or _BY_LABEL.get(fold(both[1])) == both[2])


def without_values(cells: Cells, values: Collection[str]) -> Cells:
    """Return a column with these values blank."""
    return (
        cells.with_texts(["" if text in values else text for text in cells.texts])
        if values
        else cells
    )
