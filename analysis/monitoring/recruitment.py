"""Recruitment against its target, when it will finish, and an internal pilot's criteria."""

from dataclasses import dataclass, replace
from typing import Literal

import pandas as pd

from ..core.cache import cached
from ..core.due import today
from ..core.trial import Trial
from ..derivations.conditions import holds, truth
from ..plan.monitoring import Criterion
from .forecast import Forecast, forecast

FEWEST_TO_FORECAST = 5  # not counting each site's first


def randomisation_days(trial: Trial) -> pd.Series | None:
    """Return each participant's day of randomisation, or None if the plan has no such dates."""
    column = trial.plan.data.randomised
    return trial.participants[column].dt.normalize() if column in trial.participants else None


@cached
def accrual(trial: Trial) -> pd.Series:
    """Return the total randomised by each day on which it rose, and by the day of the data."""
    days = randomisation_days(trial)
    if days is None or not days.count():
        return pd.Series([], pd.DatetimeIndex([]), int)
    totals = days.value_counts().sort_index().cumsum()
    totals[today(trial)] = totals.iloc[-1]
    return totals.sort_index()


def recruited_until(trial: Trial) -> pd.Timestamp | None:
    """Return the day to which rates run: today, or the last randomisation once all are in."""
    days, target = randomisation_days(trial), trial.plan.recruitment.target
    if days is not None and (trial.is_locked() or (target and len(days) >= target)):
        return days.max()
    return today(trial)


def planned_period(trial: Trial) -> tuple[pd.Timestamp, pd.Timestamp] | None:
    """Return recruitment's planned start and end. The start defaults to the first randomisation."""
    planned, totals = trial.plan.recruitment, accrual(trial)
    start = pd.Timestamp(planned.start) if planned.start else totals.index.min()
    if not (planned.target and planned.end and start < pd.Timestamp(planned.end)):
        return None
    return start, pd.Timestamp(planned.end)


def expected_by_now(trial: Trial) -> int | None:
    """Return how many the plan expects by the day of the data, at an even pace."""
    period, day, target = planned_period(trial), today(trial), trial.plan.recruitment.target
    if period is None or day is None or target is None:
        return None
    start, end = period
    return round(target * min(max((day - start) / (end - start), 0), 1))


def outlook(trial: Trial) -> Forecast | None:
    """Return the forecast of recruitment, or None if it is over or has hardly begun."""
    days, target, people = (
        randomisation_days(trial),
        trial.plan.recruitment.target,
        trial.participants,
    )
    if days is None or not target or len(people) >= target or trial.is_locked():
        return None
    site = trial.plan.data.site
    sites = people[site].astype(object) if site in people else pd.Series("", people.index)
    by_site = days.groupby(sites, dropna=False).agg(["min", "count"]).dropna()
    # A site's clock starts at its first recruit, who therefore says nothing of its rate.
    later = by_site["count"] - 1
    if later.sum() < FEWEST_TO_FORECAST:
        return None
    still_wanted = target - len(people)
    found = forecast(later, (today(trial) - by_site["min"]).dt.days, later.sum() + still_wanted)
    return found and replace(found, recruited=len(people))


@dataclass(frozen=True)
class Progress:
    """How a pilot stands against one criterion. Only a share has a `total`."""

    count: int
    total: int | None
    light: Literal["green", "amber", "red"] | None


def thresholds(criterion: Criterion) -> tuple[float, float]:
    """Return a criterion's go and stop values, with a share's percentages as fractions."""
    in_percent = criterion.measure == "share" and max(criterion.go, criterion.stop) > 1
    scale = 100 if in_percent else 1
    return criterion.go / scale, criterion.stop / scale


def progress(trial: Trial, criterion: Criterion) -> Progress | None:
    """Return how the pilot stands on a criterion, or None if this view cannot count it."""
    people, site = trial.participants, trial.plan.data.site
    if not trial.has(*criterion.where, *criterion.among):
        return None
    met = truth(people, criterion.where)[holds(people, criterion.among)]
    count, total = int(met.sum()), None
    if criterion.measure == "sites":
        if site not in people:
            return None
        count = people.loc[met.index[met == 1], site].nunique()
    elif criterion.measure == "share" and not (total := int(met.count())):
        return Progress(0, 0, None)
    go, stop = thresholds(criterion)
    value, sign = count / (total or 1), 1 if go >= stop else -1
    if sign * value >= sign * go:
        return Progress(count, total, "green")
    return Progress(count, total, "red" if sign * value < sign * stop else "amber")
