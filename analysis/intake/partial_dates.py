"""Dates of which only the month or the year is known.

Such a date is held as one day of its period. A flag beside its column says which dates are partial,
so that nothing is queried or left out on the strength of the day that was filled in.
"""

import pandas as pd

MONTH, YEAR = "month", "year"
_FLAG = ":partial"  # no file's column has such a name


def flag_column(column: str) -> str:
    """Return the name of the column that holds MONTH or YEAR beside each partial date.

    A table has that column only if some date is partial.
    """
    return f"{column}{_FLAG}"


def is_flag(column: str) -> bool:
    return column.endswith(_FLAG)


def date_bounds(frame: pd.DataFrame, column: str) -> tuple[pd.Series, pd.Series]:
    """Return the earliest and the latest that each date could be.

    For a whole date, both are itself.
    """
    earliest = latest = frame[column]
    if flag_column(column) in frame:
        for known, unit in ((MONTH, "M"), (YEAR, "Y")):
            rows, period = frame[flag_column(column)] == known, frame[column].dt.to_period(unit)
            earliest = earliest.mask(rows, period.dt.start_time)
            latest = latest.mask(rows, period.dt.end_time.dt.floor("s"))
    return earliest, latest


def drop_spent_flags(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the table without the flags of dates that were removed, as by a data cut."""
    for flag in filter(is_flag, list(frame)):
        dates = frame.get(flag.removesuffix(_FLAG))
        kept = None if dates is None else frame[flag].where(dates.notna())
        is_spent = kept is None or not kept.count()
        frame = frame.drop(columns=flag) if is_spent else frame.assign(**{flag: kept})
    return frame


def period_text(date: pd.Timestamp, known: str) -> str:
    """Return what is known of a partial date, as ISO 8601 writes it."""
    return f"{date:%Y-%m}" if known == MONTH else f"{date:%Y}"
