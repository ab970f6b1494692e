"""When a trial will have a number of events: the rest of it simulated, from pooled data alone.

The hazards of the event and of leaving are each constant within a few spans of follow-up, and the
last span runs on. Every simulation draws them from their gamma posteriors, so the interval holds
the doubt about the rates as well as the play of chance.

The approach is known as Bagiella and Heitjan's, who took each hazard to be constant throughout.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..forecast import QUANTILES, Pace

FEWEST_EVENTS = 10
EVENTS_A_SPAN = 10  # at least
MOST_SPANS = 4
PRIOR_EVENTS = 0.5  # Jeffreys' prior for a rate
MOST_RUNS, FEWEST_RUNS = 2000, 400
LIVES = 2_000_000  # simulated in all, as far as those limits allow
_LIVES_AT_ONCE = 200_000
SEED = 1


@dataclass(frozen=True, eq=False)
class Cohort:
    """Those randomised so far, with an element for each. Times are in days."""

    time: np.ndarray  # of follow-up
    has_event: np.ndarray
    is_followed: np.ndarray  # whether an event may yet be recorded
    unseen: np.ndarray  # days from the end of `time` to today
    limit: float = math.inf  # the longest that anyone is followed
    silence: int = 0  # the days unseen, beyond which someone was taken to have left
    followed_ids: tuple[object, ...] = ()

    @property
    def has_left(self) -> np.ndarray:
        return ~self.has_event & ~self.is_followed & (self.time < self.limit)


class Intake(NamedTuple):
    """Those still to be randomised."""

    pace: Pace
    wanted: int
    days_left: float = math.inf  # until recruitment closes
    share: float = 1.0  # of them who join the outcome's population


class Wait(NamedTuple):
    """Days until a number of events: the median and 95% limits, which are infinite for never."""

    days: float
    lower: float
    upper: float
    never: float  # the probability that follow-up runs out first


def forecast_events(
    cohort: Cohort, totals: Sequence[int], intake: Intake | None = None, runs: int | None = None
) -> list[Wait]:
    """Return the wait for each total of events. The cohort must have some already."""
    rng, hazards = np.random.default_rng(SEED), _Hazards.fit(cohort)
    # Sorted, so that the order of a file's rows makes no difference.
    time, unseen = cohort.time[cohort.is_followed], cohort.unseen[cohort.is_followed]
    order = np.lexsort((unseen, time))
    time, unseen = time[order], unseen[order]
    people = max(len(time) + (intake.wanted if intake else 0), 1)
    runs = runs or min(max(LIVES // people, FEWEST_RUNS), MOST_RUNS)
    needed = np.asarray(totals) - int(cohort.has_event.sum())
    waits = []
    for batch in np.array_split(np.arange(runs), min(1 + runs * people // _LIVES_AT_ONCE, runs)):
        followed = time
        entered = np.broadcast_to(-(time + unseen), (len(batch), len(time)))
        if intake:
            followed = np.r_[time, np.zeros(intake.wanted)]
            entered = np.hstack([entered, _draw_entries(rng, intake, len(batch))])
        days = np.sort(entered + hazards.draw_event_times(rng, followed, len(batch)), axis=1)
        days = np.pad(days, ((0, 0), (1, 1)), constant_values=(0, np.inf))  # none, and too many
        waits.append(np.fmax(days[:, np.clip(needed, 0, days.shape[1] - 1)], 0))
    return [_summarise(one) for one in np.vstack(waits).T]


def _summarise(waits: np.ndarray) -> Wait:
    median, lower, upper = np.quantile(waits, QUANTILES, method="inverted_cdf").tolist()
    return Wait(median, lower, upper, float(np.isinf(waits).mean()))


def expected_events(cohort: Cohort, days: float, horizon: float = math.inf) -> float:
    """Return the further events to be expected of those now followed, by so many days from now.

    Only those within `horizon` days of the start of follow-up count.
    """
    time, unseen = cohort.time[cohort.is_followed], cohort.unseen[cohort.is_followed]
    return float(_Hazards.fit(cohort).risks(time, np.fmin(time + unseen + days, horizon)).sum())


def _draw_entries(rng: np.random.Generator, intake: Intake, runs: int) -> np.ndarray:
    entries = intake.pace.draw_entries(rng, intake.wanted, runs)
    joins = (entries <= intake.days_left) & (rng.random(entries.shape) < intake.share)
    return np.where(joins, entries, np.inf)


@dataclass(frozen=True, eq=False)
class _Hazards:
    """The events, the leavers and the days at risk in each span of follow-up."""

    edges: np.ndarray  # from 0 to the limit of follow-up
    events: np.ndarray
    leavers: np.ndarray
    exposure: np.ndarray

    @classmethod
    def fit(cls, cohort: Cohort) -> "_Hazards":
        """Return spans that hold about as many events each."""
        time = np.fmax(cohort.time, 0.5)  # an event on the first day came after some time at risk
        times = time[cohort.has_event]
        spans = min(max(len(times) // EVENTS_A_SPAN, 1), MOST_SPANS)
        knots = np.unique(np.quantile(times, np.arange(1, spans) / spans))
        knots = knots[knots < times.max()]
        edges = np.r_[0, knots, cohort.limit]
        span = np.searchsorted(knots, time)
        return cls(
            edges,
            np.bincount(span[cohort.has_event], minlength=len(knots) + 1),
            np.bincount(span[cohort.has_left], minlength=len(knots) + 1),
            np.clip(time[:, None] - edges[:-1], 0, np.diff(edges)).sum(axis=0),
        )

    def risks(self, followed: np.ndarray, until: np.ndarray) -> np.ndarray:
        """Return the chance that each, event-free so far, is seen to have the event by a time."""
        either = (self.events + self.leavers) / self.exposure
        starts = np.fmax(followed[:, None], self.edges[:-1])
        hazards = either * np.fmax(np.fmin(until[:, None], self.edges[1:]) - starts, 0)
        ending = -np.diff(np.exp(-hazards.cumsum(axis=1)), prepend=1)
        return np.asarray(ending @ (self.events / np.fmax(self.events + self.leavers, 1)))

    def draw_event_times(
        self, rng: np.random.Generator, followed: np.ndarray, runs: int
    ) -> np.ndarray:
        """Return when each, event-free so far, has the event: infinite if follow-up ends first."""
        shape, spans = (runs, len(followed)), len(self.events)
        event = rng.gamma(self.events + PRIOR_EVENTS, 1 / self.exposure, (runs, spans))
        leaving = rng.gamma(self.leavers + PRIOR_EVENTS / spans, 1 / self.exposure, (runs, spans))
        # Each goes on until their cumulative hazard of either has used up an exponential draw.
        left, cause = rng.standard_exponential(shape), rng.random(shape)
        times = np.full(shape, np.inf)
        for span in range(spans):
            start = np.fmax(followed, self.edges[span])
            length = np.fmax(self.edges[span + 1] - start, 0)
            either = (event + leaving)[:, [span]]
            lasts = left / either
            happens = (left >= 0) & (lasts < length) & (cause < event[:, [span]] / either)
            np.copyto(times, start + lasts, where=happens)
            left -= either * length
        return times
