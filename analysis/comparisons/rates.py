"""Each participant's events and time at risk, for an outcome that counts events."""

import pandas as pd

from ..dating import time_unit
from ..plan import Outcome, Plan
from ..plan.outcomes import DAYS
from .rows import OUTCOME, START, TIME, OutcomeRows


def participant_totals(rows: OutcomeRows, part: pd.DataFrame) -> pd.DataFrame:
    """Return the `events` and `time` of each participant in `part`, some of `rows.known`.

    Time is in years if the plan gives its unit. With no follow-up, each row counts as 1.
    """
    unit = time_unit(rows.trial.plan, rows.outcome) if rows.outcome.time else None
    time = (part.get(TIME, 1.0) - part.get(START, 0.0)) * (
        DAYS[unit] / DAYS["years"] if unit else 1
    )
    totals = pd.DataFrame({"events": part[OUTCOME], "time": time})
    return totals.groupby(part[rows.trial.plan.data.id], observed=True).sum()


def person_time(plan: Plan, outcome: Outcome, visit: str | None = None) -> tuple[str, str]:
    """Return the name of one unit of `participant_totals`' time, and of several."""
    if not outcome.time:
        return ("visit", "visits") if visit else ("participant", "participants")
    if time_unit(plan, outcome):
        return "person-year", "person-years"
    return "unit of follow-up", "units of follow-up"
