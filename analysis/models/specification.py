"""What to fit, said in columns of one analysis table."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

Correlation = Literal["exchangeable", "ar1", "unstructured", "independent"]
SmallSample = Literal["kauermann-carroll", "mancl-derouen", "between-within"]
Ties = Literal["efron", "breslow"]


class Headline(NamedTuple):
    """The visit at which a model of repeated measures reports its effect."""

    position: int  # in the schedule; -1 if it has no place there yet
    name: str


@dataclass(frozen=True)
class Specification:
    """The roles of a table's columns in one comparison of two groups.

    Categories are pandas Categoricals, whose order is the order of reporting; every other column
    is a float. A binary outcome or an event is 1 or 0, and an ordinal outcome is a Categorical,
    lowest level first. Any cell may be missing: its row is left out, and counted.
    """

    model: str  # a key of registry.MODELS
    outcome: str
    # 1 in the first group and 0 in the second; contrasts are first against second. Any further
    # groups, numbered from 2, join a regression with terms of their own.
    treated: str
    participant: str  # what `n` counts
    time: str | None = None
    adjust: tuple[str, ...] = ()
    random: tuple[str, ...] = ()  # outermost first
    cluster: str | None = None
    correlation: Correlation = "exchangeable"
    small_sample: SmallSample | None = None
    visit: str | None = None  # position in the schedule (0, 1, 2 ...), for repeated outcomes
    subgroup: str | None = None
    test: Literal["wald", "likelihood-ratio"] = "wald"
    indicate_missing: bool = False  # keep rows that lack a covariate: see indicators.py
    across_groups: bool = False  # give one test of all the groups, in place of the contrast ...
    doses: tuple[float, ...] = ()  # ... which is of a trend if each group, from 0, has a dose
    labels: tuple[tuple[str, str], ...] = ()  # (column, its name in notes)
    confidence: float = 0.95
    strata: tuple[str, ...] = ()  # a stratum is a combination of their levels
    at: float | str | None = None  # a time, or a visit
    competing: str | None = None  # 1 where follow-up ended in a competing event
    headline: Headline | None = None  # for a model of repeated measures
    by_visit: tuple[str, ...] = ()  # those of `adjust` that have a coefficient at each visit
    ties: Ties = "efron"
    start: str | None = None  # a row is at risk after this, until its `time`
    time_unit: str = ""  # for notes, such as "days"

    def label(self, column: str) -> str:
        """Return the column's name for notes."""
        return dict(self.labels).get(column, column)
