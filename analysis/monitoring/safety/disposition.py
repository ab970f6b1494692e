"""Each participant's course: treated, stopped, left or died, and on which days."""

import pandas as pd

from ...core.cache import cached
from ...core.deaths import hides_deaths
from ...core.due import today
from ...core.trial import Trial
from ...dating.disposition import (
    DIED,
    LOST,
    STOPPED,
    WITHDRAWN,
    end_of_follow_up,
    milestone_dates,
    milestones,
    read_dates,
)
from ...plan import Plan

DAYS_IN_A_YEAR = 365.25
# Each milestone's columns in `dispositions`, for its date and its reason.
DETAILS = {
    DIED: ("death_date", "cause"),
    WITHDRAWN: ("leaving_date", "leaving_reason"),
    LOST: ("leaving_date", "leaving_reason"),
    STOPPED: ("stop_date", "reason"),
}


@cached
def dispositions(trial: Trial) -> pd.DataFrame:
    """Return each participant's state on the day of the data, indexed as `trial.participants`.

    A column is there only if the plan and the view feed it:
        died, death_date, cause
        withdrawn, lost, leaving_date, leaving_reason
        stopped, stop_date, reason
        first_dose, last_dose, on_treatment, exposure_days
    A date or reason is given only for those to whom it happened. Always there are `ended`, the day
    on which follow-up ended if it has, and `followed_until`: that day, or else the day of the data.
    """
    people, day = trial.participants, last_day(trial)
    columns = _milestone_columns(trial)
    ends = [columns[name] for name in ("death_date", "leaving_date") if name in columns]
    ended = pd.concat([end_of_follow_up(trial.plan, people), *ends], axis=1).min(axis=1)
    columns["ended"] = ended.mask(ended > day) if day else ended
    columns["followed_until"] = ended.where(ended <= day, day) if day else ended
    columns |= _dose_columns(trial, columns, ended)
    return pd.DataFrame(columns)


@cached
def last_day(trial: Trial) -> pd.Timestamp | None:
    """Return the cut, or else the last day of any record, dose, departure or death."""
    if trial.cut:
        return today(trial)
    days = [read_dates(trial.participants, one).max() for one in trial.plan.disposition.dates]
    return max(
        (day for day in (today(trial), *days) if isinstance(day, pd.Timestamp)), default=None
    )


def _milestone_columns(trial: Trial) -> dict[str, pd.Series]:
    plan, people = trial.plan, trial.participants
    dates, columns = milestone_dates(plan, people), dict[str, pd.Series]()
    for name, milestone in milestones(plan).items():
        if not trial.has(*milestone.conditions) or (name == DIED and hides_deaths(trial)):
            continue
        reached = milestone.reached(people)
        if trial.cut:
            reached &= ~(dates[name] > pd.Timestamp(trial.cut))
        columns[name] = reached
        details = {DETAILS[name][0]: dates[name]}
        if milestone.reason in people and not hides_deaths(trial):  # a reason may be "Died"
            details[DETAILS[name][1]] = people[milestone.reason]
        for key, values in details.items():
            columns[key] = (
                values.where(reached, columns[key]) if key in columns else values.where(reached)
            )
    return columns


def _dose_columns(
    trial: Trial, columns: dict[str, pd.Series], ended: pd.Series
) -> dict[str, pd.Series]:
    """Return the first and last doses, who is still on treatment, and the days of exposure."""
    keys, people, day = trial.plan.disposition, trial.participants, last_day(trial)
    first, last = (read_dates(people, column) for column in (keys.first_dose, keys.last_dose))
    if day:
        first, last = first.mask(first > day), last.mask(last > day)
    named = {"first_dose": (keys.first_dose, first), "last_dose": (keys.last_dose, last)}
    doses = {key: dates for key, (column, dates) in named.items() if column in people}
    if len(doses) < 2:
        return doses
    is_over = ended <= day if day else ended.notna()
    for name in columns.keys() & DETAILS.keys():
        is_over |= columns[name]
    on_treatment = first.notna() & last.isna() & ~is_over & (not trial.is_locked())
    stop = columns.get("stop_date", last)
    if _has_dosing_rows(trial.plan):  # a row with no end is open, until something closes it
        end = last.fillna(stop).fillna(ended.where(is_over))
    else:  # follow-up may outlast treatment by years, so only the stop's own date will do
        end = last.fillna(stop.where(read_dates(people, keys.stop_date).notna()))
    days = (end.mask(on_treatment, day) - first).dt.days + 1.0
    return doses | {"on_treatment": on_treatment, "exposure_days": days.where(days > 0)}


def _has_dosing_rows(plan: Plan) -> bool:
    """Return whether the last dose is taken from a table with one row a period of dosing."""
    derived = plan.derived.get(plan.disposition.last_dose or "")
    return bool(derived and derived.per_participant)
