"""One date's text to a date, whole or partial, in the forms that people and spreadsheets write."""

import datetime
import re

from ..partial_dates import MONTH, YEAR
from ..sheet import fold

YEARS = range(1850, 2200)  # within what datetime64[ns] holds
_EXCEL_EPOCH = datetime.datetime(1899, 12, 30)
_SERIALS = (3_654, 73_050)  # 1910 to 2099; smaller numbers are likelier years or study days
_YEARS_AHEAD = 10  # a two-digit year further ahead than this is in the last century
_MONTH_NAMES = (
    "january janvier janv januar januari enero ene gennaio gen janeiro jän",
    "february février févr fév februar februari febrero febbraio fevereiro fev",
    "march mars märz mär mrz maart mrt marzo março",
    "april avril avr abril abr aprile",
    "may mai mei mayo maggio mag maio maj",
    "june juin juni junio giugno giu junho",
    "july juillet juil juli julio luglio lug julho",
    "august août augustus agosto ago",
    "september sept septembre septiembre settembre set setembro",
    "october octobre oktober okt octubre ottobre ott outubro out",
    "november novembre noviembre novembro",
    "december décembre déc dezember dez diciembre dic dicembre dezembro",
)
MONTHS = {
    name: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in (names[:3], *names.split())
}
_TIME = re.compile(
    r"(?:t|,? |:)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?(?:([ap])\.?m\.?)?"
    r" ?(?:z|utc|gmt|[-+]\d\d(?::?\d\d)?)?$"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)(?:\.0)?")
_YEAR_LAST = re.compile(r"(\d\d?) ?[-/.] ?(\d\d?) ?[-/.] ?(\d{4}|\d\d)")
_DAY, _MONTH, _GAP = r"(?P<d>\d\d?)(?:st|nd|rd|th)?", r"(?P<m>[^\W\d]{3,10})", r"[-/., ]*"
_NAMED = (
    re.compile(rf"{_DAY}{_GAP}(?:(?:of|de) )?{_MONTH}{_GAP}(?:de )?(?P<y>\d{{4}}|\d\d)"),
    re.compile(rf"{_MONTH}{_GAP}{_DAY}[-/., ]+(?P<y>\d{{4}}|\d\d)"),
    re.compile(rf"(?P<y>\d{{4}}){_GAP}{_MONTH}{_GAP}{_DAY}"),
)
_SERIAL = re.compile(r"\d{4,5}(?:[.,]\d+)?")
_PARTIAL_TIME = re.compile(r"(?<=\d)t(?:\d\d|-|unk?)(?::(?:\d\d|-|unk?)){0,2}$")  # T10, T-:30
_UNKNOWN = re.compile(r"un|unkn?|unknown|uk|nk|nd|na|u+|x+|dd|mmm?|\?+|\*+|00?|99")
_DASHED_OUT = re.compile(r"(?:^|(?<=[-/.]))--?(?=[-/.]|$)")  # SDTM's 2023---15
_RUN_TOGETHER = re.compile(r"^(un|uk|nk|uu|xx)(?=[a-z]{3}\d)|^(\d{4})(\d\d)(?=00$|99$)")
_PART = re.compile(r"\d+|[^\W\d_]+|\?+|\*+")
_NO_PERIOD = re.compile(r"[^\w\-/., ?*]|^[-.]|^\d{4}[.,]\d+$|^\d[.,]\d{4}$|^\d\d,\d{4}$")


def parse_date(text: str, order: str) -> datetime.datetime | None:
    """Return a text's date and time, or None. `order` is "day-first" or "month-first".

    A time zone is dropped, since the clock time at the site decides the day.
    """
    text = _WEEKDAY.sub("", fold(text))
    if _SERIAL.fullmatch(text):
        days = float(text.replace(",", "."))
        since = datetime.timedelta(seconds=round(days * 86_400))
        return _EXCEL_EPOCH + since if _SERIALS[0] <= days <= _SERIALS[1] else None
    hour = minute = second = 0
    if time := _TIME.search(text):
        text = text[: time.start()]
        hour, minute, second = (int(part or 0) for part in time.groups()[:3])
        if time[4]:
            hour = hour % 12 + (12 if time[4] == "p" else 0)
    parts = _year_month_day(_PARTIAL_TIME.sub("", text), order)
    if not parts or parts[0] not in YEARS:
        return None
    try:
        return datetime.datetime(*parts, hour, minute, second)
    except ValueError:
        return None


def _year_month_day(text: str, order: str) -> tuple[int, int, int] | None:
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = (int(part) for part in found.groups() if part)
        return year, month, day
    if found := _YEAR_LAST.fullmatch(text):
        first, second = int(found[1]), int(found[2])
        day, month = (first, second) if order == "day-first" else (second, first)
        return _full_year(found[3]), month, day
    for pattern in _NAMED:
        if (found := pattern.fullmatch(text)) and found["m"] in MONTHS:
            return _full_year(found["y"]), MONTHS[found["m"]], int(found["d"])
    return None


def year_shown_as(date: datetime.datetime) -> int:
    """Return the number that Excel shows as this date in a cell formatted for dates."""
    return (date - _EXCEL_EPOCH).days


def _full_year(digits: str) -> int:
    if len(digits) == 4:
        return int(digits)
    year = 2000 + int(digits)
    return year if year <= datetime.date.today().year + _YEARS_AHEAD else year - 100


def parse_partial_date(text: str, order: str | None) -> tuple[datetime.datetime, str] | None:
    """Return a partial date's first day, with MONTH or YEAR for what is known, or None.

    With no `order`, the one number in UNK/04/2023 is the month: nobody knows only the day.
    """
    text = _PARTIAL_TIME.sub("", _TIME.sub("", fold(text)))
    text = re.sub(r"^([a-z]{3}-\d\d)$", r"un-\1", text)  # Apr-23, as Excel saves 2023-04
    text = _DASHED_OUT.sub(" un ", re.sub(r"^(\d{4})[.,]0+$", r"\1", text))
    parts = _PART.findall(_RUN_TOGETHER.sub(r"\1\2-\3-", text))
    if _NO_PERIOD.search(text) or not 1 <= len(parts) <= 3:
        return None
    if len(parts[0]) == 4 and parts[0].isdecimal():
        year, month, day = (*parts, "un", "un")[:3]
    else:
        day, month, year = ("un", *parts)[-3:] if len(parts) > 1 else ("", "", "")
        could_be_month = day.isdecimal() and 1 <= int(day) <= 12 and order is None
        if day in MONTHS or (
            len(parts) == 3 and month not in MONTHS and (order == "month-first" or could_be_month)
        ):
            day, month = month, day
    has_year = year.isdecimal() and (len(year) == 4 or (len(year), len(parts)) == (2, 3))
    if not has_year or _full_year(year) not in YEARS:
        return None
    no_day = _UNKNOWN.fullmatch(day)
    if _UNKNOWN.fullmatch(month) and (no_day or (day.isdecimal() and int(day) <= 31)):
        return datetime.datetime(_full_year(year), 1, 1), YEAR
    number = int(month) if month.isdecimal() else MONTHS.get(month, 0)
    if no_day and 1 <= number <= 12:
        return datetime.datetime(_full_year(year), number, 1), MONTH
    return None
