"""The time for which participants were at risk of an adverse event that counts, and its rates."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core.cache import cached
from ...core.trial import Trial
from ..recruitment import randomisation_days
from .disposition import DAYS_IN_A_YEAR, dispositions
from .events import days_followed
from .population import safety_population
from .term_counts import TermCounts


class AtRisk(NamedTuple):
    """When each participant of the safety population was at risk, in days from randomisation."""

    start: np.ndarray
    end: np.ndarray  # NaN if it is not known
    origin: str  # what `start` is: "randomisation" or "the first dose"
    died: np.ndarray | None  # whether death ended it; None if the view has no deaths

    @property
    def days(self) -> np.ndarray:
        """The days from start to end, with both included."""
        return np.maximum(self.end - self.start + 1, 0)


class RateTotals(NamedTuple):
    """The sums behind rates, by row and group, over those whose time at risk is known."""

    people: np.ndarray
    years_to_first: np.ndarray  # time at risk of a first event, which that event ends
    events: np.ndarray
    years: np.ndarray
    squares: np.ndarray  # sum (y - r t)^2 over participants, at the group's rate r


@cached
def time_at_risk(trial: Trial, grouping: str | None) -> AtRisk | None:
    """Return the time in which an event would be counted, or None if the trial has no dates."""
    followed, randomised = days_followed(trial), randomisation_days(trial)
    if followed is None or randomised is None or (safety := trial.plan.safety) is None:
        return None
    course = dispositions(trial).loc[safety_population(trial, grouping).people.index]

    def days_to(column: str) -> np.ndarray:
        return (course[column] - randomised[course.index]).dt.days.to_numpy(float)

    end, died = followed[course.index].to_numpy(float), None
    if "died" in course:
        died = course["died"].to_numpy(bool) & ~(days_to("death_date") > end)
    # A plan that keeps to some events by a flag is taken to mean the treatment-emergent.
    if "first_dose" in course and (safety.emergent or safety.where):
        return AtRisk(np.maximum(days_to("first_dose"), 0), end, "the first dose", died)
    return AtRisk(np.zeros(len(course)), end, "randomisation", died)


def rate_totals(counts: TermCounts, at_risk: AtRisk) -> RateTotals:
    """Return the sums for every row. An event with no date ends nobody's time at risk."""
    days, person = np.nan_to_num(at_risk.days), counts.cells["person"].to_numpy()
    own = days[person]
    events = counts.cells["events"].to_numpy() * (own > 0)
    until = np.maximum(counts.cells["day"].to_numpy() - at_risk.start[person], 0) + 1
    total, whole = counts.total(events), counts.members @ days
    rate = total / np.where(whole > 0, whole, 1)
    squares = counts.total(events**2) - 2 * rate * counts.total(events * own)
    return RateTotals(
        people=counts.total(events > 0),
        years_to_first=(whole - counts.total(own - np.fmin(until, own))) / DAYS_IN_A_YEAR,
        events=total,
        years=np.broadcast_to(whole / DAYS_IN_A_YEAR, total.shape),
        squares=squares + rate**2 * (counts.members @ days**2),
    )


def first_event_days(counts: TermCounts, row: int, at_risk: AtRisk) -> pd.DataFrame:
    """Return each participant's `days` to their first `event` in a row, or to the end.

    If the view has deaths, `died` says who died first.
    Whoever has only undated events has no time: censoring them would hide the event.
    """
    own = counts.cells[counts.cells["row"] == row]
    last, event = at_risk.end.copy(), np.zeros(len(at_risk.end))
    last[own["person"]], event[own["person"]] = own["day"], 1
    times = pd.DataFrame({"days": np.maximum(last - at_risk.start, 0), "event": event})
    return times if at_risk.died is None else times.assign(died=at_risk.died * (1 - event))
