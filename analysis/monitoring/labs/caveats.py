"""What could not be read or judged in one test's rows, pooled over the arms."""

from dataclasses import dataclass

import pandas as pd

from ...core.cache import cached
from ...core.trial import Trial
from ..safety import safety_population
from .measurements import Test, lab_tests, rows_of


@dataclass(frozen=True)
class Caveats:
    """Counts of the safety population's rows."""

    words: dict[str, int]  # each result in words, commonest first
    bounds: int  # results such as "<5" ...
    undecided: int  # ... and those of them that may or may not be outside a limit
    without_limit: int  # numbers that lack a limit which the test's other rows have
    has_limits: bool
    other_units: int
    unplaced: int  # not known to be before or after the start ...
    unplaced_abnormal: int  # ... and those of them that are high or low
    has_baseline: bool


def caveats(trial: Trial, test: Test) -> Caveats:
    """Return what a reader should be told of a test's rows."""
    return _count_caveats(trial, test.key)


@cached
def _count_caveats(trial: Trial, key: str) -> Caveats:
    rows = rows_of(trial, lab_tests(trial)[key])
    is_counted = trial.participants.index.isin(safety_population(trial).people.index)
    rows = rows[is_counted[rows["person"]]]
    is_number = rows["value"].notna()
    words = rows["text"][~is_number].astype(object).value_counts().sort_index()
    lacks_limit = is_open = pd.Series(False, rows.index)
    for side in ("low", "high"):
        lacks_limit = lacks_limit | (rows[side].isna() & rows[side].notna().any())
        is_open = is_open | (rows[side].notna() & rows[f"is_{side}"].isna())
    is_abnormal = (rows["is_low"] == 1) | (rows["is_high"] == 1)
    return Caveats(
        words=words.sort_values(ascending=False, kind="stable").to_dict(),
        bounds=int((is_number & rows["text"].notna()).sum()),
        undecided=int((is_number & is_open).sum()),
        without_limit=int((is_number & lacks_limit).sum()),
        has_limits=bool(rows["low"].count() or rows["high"].count()),
        other_units=int((~rows["is_in_unit"]).sum()),
        unplaced=int(rows["is_unplaced"].sum()),
        unplaced_abnormal=int((rows["is_unplaced"] & is_abnormal).sum()),
        has_baseline=bool(rows["is_baseline"].any()),
    )
