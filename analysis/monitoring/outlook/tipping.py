"""How far the unseen outcomes would have to go the other way, to undo a crossing.

Binary outcomes and events are filled in, and the plan's own analysis is run again. A normal
approximation only chooses which cases to try.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from ...comparisons import OUTCOME, TIME, TREATED, OutcomeRows
from ...comparisons.rows import COMPETING
from ...comparisons.unseen import estimates_with_outcomes
from ...models import NotEstimable
from ...models.estimate import AGAINST_THE_EVENT, Measure
from ..stopping import Course
from ..stopping.effects import EffectScale

SPLITS_TRIED = 6  # ways of sharing the changed outcomes between the groups, besides the likeliest
SEED = 1


@dataclass(frozen=True)
class Crossing:
    """A boundary that was reached. Its z is the course's, and so is positive for benefit."""

    course: Course
    verdict: str
    limits: Callable[[float], tuple[float, float]]  # growth in information -> the z still crossed
    scale: EffectScale | None

    @property
    def z(self) -> float:
        return self.course.today.z or 0.0

    @property
    def way_out(self) -> int:
        """1 if z must rise to undo it, and -1 if it must fall."""
        low, high = self.limits(1.0)
        return 1 if high - self.z < self.z - low else -1

    def edge(self, growth: float) -> float:
        return self.limits(growth)[self.way_out > 0]

    def is_undone(self, z: float | None, growth: float) -> bool:
        return z is not None and self.way_out * (z - self.edge(growth)) > 0


@dataclass(frozen=True)
class ChangedOutcomes:
    """The fewest binary outcomes that must differ from the rates so far. A pair is by group."""

    changed: int | None  # None if even all of them would not do
    awaited: tuple[int, int]
    expected: tuple[int, int]  # events, at the rates so far
    events: tuple[int, int]  # with those changed


@dataclass(frozen=True)
class FurtherEvents:
    """The fewest further events, all in one group and none in the other."""

    events: int | None  # None if even one for everyone would not do
    followed: int
    is_first: bool


@dataclass(frozen=True)
class ContraryEffect:
    """The effect, of the first group against the second, that the unseen data must pass."""

    measure: Measure | None  # None for a test with no estimate, whose `value` is a z
    value: float
    must_be_higher: bool


Tipping = ChangedOutcomes | FurtherEvents | ContraryEffect


def tipping_point(
    rows: OutcomeRows, crossing: Crossing, people: pd.DataFrame | None, growth: float
) -> Tipping | None:
    """Return what would undo a crossing, if anything is unseen. `people` may still give data."""
    outcome, has_one_row = rows.outcome, rows.known[rows.trial.plan.data.id].is_unique
    try:
        if outcome.is_timed and has_one_row and not outcome.is_recurrent:
            return _further_events(rows, crossing, rows.known if people is None else people)
        if outcome.type == "binary" and has_one_row and people is not None and len(people):
            return _changed_outcomes(rows, crossing, people, growth)
    except NotEstimable:
        pass  # the analysis cannot take the filled outcomes, so the approximation stands in
    return _contrary_effect(crossing, growth) if growth > 1 else None


def _z_with(rows: OutcomeRows, crossing: Crossing, values: pd.Series) -> float | None:
    found = estimates_with_outcomes(rows.trial, crossing.course.outcome, values)
    return crossing.course.z_of(next((one for one in found if one.margins), found[0]))


