"""The words of a log of adverse events: the order of its grades, and how a plan lists its terms."""

import re
from collections.abc import Iterable

from ..derivations.conditions import fold_code
from ..plan.safety import Safety
from .trial import Trial

DEATH_GRADE = 5
_USUAL = {"mild": 1, "moderate": 2, "severe": 3, "life threatening": 4, "fatal": 5, "death": 5}
_NUMBERED = re.compile(r"(?:grade |g)?([0-5])\b.*")
_NO_GRADE = re.compile(r"(?i)unk|not |missing|n/?a$|other")


def is_grade(label: str) -> bool:
    """Return whether a level of severity is a grade, and not such a word as "Unknown"."""
    return not _NO_GRADE.match(label)


def grade_number(label: str) -> int | None:
    """Return the number that a grade starts with or that its usual word stands for, if any."""
    words = " ".join(re.findall(r"[^\W_]+", label.casefold()))
    numbered = _NUMBERED.fullmatch(words)
    return int(numbered[1]) if numbered else _USUAL.get(words)


def order_grades(trial: Trial, safety: Safety, codes: Iterable[str]) -> dict[str, str] | None:
    """Return each grade's label by its code, mildest first; None if their order is not known.

    The order is that of the plan's levels, or else of numbers or the usual words. The alphabet
    would put "life-threatening" below "mild".
    """
    column = safety.severity or ""
    declared = trial.labels.variable(column, safety.table)
    labels = {code: trial.labels.level(column, code, safety.table) for code in codes}
    labels = {code: label for code, label in labels.items() if is_grade(label)}
    for names in () if declared.levels else (labels.values(), labels):
        numbers = [number for number in map(grade_number, names) if number is not None]
        if len(numbers) == len(labels):
            return {code: labels[code] for _, code in sorted(zip(numbers, labels, strict=True))}
    return labels if declared.codes else None


def spellings(trial: Trial, safety: Safety, column: str, value: object) -> set[str]:
    """Return the ways in which a plan may list a term or a class: by its code or its label."""
    return {fold_code(value), fold_code(trial.labels.level(column, value, safety.table))}
