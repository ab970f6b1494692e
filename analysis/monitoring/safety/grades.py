"""The grades of adverse events, in their order of severity."""

import re

import numpy as np
import pandas as pd

from ...comparisons.values import as_categories
from ...core.cache import cached
from ...core.trial import Trial
from .events import adverse_events

_USUAL = {"mild": 1, "moderate": 2, "severe": 3, "life threatening": 4, "fatal": 5, "death": 5}
_NUMBERED = re.compile(r"(?:grade |g)?([0-5])\b.*")
_UNGRADED = re.compile(r"unk(nown)?|missing|n ?a|not (known|graded|assessed|recorded|applicable)")


@cached
def grades(trial: Trial) -> dict[str, str]:
    """Return each grade's label by its code, mildest first; none if their order is not known.

    The order is that of the plan's levels, or else of numbers or the usual words. The alphabet
    would put "life-threatening" below "mild".
    """
    safety, events = trial.plan.safety, adverse_events(trial)
    if safety is None or events is None or not safety.severity or safety.severity not in events:
        return {}
    codes = as_categories(events[safety.severity]).cat.categories
    labels = {code: trial.labels.level(safety.severity, code, safety.table) for code in codes}
    labels = {code: text for code, text in labels.items() if not _UNGRADED.fullmatch(_words(text))}
    if trial.labels.variable(safety.severity, safety.table).levels:
        return labels
    for names in (list(labels.values()), list(labels)):
        ranks = [rank for rank in map(_rank, names) if rank is not None]
        if len(ranks) == len(labels):
            return {code: labels[code] for _, code in sorted(zip(ranks, labels, strict=True))}
    return {}


def grade_ranks(trial: Trial, events: pd.DataFrame) -> np.ndarray:
    """Return each event's place among `grades`, from 0; -1 if it has none."""
    if not (trial.plan.safety and grades(trial)):
        return np.full(len(events), -1)
    values = as_categories(events[trial.plan.safety.severity])
    return values.cat.set_categories(list(grades(trial))).cat.codes.to_numpy(int)


def is_death(trial: Trial, grade: str) -> bool:
    """Return whether a grade's code stands for a death."""
    return _rank(grades(trial).get(grade, "")) == _USUAL["death"]


def _rank(name: str) -> int | None:
    numbered = _NUMBERED.fullmatch(_words(name))
    return int(numbered[1]) if numbered else _USUAL.get(_words(name))


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", str(text).casefold()))
