"""The models on offer, and what to fit, said in columns of one analysis table."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from .estimate import Measure

Model = Literal[
    "linear",
    "quantile",
    "log-binomial",
    "logistic",
    "ordinal",
    "cox",
    "exponential",
    "mann-whitney",
    "fisher",
    "chi-squared",
    "t-test",
    "log-rank",
]
Correlation = Literal["exchangeable", "ar1", "unstructured", "independent"]


class Regression(NamedTuple):
    name: str
    measures: tuple[Measure, ...]  # the first is the one that its coefficient gives


REGRESSIONS = {
    "linear": Regression("Linear regression", ("mean_difference",)),
    "quantile": Regression("Median regression", ("median_difference",)),
    "log-binomial": Regression("Log-binomial regression", ("risk_ratio",)),
    "logistic": Regression("Logistic regression", ("odds_ratio", "risk_ratio", "risk_difference")),
    "ordinal": Regression("Proportional odds regression", ("odds_ratio",)),
    "cox": Regression("Cox regression", ("hazard_ratio",)),
    "exponential": Regression("Exponential regression", ("hazard_ratio",)),
}


@dataclass(frozen=True)
class Specification:
    """The roles of a table's columns in one comparison of two groups.

    Categories are pandas Categoricals, whose order is the order of reporting; every other column
    is a float. A binary outcome or an event is 1 or 0, and an ordinal outcome is a Categorical,
    lowest level first. Any cell may be missing: its row is left out, and counted.
    """

    model: Model
    outcome: str
    treated: str  # 1 in the first group and 0 in the second; contrasts are first against second
    participant: str  # what `n` counts
    time: str | None = None
    adjust: tuple[str, ...] = ()
    random: tuple[str, ...] = ()  # outermost first
    cluster: str | None = None
    correlation: Correlation = "exchangeable"
    visit: str | None = None  # position in the schedule (0, 1, 2 ...), for repeated outcomes
    subgroup: str | None = None
    test: Literal["wald", "likelihood-ratio"] = "wald"
    indicate_missing: bool = False  # keep rows that lack a covariate: see indicators.py
    labels: tuple[tuple[str, str], ...] = ()  # (column, its name in notes)

    def label(self, column: str) -> str:
        return dict(self.labels).get(column, column)
