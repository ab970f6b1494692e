"""The day of a data cut, from whatever a user gave."""

import datetime
from contextlib import suppress

import pandas as pd

from ...errors import DmcboardError

EARLIEST, LATEST = datetime.date(1900, 1, 1), datetime.date(2150, 12, 31)


def parse_cut(given: datetime.date | str | None) -> datetime.date | None:
    """Return a cut's day, or None for no cut. Raises DmcboardError if it is not a day."""
    if given is None:
        return None
    day = given
    if isinstance(given, str):
        with suppress(ValueError):
            day = datetime.date.fromisoformat(given)
    if not isinstance(day, datetime.date) or pd.isna(day):
        raise DmcboardError(
            f'The data cut "{given}" is not a date. Write it as YYYY-MM-DD, such as 2024-03-31.'
        )
    if isinstance(day, datetime.datetime):
        if day.time() != datetime.time.min:
            raise DmcboardError(
                f'The data cut "{given}" has a time of day, but a cut takes in the whole of its '
                f"day. Give the date alone: {day.date()}."
            )
        day = day.date()
    if not EARLIEST <= day <= LATEST:
        raise DmcboardError(
            f"The data cut {day} is out of range. Give a day from {EARLIEST.year} to {LATEST.year}."
        )
    return day
