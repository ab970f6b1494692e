"""The comparisons of adverse events that the page, the reports and `dmcboard safety` share.

Each function that compares the arms raises a Refusal if the gate forbids that.
"""

from typing import NamedTuple

import numpy as np

from ...comparisons.event_rates import first_event_ratios, recurrent_event_ratios
from ...comparisons.event_screen import TermScreen, difference_p, screen_events
from ...comparisons.gate import HARMS, require_comparisons
from ...comparisons.harms import risk_differences
from ...core.cache import cached
from ...core.deaths import death_outcomes
from ...core.trial import Trial
from ...models.rate_ratios import Ratios
from ...monitoring.safety.event_rates import RateTotals
from ...monitoring.safety.grades import is_death
from ...monitoring.safety.population import RANDOMISED, safety_population
from ...monitoring.safety.term_counts import TermCounts, term_counts
from ..rendering import formatting


class Differences(NamedTuple):
    """Each row's difference in risk between the compared arms, and its unadjusted p."""

    estimate: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    p: np.ndarray

    @property
    def is_flagged(self) -> np.ndarray:
        return (self.lower > 0) | (self.upper < 0)

    def text(self, row: int) -> str:
        """Return one row's difference and its limits, in percentage points."""
        if np.isnan(self.estimate[row]):
            return "Not estimable"
        limits = self.lower[row], self.upper[row]
        return formatting.interval("risk_difference", self.estimate[row], *limits)


class Rates(NamedTuple):
    """One kind of rate: its counts and person-years, by row and group."""

    counted: np.ndarray
    years: np.ndarray

    @property
    def per_100(self) -> np.ndarray:
        return 100 * self.counted / np.where(self.years > 0, self.years, np.nan)


def row_differences(trial: Trial, counts: TermCounts) -> Differences:
    """Return every row's difference in risk, with Miettinen and Nurminen's limits."""
    _require_allowed(trial, counts)
    by_arm = {arm: (counts.people[:, at], counts.sizes[at]) for at, arm in enumerate(trial.arms)}
    return Differences(*risk_differences(trial, by_arm), difference_p(trial, by_arm))


def row_rates(totals: RateTotals, is_first: bool) -> Rates:
    """Return every row's rate of first events, or else of all events."""
    if is_first:
        return Rates(totals.people, totals.years_to_first)
    return Rates(totals.events, totals.years)


def row_ratios(trial: Trial, counts: TermCounts, totals: RateTotals, is_first: bool) -> Ratios:
    """Return every row's ratio of `row_rates`."""
    _require_allowed(trial, counts)
    if is_first:
        return first_event_ratios(trial, totals.people, totals.years_to_first)
    return recurrent_event_ratios(trial, totals.events, totals.years, totals.squares)


@cached
def term_screen(trial: Trial, pair: tuple[int, int]) -> TermScreen | None:
    """Return the screen of every term, as randomised and unfiltered. A term's code is its row."""
    require_comparisons(trial, HARMS)
    counts = term_counts(trial, RANDOMISED)
    cells = counts.cells[counts.cells["row"].isin(counts.terms)]
    people = safety_population(trial, RANDOMISED).people
    return screen_events(trial.with_pair(pair), people, *cells[["row", "person"]].to_numpy().T)


def _require_allowed(trial: Trial, counts: TermCounts) -> None:
    """Raise a Refusal unless harms may be compared and, if these are deaths, their outcomes too."""
    is_deaths = counts.wanted.gravity == "fatal" or is_death(trial, counts.wanted.grade)
    for subject in (HARMS, *(death_outcomes(trial.plan) if is_deaths else ())):
        require_comparisons(trial, subject)