def _changed_outcomes(
    rows: OutcomeRows, crossing: Crossing, people: pd.DataFrame, growth: float
) -> ChangedOutcomes:
    id_, rng = rows.trial.plan.data.id, np.random.default_rng(SEED)
    ids = [rng.permutation(np.sort(people.loc[people[TREATED] == g, id_].unique())) for g in (1, 0)]
    seen = [rows.known.loc[rows.known[TREATED] == group, OUTCOME] for group in (1, 0)]
    awaited = np.array([len(one) for one in ids])
    expected = np.floor(awaited * [one.mean() for one in seen] + 0.5).astype(int)
    rise = crossing.way_out * crossing.course.sign  # in the first group's risk, against the second
    steps = np.array([rise, -rise])
    room = np.where(steps > 0, awaited - expected, expected)

    def tallies(changed: int) -> np.ndarray:
        """Return each way of sharing the changes between the groups, as their events."""
        first = np.arange(max(changed - room[1], 0), min(changed, room[0]) + 1)
        return np.asarray(expected + steps * np.column_stack([first, changed - first]))

    def rough_z(events: np.ndarray) -> np.ndarray:
        totals = awaited + [len(one) for one in seen]
        risks = (events + [one.sum() for one in seen]) / totals
        return crossing.course.sign * _rough_z(crossing.scale, risks, totals)

    def likeliest(changed: int) -> np.ndarray:
        ways = tallies(changed)
        return np.asarray(ways[np.argmax(crossing.way_out * rough_z(ways))])

    @cache
    def z_with(first: int, second: int) -> float | None:
        values = np.r_[np.arange(awaited[0]) < first, np.arange(awaited[1]) < second]
        return _z_with(rows, crossing, pd.Series(values, np.concatenate(ids), float))

    def undoes(events: np.ndarray) -> bool:
        return crossing.is_undone(z_with(*events), growth)

    most, start = int(room.sum()), z_with(*expected)
    if start is None:
        raise NotEstimable("the analysis fails once the outcomes are filled in")
    offset = start - float(rough_z(expected))
    guess = _fewest(lambda k: crossing.is_undone(rough_z(likeliest(k)) + offset, growth), most, 0)
    changed = _fewest(lambda k: undoes(likeliest(k)), most, most if guess is None else guess)
    events = likeliest(most if changed is None else changed)
    while changed and not rows.outcome.random:  # a mixed model is too slow to try more
        ways = tallies(changed - 1)
        tried = ways[np.unique(np.linspace(0, len(ways) - 1, SPLITS_TRIED).round().astype(int))]
        if (fewer := next(filter(undoes, tried), None)) is None:
            break
        changed, events = changed - 1, fewer
    return ChangedOutcomes(changed, *(_as_pair(one) for one in (awaited, expected, events)))


def _as_pair(values: np.ndarray) -> tuple[int, int]:
    return int(values[0]), int(values[1])


def _rough_z(scale: EffectScale | None, risks: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """Return the unadjusted Wald z of two risks, on the scale of the analysis's own measure."""
    measure, null = (scale.measure, scale.null) if scale else ("test", 0.0)
    p = np.clip(risks, 0.5 / totals, 1 - 0.5 / totals)
    values, variances = p, p * (1 - p)
    if measure == "odds_ratio":
        values, variances = np.log(p / (1 - p)), 1 / variances
    elif measure == "risk_ratio":
        values, variances = np.log(p), (1 - p) / p
    difference = values[..., 0] - values[..., 1] - null
    return np.asarray(difference / np.sqrt((variances / totals).sum(axis=-1)))


def _further_events(rows: OutcomeRows, crossing: Crossing, people: pd.DataFrame) -> FurtherEvents:
    """Turn some of one group's censored times into events, spread over the lengths of follow-up."""
    course, id_ = crossing.course, rows.trial.plan.data.id
    is_against = course.today.estimate and course.today.estimate.measure in AGAINST_THE_EVENT
    is_first = crossing.way_out * course.sign * (-1 if is_against else 1) > 0
    is_free = (people[OUTCOME] == 0) & (people.get(COMPETING, 0) != 1)
    ids = people[is_free & (people[TREATED] == is_first)].sort_values([TIME, id_])[id_].to_numpy()
    so_far = rows.known.dropna(subset=TREATED)[OUTCOME].sum()

    def undoes(events: int) -> bool:
        chosen = ids[((np.arange(events) + 0.5) * len(ids) / max(events, 1)).astype(int)]
        z = _z_with(rows, crossing, pd.Series(1.0, chosen)) if events else crossing.z
        return crossing.is_undone(z, 1 + events / so_far)

    # With equal groups, each event moves a log-rank z by about 1 / sqrt(events).
    gap = max(crossing.way_out * (crossing.edge(1.0) - crossing.z), 0)
    guess = min(math.ceil(gap * math.sqrt(so_far)), len(ids))
    return FurtherEvents(_fewest(undoes, len(ids), guess), len(ids), is_first)


def _contrary_effect(crossing: Crossing, growth: float) -> ContraryEffect | None:
    """Return the effect in the unseen data alone that would bring z to the boundary.

    Their standard error is today's over sqrt(growth - 1).
    """
    course, scale, gain = crossing.course, crossing.scale, math.sqrt(growth - 1)
    z = (crossing.edge(growth) * math.sqrt(growth) - crossing.z) / gain
    if math.isinf(z):
        return None
    value = (
        scale.effect(z / gain / math.sqrt(course.today.information)) if scale else course.sign * z
    )
    measure = scale.measure if scale else None
    return ContraryEffect(measure, value, crossing.way_out * course.sign > 0)


def _fewest(is_enough: Callable[[int], bool], most: int, guess: int) -> int | None:
    """Return the least number up to `most` that is enough, in few tries if the guess is near."""
    too_few, enough, step = -1, most + 1, 1
    while enough - too_few > 1:
        if is_enough(guess):
            enough, guess = guess, guess - step
        else:
            too_few, guess = guess, guess + step
        step *= 2
        if not too_few < guess < enough:
            guess = (too_few + enough) // 2
    return enough if enough <= most else None
