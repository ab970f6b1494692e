"""Place in time the rows of a table that has one row an event."""

import pandas as pd

from ..errors import PlanError
from ..plan.outcomes import DAYS
from .dates import required_unit
from .follow_up import FollowUp

TOLERANCE = 1e-6  # times that differ by less are the same, but for rounding


def event_times(follow_up: FollowUp, frame: pd.DataFrame) -> pd.Series:
    """Return each event's time, measured as its participant's follow-up is. Raises PlanError.

    `frame` has the events, with their participants' columns.
    """
    column = follow_up.outcome.column
    values = frame[column]
    if values.dtype.kind != "M":
        numbers = pd.to_numeric(values.astype(object), errors="coerce").astype(float)
        if (numbers.isna() & values.notna()).any():
            raise PlanError(
                f'plan.toml: with rows = "events", "{column}" must hold each event\'s time or '
                "date. Name the column that does."
            )
        return numbers
    if follow_up.start not in frame or frame[follow_up.start].dtype.kind != "M":
        raise PlanError(
            f'plan.toml: "{column}" holds dates, so give the date that follow-up counts from, as '
            'time_from = "..." in the outcome or randomised = "..." under [data].'
        )
    days = (values.dt.normalize() - frame[follow_up.start].dt.normalize()).dt.days
    on_first_day = follow_up.origin[1] if follow_up.origin else 0
    return (days + on_first_day) / DAYS[required_unit(follow_up)]
