"""A table of how many in each arm had each finding, with the differences that the gate allows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from .....comparisons import Refusal
from .....comparisons.harms import RiskDifferences, cluster_caution, risk_differences
from .....core.trial import Trial
from .....monitoring.labs.counts import count_by_arm
from .....monitoring.safety import SafetyPopulation
from ....parts.harm_table import (
    difference_heading,
    difference_note,
    format_difference,
    pairs_in_columns,
)
from ....parts.population_notes import title_suffix
from ....rendering import formatting
from ....types import Rows, RowStyle, Table


@dataclass(frozen=True, eq=False)
class Finding:
    """One row: 1 for each participant who has it, 0 for the others at risk, and otherwise NaN."""

    label: str
    answers: pd.Series
    style: RowStyle = ""


class RiskTable:
    """Findings, counted and compared all at once, and then added to a table in any order."""

    def __init__(
        self, trial: Trial, population: SafetyPopulation, findings: Sequence[Finding]
    ) -> None:
        self._trial, self._population = trial, population
        self._places = {finding: at for at, finding in enumerate(findings)}
        arms = [arm for arm, _ in trial.groups(population.people)]
        counted = [count_by_arm(trial, population, finding.answers) for finding in findings]
        self._counts = {arm: np.reshape([one[arm] for one in counted], (-1, 2)).T for arm in arms}
        self.differences: dict[str, RiskDifferences] = {}
        self._method = ""
        try:
            self._compare()
        except Refusal as refusal:
            self._method = str(refusal) if trial.arms else ""
        self.rows = Rows("", *(arm.label for arm in arms), *self.differences)

    def _compare(self) -> None:
        trial = self._trial
        counts = {arm: (n, total) for arm, (n, total) in self._counts.items()}
        for own in pairs_in_columns(trial):
            found = risk_differences(own, counts)
            self.differences[difference_heading(own)] = found
        method = difference_note(trial, "how often each arm was tested")
        self._method = f"{method} {cluster_caution(trial)}".strip()

    def count(self, finding: Finding) -> int:
        """Return how many have a finding, in all the groups."""
        return sum(int(counts[0, self._places[finding]]) for counts in self._counts.values())

    def evidence(self, finding: Finding) -> float:
        """Return how far a difference is from zero, in lengths of its interval on that side.

        Past 1, the interval excludes zero. It is 0 where the arms are not compared.
        """
        at, found = self._places[finding], [0.0]
        for one in self.differences.values():
            estimate = one.estimate[at]
            nearer = one.lower[at] if estimate > 0 else one.upper[at]
            if estimate and np.isfinite(estimate):
                found.append(round(float(estimate / (estimate - nearer)), 9))
        return max(found)

    def add(self, findings: Iterable[Finding]) -> None:
        """Add a row for each finding, which leads to the people who have it."""
        ids = self._trial.participants[[self._trial.plan.data.id]]
        is_counted = ids.index.isin(self._population.people.index)
        for finding in findings:
            at = self._places[finding]
            shares = [formatting.share(*counts[:, at]) for counts in self._counts.values()]
            differences = [_difference(one, at) for one in self.differences.values()]
            places = np.flatnonzero((finding.answers == 1) & is_counted)
            people = partial(ids.take, places) if len(places) else None
            self.rows.add(finding.label, *shares, *differences, style=finding.style, people=people)

    def table(self, title: str, notes: Iterable[str]) -> Table:
        return self.rows.table(title + title_suffix(self._population), [*notes, self._method])


def _difference(found: RiskDifferences, at: int) -> str:
    return format_difference(*(values[at] for values in found))
