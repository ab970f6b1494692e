"""Stata's, SAS's and SPSS's dates and times.

All three store them as plain numbers. Only a column's display format says what the numbers count.
"""

import calendar
import re
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

_DAY = 86_400  # seconds
_EPOCH = np.datetime64("1960-01-01", "ms")  # Stata's and SAS's
_SPSS_EPOCH = -11_903_760_000  # 14 October 1582, in seconds from _EPOCH
_FARTHEST = 1e15  # seconds that numpy can count in milliseconds
# The months that followed each leap second.
_LEAP_MONTHS = (
    *("1972-07", "1973-01", "1974-01", "1975-01", "1976-01", "1977-01", "1978-01", "1979-01"),
    *("1980-01", "1981-07", "1982-07", "1983-07", "1985-07", "1988-01", "1990-01", "1991-01"),
    *("1992-07", "1993-07", "1994-07", "1996-01", "1997-07", "1999-01", "2006-01", "2009-01"),
    *("2012-07", "2015-07", "2017-01"),
)
_LEAP_SECONDS = [
    (np.datetime64(month) - _EPOCH) / np.timedelta64(1, "s") + earlier
    for earlier, month in enumerate(_LEAP_MONTHS)
]


@dataclass(frozen=True)
class Unit:
    """What a column's numbers count."""

    write: Callable[[float], str]  # a number as ISO text
    period: str = ""  # a span that is read as its first day


def _write_datetime(seconds: float) -> str:
    if not abs(seconds) < _FARTHEST:
        return "beyond any calendar"
    text = str(_EPOCH + np.timedelta64(round(seconds * 1000), "ms"))
    return text.replace("T", " ").removesuffix(".000").removesuffix(" 00:00:00")


def _write_date(days: float) -> str:
    return _write_datetime(days // 1 * _DAY)


def _write_time(seconds: float) -> str:
    minutes, rest = divmod(round(abs(seconds), 3), 60)
    sign = "-" if seconds < 0 else ""
    return f"{sign}{minutes // 60:02.0f}:{minutes % 60:02.0f}:{rest:06.3f}".removesuffix(".000")


def _write_month(months: float) -> str:
    return f"{1960 + months // 12:04.0f}-{months % 12 // 1 + 1:02.0f}"


def _write_week(weeks: float) -> str:
    """Return a Stata week's first day. Its year has 52 weeks, and the first starts on 1 January."""
    years, week = divmod(int(weeks), 52)
    leap_days = calendar.leapdays(1960, 1960 + years)
    return _write_date(365.0 * years + leap_days + 7 * week)


_DAYS = Unit(_write_date)
_SECONDS = Unit(_write_datetime)
_CLOCK = Unit(_write_time)
_STATA_CLOCK = Unit(lambda ms: _write_time(ms / 1000))
# A format's name, less its width, to its unit. Stata's detail codes only change the display.
_UNITS = {
    "Stata": {
        r"%-?t?d.*": _DAYS,
        r"%-?tc.*": Unit(lambda ms: _write_datetime(ms / 1000)),
        r"%-?tC.*": Unit(
            lambda ms: _write_datetime(ms / 1000 - bisect_right(_LEAP_SECONDS, ms / 1000))
        ),
        r"%-?tw.*": Unit(_write_week, "week"),
        r"%-?tm.*": Unit(_write_month),
        r"%-?tq.*": Unit(lambda quarters: f"{_write_month(quarters // 1 * 3)}-01", "quarter"),
        r"%-?th.*": Unit(lambda halves: f"{_write_month(halves // 1 * 6)}-01", "half-year"),
        # The calendar is in another file. %ty needs no entry: its numbers are the years.
        r"%-?tb.*": Unit(lambda days: f"day {days:g} of a business calendar"),
    },
    "SAS": {
        r"DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WEEKV|WKDATX|YEAR|YYQC)|NLDATM[A-Z]*"
        r"|(B|E|IS|ND)8601(DN|DT|DX|DZ|LX)|[A-Z]{3}DFDT|JDATETIME|JNENGOTW?": _SECONDS,
        r"DATE|DAY|DOWNAME|JULDAY|JULIAN|PDJUL[GI]|MONNAME|MONTH|MONYY|YYMON|QTRR?|YEAR"
        r"|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|YYQZ|(WEEK|WORD)DAT[EX]|WEEKDAY"
        r"|(YY)?WEEK[UVW]|(B|E|IS|ND)8601DA|NLDATE[A-Z]*|[A-Z]{3}DF(DD|DE|DN|DWN|MN|MY|WDX|WKX)"
        r"|J?NENGO|JNENGOW|MINGUO|H(EB)?DATE|JDATE(MDW?|MON|QRW|QTR|SEM|SMW|WK|YMD?|YMW)": _DAYS,
        r"TIME|TIMEAMPM|TOD|HHMM|HOUR|MMSS|NLTIME|NLTIMAP|(B|E|IS|ND)8601(TM|TX|TZ|LZ)": _CLOCK,
    },
    "SPSS": {
        # WKDAY and MONTH are no dates: their numbers run from 1 to 7 and from 1 to 12.
        r"[AEJS]?DATE|QYR|MOYR|WKYR": Unit(
            lambda seconds: _write_date((seconds + _SPSS_EPOCH) / _DAY)
        ),
        r"DATETIME|YMDHMS": Unit(lambda seconds: _write_datetime(seconds + _SPSS_EPOCH)),
        r"[DM]?TIME": _CLOCK,
    },
}
_STATA_TIME_ONLY = re.compile(r"%-?t[cC](?:[Hh][Hh]|MM|mm|SS|s+|[ap]\.?m\.?|[AP]\.?M\.?|[:._])+")


def find_unit(package: str, display: str, numbers: Sequence[float]) -> Unit | None:
    """Return the unit that a display format implies, or None if it is no date or time."""
    name = display if package == "Stata" else display.upper().rstrip("0123456789. ")
    # These formats show only the clock, of a time of day and of a datetime alike.
    if _STATA_TIME_ONLY.fullmatch(name) and max(numbers, default=0) <= 1000 * _DAY:
        return _STATA_CLOCK
    if name == "TOD" and max(numbers, default=0) > 365 * _DAY:
        return _SECONDS
    units = _UNITS[package].items()
    return next((unit for names, unit in units if re.fullmatch(names, name)), None)
