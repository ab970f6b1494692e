"""The invented trial's laboratory values and vital signs."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..simulation import bernoulli
from .course import YEAR, date_of

SLOW_SITE, SLOW_DAYS = 108, 150  # it enters its visits this late, so its recent ones are overdue
# Each test's median, the SD of its logarithm, its limits of normal and its decimal places.
TESTS = {
    "ALT": (21, 0.33, np.nan, 40, 0),
    "AST": (23, 0.26, np.nan, 40, 0),
    "BILI": (10.5, 0.34, np.nan, 21, 0),
    "ALP": (78, 0.26, 30, 130, 0),
    "K": (4.4, 0.09, 3.5, 5.3, 1),
}
LOWEST_BILIRUBIN = 5  # that the laboratory can measure


def simulate_visits(
    rng: np.random.Generator, people: pd.DataFrame, months: Sequence[float]
) -> pd.DataFrame:
    """Return a row for each visit that has been entered, with its participant's columns."""
    visits = people.iloc[np.repeat(np.arange(len(people)), len(months))].reset_index(names="who")
    n, month = len(visits), np.tile(months, len(people))
    due = np.round(month * YEAR / 12)
    is_peak = due == visits["injured"]
    day = np.where(month == 0, -rng.integers(0, 8, n), due + rng.integers(-3, 8, n) * ~is_peak)
    entered = day + np.where(visits["site"] == SLOW_SITE, SLOW_DAYS, 4)
    is_held = (
        bernoulli(rng, n, 0.96) & (day <= visits["followed"]) & (entered <= visits["exported"])
    )
    visits = visits.assign(month=month, day=day, date=date_of(visits, day))
    return visits[(month == 0) | is_peak | is_held]


def laboratory_values(rng: np.random.Generator, visits: pd.DataFrame) -> pd.DataFrame:
    """Return ADLB. A liver injury raises the transaminases, and leaves the phosphatase alone."""
    since = visits["day"] - visits["injured"]
    injury = np.exp(-since.clip(lower=0) / 35) * (since >= 0)
    raised = {
        "ALT": injury * visits["peak"],
        "AST": injury * visits["peak"] * 0.7,
        "BILI": injury * visits["jaundiced"] * visits["peak"] / 4,
    }
    parts = []
    for test, (median, sd, low, high, decimals) in TESTS.items():
        values = median * np.exp(sd * _wander(rng, visits)) + high * raised.get(test, 0)
        rows = _measurements(visits, test, np.round(values, decimals))
        is_below = (test == "BILI") & (rows["AVAL"] < LOWEST_BILIRUBIN)
        text = rows["AVAL"].map("{:g}".format).mask(is_below, f"<{LOWEST_BILIRUBIN}")
        parts.append(
            rows.assign(AVAL=rows["AVAL"].mask(is_below), AVALC=text, ANRLO=low, ANRHI=high)
        )
    return pd.concat(parts).sort_index(kind="stable")


def vital_signs(rng: np.random.Generator, visits: pd.DataFrame) -> pd.DataFrame:
    """Return ADVS. The drug lowers the blood pressure a little while it is taken."""
    is_taking = visits["on_drug"] & (visits["month"] > 0) & (visits["day"] <= visits["last_dose"])
    values = {
        "SYSBP": 120 + 15 * _wander(rng, visits) - 4 * is_taking,
        "PULSE": 73 + 11 * _wander(rng, visits),
    }
    parts = [_measurements(visits, sign, np.round(own)) for sign, own in values.items()]
    return pd.concat(parts).sort_index(kind="stable")


def _wander(rng: np.random.Generator, visits: pd.DataFrame) -> np.ndarray:
    """Return standard normal values, with a correlation of 0.64 within a participant."""
    own = rng.normal(size=visits["who"].max() + 1)[visits["who"]]
    return 0.8 * own + 0.6 * rng.normal(size=len(visits))


def _measurements(visits: pd.DataFrame, code: str, values: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "USUBJID": visits["id"],
            "PARAMCD": code,
            "AVISITN": visits["month"],
            "ADT": visits["date"],
            "ABLFL": np.where(visits["month"] == 0, "Y", ""),
            "AVAL": values,
        }
    )
