"""Dates and look-ups by infant, which every form's rules share."""

import pandas as pd

from .. import Context, Tables

TERM = 280  # days of gestation on the expected date of delivery


def days(start: pd.Series, end: pd.Series) -> pd.Series:
    """Calendar days, whatever the hour."""
    return (end.dt.normalize() - start.dt.normalize()).dt.days.astype(float)


def day_of_data(tables: Tables, context: Context) -> pd.Timestamp:
    """The cut, or else the lock, or else the last record that every view can see."""
    plan = context.plan
    if fixed := [day for day in (context.cut, plan.interim.locked) if day]:
        return pd.Timestamp(min(fixed))
    dated = [tables[name][t.date] for name, t in plan.files.items() if t.date and not t.revealing]
    latest = pd.Series([dates.max() for dates in (tables["participants"]["randomised"], *dated)])
    return pd.to_datetime(latest).dt.normalize().max()


def of_infant(rows: pd.DataFrame, infants: pd.DataFrame, values: pd.Series) -> pd.Series:
    """An infant's value beside each of their rows in a longer table."""
    return values.set_axis(infants["id"]).reindex(rows["id"]).set_axis(rows.index)


def for_infants(by_id: pd.Series, infants: pd.DataFrame) -> pd.Series:
    return by_id.reindex(infants["id"]).set_axis(infants.index)


def yes_no(yes: pd.Series, no: pd.Series) -> pd.Series:
    """1 where `yes`, else 0 where `no`, else unknown."""
    return yes.astype(float).where(yes | no)
