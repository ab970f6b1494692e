"""Text to dates, in the forms that people and spreadsheets write."""

import datetime
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .piece import Piece
from .problems import shown
from .sheet import Cells, fold

YEARS = range(1850, 2200)  # within what datetime64[ns] holds
_EXCEL_EPOCH = datetime.datetime(1899, 12, 30)
_SERIALS = (3_654, 73_050)  # 1910 to 2099; smaller numbers are likelier years or study days
_LIKELY_SERIALS = (29_221, 54_789)  # 1980 to 2049
_DATE_HEADING = re.compile(r"(?i)(?<![a-z])(?:date|datum|fecha|dob|dt)(?![a-z])|(?-i:[a-z]Date)")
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
_MONTHS = {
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
_ISO = r"^(?:19|20)\d\d-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d)?)?$"
_PLAIN = r"^\d\d?[/.]\d\d?[/.](?:19|20)\d\d(?: \d\d:\d\d)?$"
_DATE_SHAPED = (
    r"(?i)^(?:[a-z]{3,9}\.?,? )?(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.] ?\d\d?[-/.] ?(?:\d{4}|\d\d)"
    rf"|(?:\d\d?(?:st|nd|rd|th)?|\d{{4}})?[-/., ]*(?:{'|'.join(_MONTHS)})[-/., ]*\d\d?\D*\d{{0,4}})"
    r"(?:$|[ t:,]+\d\d?:\d\d)"
)
_WORD = r"[^-/., \d]+"  # \pL takes milliseconds to compile, for every column
_TWO_DIGIT_YEAR = rf"^(?:\d\d?[-/. ]*(?:\d\d?|{_WORD})|{_WORD}[-/. ]*\d\d?)[-/., ]+\d\d(?:$| )"


def looks_like_dates(piece: Piece) -> np.ndarray:
    """For each value, whether it has a date's shape. Bare numbers and "Jan 2021" never do."""
    shaped = piece.present & piece.cells.matching(_DATE_SHAPED)
    for at in np.flatnonzero(shaped & piece.cells.matching(r"\pL{3}")):
        shaped[at] = parse_date(piece.cells.texts[at], "day-first") is not None
    return shaped


def looks_like_serials(piece: Piece, numbers: np.ndarray) -> bool:
    """Excel's day numbers pass for plain numbers, unless the heading speaks of a date."""
    seen = numbers[~np.isnan(numbers)]
    in_range = len(seen) and _LIKELY_SERIALS[0] <= seen.min() and seen.max() <= _LIKELY_SERIALS[1]
    return bool(in_range and _DATE_HEADING.search(piece.heading))


def to_dates(piece: Piece, keep_time: bool) -> np.ndarray:
    """A datetime64[ns] for each row. What is no date, or could be two, is reported."""
    dates = _iso_dates(piece)
    if dates is None:
        dates = _any_dates(piece)
    if not keep_time:
        dates = dates.astype("datetime64[D]")
    return dates.astype("datetime64[ns]")[piece.cells.codes]


def _iso_dates(piece: Piece) -> np.ndarray | None:
    if not piece.cells.matching(_ISO)[piece.present].all():
        return None
    return _cast(piece.cells.values, piece.present)


def _plain_dates(piece: Piece, order: str) -> np.ndarray | None:
    """The commonest other layout, all at once. Anything odd is left to `parse_date`."""
    if not piece.cells.matching(_PLAIN)[piece.present].all():
        return None
    texts = pc.replace_substring_regex(piece.cells.values, r"\b(\d)[/.]", r"0\1/")
    day, month = (0, 3) if order == "day-first" else (3, 0)
    spans = ((6, 10), (month, month + 2), (day, day + 2))
    date = pc.binary_join_element_wise(*(pc.utf8_slice_codeunits(texts, *s) for s in spans), "-")
    clock = pc.utf8_slice_codeunits(texts, 10, 16)
    return _cast(pc.binary_join_element_wise(date, clock, ""), piece.present)


def _cast(texts: pa.StringArray, wanted: np.ndarray) -> np.ndarray | None:
    try:
        dates = pc.cast(pc.if_else(pa.array(wanted), texts, None), "timestamp[s]")
    except pa.ArrowInvalid:  # such as 30 February
        return None
    return dates.to_numpy(zero_copy_only=False)


def _any_dates(piece: Piece) -> np.ndarray:
    order = _date_order(piece)

    def read(order: str) -> np.ndarray:
        if (plain := _plain_dates(piece, order)) is not None:
            return plain
        pairs = zip(piece.cells.texts, piece.present, strict=True)
        dates = [parse_date(text, order) if present else None for text, present in pairs]
        return np.array(dates, "datetime64[s]")

    dates = read(order or "day-first")
    if not order:
        doubtful = ~np.isnat(dates) & (dates != read("month-first"))
        if doubtful.any():
            example = piece.cells.texts[int(np.argmax(doubtful))]
            piece.report_once(
                doubtful,
                f"{shown(example)} could have the day or the month first, and the file's other "
                "dates do not settle it.",
                'Say which in the plan: date_order = "day-first" or date_order = "month-first".',
            )

    def explain(value: str) -> tuple[str, str]:
        if order and any(parse_date(value, other) for other in ("day-first", "month-first")):
            return (
                f"{shown(value)} is not a {order} date, as the others are taken to be.",
                "Correct it, or set `date_order` to the order that the file uses.",
            )
        return (
            f"{shown(value)} is not a date from {YEARS[0]} to {YEARS[-1]}.",
            "Write it as 2021-04-23, or list it under `missing` if it means that there is none.",
        )

    piece.report("not dates", piece.present & np.isnat(dates), explain)
    short = piece.cells.matching(_TWO_DIGIT_YEAR) & ~np.isnat(dates)
    if short.any():
        first = int(np.argmax(short))
        piece.report_once(
            short,
            f"Years have two digits: {shown(piece.cells.texts[first])} was read as "
            f"{dates[first].astype('datetime64[D]')}.",
            "If that is wrong, save the file with four-digit years.",
            fatal=False,
        )
    return np.where(doubtful, np.datetime64("NaT"), dates) if not order else dates


def _orders(cells: Cells) -> dict[str, int]:
    """How many rows can be read only day-first, and how many only month-first."""
    small, large, rest = r"(?:0?[1-9]|1[0-2])", r"(?:1[3-9]|2\d|3[01])", r" ?[-/.] ?"
    patterns = {"day-first": f"^{large}{rest}{small}", "month-first": f"^{small}{rest}{large}"}
    counts = {
        order: int(cells.counts[cells.matching(rf"{start}{rest}(?:\d\d){{1,2}}(?:$|\D)")].sum())
        for order, start in patterns.items()
    }
    return {order: count for order, count in counts.items() if count}


def _date_order(piece: Piece) -> str | None:
    origin = piece.origin
    if settled := origin.dialect.date_order or origin.sheet.date_order:
        return settled
    if own := _orders(piece.cells):
        return max(own, key=own.__getitem__)
    orders = origin.shows("date order", _orders)
    return next(iter(orders)) if len(orders) == 1 else None


def parse_date(text: str, order: str) -> datetime.datetime | None:
    """A time zone is dropped: the clock time at the site decides the day."""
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
    parts = _year_month_day(text, order)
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
        if (found := pattern.fullmatch(text)) and found["m"] in _MONTHS:
            return _full_year(found["y"]), _MONTHS[found["m"]], int(found["d"])
    return None


def _full_year(digits: str) -> int:
    if len(digits) == 4:
        return int(digits)
    year = 2000 + int(digits)
    return year if year <= datetime.date.today().year + _YEARS_AHEAD else year - 100
