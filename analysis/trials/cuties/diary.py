"""The diary rules: from entries as parents wrote them to minutes of crying a day."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

HOURS = tuple(f"h{hour}" for hour in (*range(6, 25), *range(1, 6)))  # a day runs from 06:00
DAYS = range(15)  # 0 is the day before treatment, and 1 the day of it
TOTALS = tuple(f"d{day}" for day in DAYS)
MINUTES_A_DAY = 1440
FEWEST_DAYS = 7
TICKS = ("x", "✓", "✔", "×")

# What each rule did, as columns of the daily table: a count for each infant and day.
RULES = {
    "blank": "Hours left blank",
    "negative": "Negative entries, made missing",
    "text": "Other text entries, made missing",
    "ticks_filled": "Ticks given the median for that hour and day",
    "ticks_missing": "Ticks left missing",
    "lacks_hour": "Days made missing, as an hour is missing",
    "impossible": "Days made missing, as they total over 24 hours",
    "from_total": "Days taken from a daily total",
}


@dataclass(frozen=True, eq=False)
class Entries:
    """A block of diary cells, sorted by kind."""

    minutes: pd.DataFrame
    tick: pd.DataFrame
    blank: pd.DataFrame
    negative: pd.DataFrame
    text: pd.DataFrame


def read_entries(cells: pd.DataFrame) -> Entries:
    """Sort diary cells into minutes, ticks, blanks, negative numbers and other text."""
    codes, kinds = pd.factorize(cells.to_numpy(object).ravel())
    words = pd.Series([*kinds, ""], dtype=object).astype(str).str.strip().str.casefold()
    numbers = pd.to_numeric(
        words.str.replace(r"^(\d+),(\d\d?)$", r"\1.\2", regex=True), errors="coerce"
    )
    numbers = numbers.astype(float).where(np.isfinite)

    def spread(of_kind: pd.Series) -> pd.DataFrame:
        return pd.DataFrame(
            of_kind.to_numpy()[codes].reshape(cells.shape), cells.index, cells.columns
        )

    tick, blank = words.isin(TICKS), words == ""
    text = numbers.isna() & ~tick & ~blank
    return Entries(*map(spread, (numbers.where(numbers >= 0), tick, blank, numbers < 0, text)))


def clean_hours(diary: pd.DataFrame, fill_ticks: bool) -> pd.DataFrame:
    """Return a row for each diary day: its cleaned hours, their total, and what the rules did."""
    entries = read_entries(diary[list(HOURS)])
    hours = entries.minutes
    if fill_ticks:
        usual = hours.where(hours > 0).groupby(diary["day"]).transform("median")
        hours = hours.mask(entries.tick, usual)
    lacks_hour = hours.isna().any(axis=1) | (diary["missing"] > 0)
    total = hours.sum(axis=1).mask(lacks_hour)
    return (
        diary[["id", "day"]]
        .join(hours)
        .assign(
            minutes=total.where(total <= MINUTES_A_DAY),
            blank=entries.blank.sum(axis=1),
            negative=entries.negative.sum(axis=1),
            text=entries.text.sum(axis=1),
            ticks_filled=(entries.tick & hours.notna()).sum(axis=1),
            ticks_missing=(entries.tick & hours.isna()).sum(axis=1),
            lacks_hour=lacks_hour.astype(int),
            impossible=(total > MINUTES_A_DAY).astype(int),
        )
    )


def clean_totals(diary2: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each day of the diaries of daily totals, cleaned by the same rules.

    A tick counts as other text here, since it has no hour to take a median from.
    """
    long = diary2.melt("id", list(TOTALS), "day", "entry").dropna(subset="entry")
    entries = read_entries(long[["entry"]])
    total = entries.minutes["entry"]
    return pd.DataFrame(
        {
            "id": long["id"],
            "day": long["day"].map(dict(zip(TOTALS, DAYS, strict=True))).astype(float),
            "minutes": total.where(total <= MINUTES_A_DAY),
            "negative": entries.negative["entry"].astype(int),
            "text": (entries.text["entry"] | entries.tick["entry"]).astype(int),
            "impossible": (total > MINUTES_A_DAY).astype(int),
        }
    )


def daily_crying(ids: pd.Series, hourly: pd.DataFrame, totals: pd.DataFrame) -> pd.DataFrame:
    """Return a row for every infant and day, from the hourly diary or else the daily total.

    `crying` is `minutes`, but only in diaries with at least FEWEST_DAYS usable days.
    """
    grid = pd.MultiIndex.from_product([ids, map(float, DAYS)], names=["id", "day"])
    by_hour, by_day = (part.set_index(["id", "day"]).reindex(grid) for part in (hourly, totals))
    daily = pd.DataFrame({"minutes": by_hour["minutes"].fillna(by_day["minutes"])})
    daily["returned"] = (by_hour["negative"].notna() | by_day["negative"].notna()).astype(float)
    daily["hours_less_total"] = by_hour["minutes"] - by_day["minutes"]
    by_day["from_total"] = (by_hour["minutes"].isna() & by_day["minutes"].notna()).astype(float)
    for rule in RULES:
        daily[rule] = sum(part[rule].fillna(0) for part in (by_hour, by_day) if rule in part)
    daily = daily.reset_index()
    usable = daily["minutes"].notna()
    counts = (usable & (daily["day"] >= 1)).groupby(daily["id"]).transform("sum") >= FEWEST_DAYS
    return daily.assign(
        crying=daily["minutes"].where(counts),
        study_day=daily["day"] - 1,
        # Completeness is counted from these, since a plan may hide the minutes.
        usable=usable.astype(int),
        left_out=(usable & ~counts).astype(int),
    )
