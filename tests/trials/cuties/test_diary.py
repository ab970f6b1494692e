"""The diary rules at their boundaries. Expected values follow from the plan's text."""

import numpy as np
import pandas as pd
import pytest

from analysis.trials.cuties.diary import HOURS, TOTALS, clean_hours, clean_totals, daily_crying


def diary(*days):
    """Each day is (infant, day, {hour: entry}); other hours are 0."""
    rows = [
        {"id": i, "day": float(d), "missing": 0.0} | dict.fromkeys(HOURS, "0") | h
        for i, d, h in days
    ]
    return pd.DataFrame(rows, columns=["id", "day", "missing", *HOURS])


def totals(**infants):
    rows = [{"id": i} | {f"d{d}": v for d, v in days.items()} for i, days in infants.items()]
    return pd.DataFrame(rows, columns=["id", *TOTALS])


def test_a_day_is_the_sum_of_its_24_hours():
    cleaned = clean_hours(diary(("a", 2, {"h6": "5", "h24": "20", "h5": "7,5"})), True)
    assert cleaned["minutes"].tolist() == [32.5]


@pytest.mark.parametrize(
    ("entry", "rule"), [(np.nan, "blank"), ("-5", "negative"), ("?", "text"), ("inf", "text")]
)
def test_one_unusable_hour_loses_the_day(entry, rule):
    day = clean_hours(diary(("a", 2, {"h6": "30", "h9": entry})), True).iloc[0]
    assert np.isnan(day["minutes"])
    assert (day[rule], day["lacks_hour"]) == (1, 1)


def test_a_day_that_the_file_marks_as_incomplete_is_missing():
    assert clean_hours(diary(("a", 2, {"missing": 1.0})), True)["minutes"].isna().all()


def test_a_day_may_hold_24_hours_of_crying_and_no_more():
    full = dict.fromkeys(HOURS, "60")
    cleaned = clean_hours(diary(("a", 2, full), ("a", 3, full | {"h6": "61"})), True)
    assert cleaned["minutes"].fillna(-1).tolist() == [1440, -1]
    assert cleaned["impossible"].tolist() == [0, 1]


TICKED = diary(
    ("a", 2, {"h7": "10"}),
    ("b", 2, {"h7": "30", "h8": "?"}),  # an unusable day still reports that hour
    ("c", 2, {"h7": "0", "h8": "55"}),  # silence and other hours have no say
    ("a", 3, {"h7": "60"}),  # nor do other days
    ("d", 2, {"h7": "X"}),
    ("e", 2, {"h20": "x"}),  # nobody gave minutes for that hour
)


def test_a_tick_takes_the_median_of_those_crying_in_that_hour_and_day():
    cleaned = clean_hours(TICKED, True).set_index("id")
    assert (cleaned.loc["d", "minutes"], cleaned.loc["d", "ticks_filled"]) == (20, 1)
    assert np.isnan(cleaned.loc["e", "minutes"])
    assert cleaned.loc["e", "ticks_missing"] == 1


def test_without_imputation_a_tick_is_missing():
    assert np.isnan(clean_hours(TICKED, False).set_index("id").loc["d", "minutes"])


def test_daily_totals_keep_only_0_to_1440():
    cleaned = clean_totals(totals(a={0: "0", 1: "1440", 2: "1441", 3: "-1", 4: "x", 5: "lots"}))
    assert cleaned["minutes"].fillna(-1).tolist() == [0, 1440, -1, -1, -1, -1]
    assert cleaned[["impossible", "negative", "text"]].sum().tolist() == [1, 1, 2]


def test_a_diary_needs_seven_usable_days_among_1_to_14():
    kept = totals(seven=dict.fromkeys(range(1, 8), "50"), six=dict.fromkeys(range(7), "50"))
    daily = daily_crying(
        pd.Series(["seven", "six", "none"]), clean_hours(diary(), True), clean_totals(kept)
    )
    assert daily.groupby("id")["crying"].count().to_dict() == {"seven": 7, "six": 0, "none": 0}
    assert daily[["usable", "left_out"]].sum().tolist() == [7 + 7, 7]
    assert len(daily) == 3 * 15


def test_a_daily_total_stands_in_only_where_the_hours_give_none():
    hourly = clean_hours(diary(("a", 2, {"h6": "5"}), ("a", 3, {"h6": "?"})), True)
    daily = daily_crying(pd.Series(["a"]), hourly, clean_totals(totals(a={2: "99", 3: "40"})))
    assert daily.set_index("day").loc[[2, 3], ["minutes", "from_total"]].to_numpy().tolist() == [
        [5, 0],
        [40, 1],
    ]
