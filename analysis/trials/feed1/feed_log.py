"""What the daily feed log gives. All of it reveals the arm."""

import pandas as pd

from .. import Context, Tables
from ..rules import days_between, first_true, for_each

FULL_FEEDS = 140  # ml/kg/day ...
DAYS_RUNNING = 3  # ... for this many consecutive days
MOST_HOURS = 24  # of intravenous fluid or parenteral nutrition, for full milk feeding
LOW_GLUCOSE = {"low_tests": 2.2, "very_low_tests": 1.0}  # mmol/L
TOTALS = {
    "iv_hours": "hours",
    "cannula_days": "cannula_in",
    "cannulas": "new_cannulas",
    "glucose_tests": "tests",
    "donor_volume": "donor_ml",
    "formula_volume": "formula_ml",
}


def from_feed_log(infants: pd.DataFrame, tables: Tables, context: Context) -> dict[str, pd.Series]:
    ids, log = infants["id"], tables["feeds"].dropna(subset="fed_on").sort_values(["id", "fed_on"])
    log = _since_randomisation(log, "fed_on", infants)
    full_feeds = _full_feeds_dates(log)
    log = log[~(log["fed_on"] > for_each(log["id"], full_feeds))]
    by_infant = log.groupby("id", observed=True)
    reached, last = for_each(ids, full_feeds), for_each(ids, by_infant["fed_on"].max())
    timed = last.notna() & (infants["died_in_hospital"] == 0)
    # A total is final only when there is no more of the log to come.
    closed = last.notna() & (reached.notna() | infants["stay_ended"].notna())
    sums = by_infant[list(TOTALS.values())].sum(min_count=1).round(6).reindex(ids)
    so_far = {name: sums[column].set_axis(infants.index) for name, column in TOTALS.items()}
    totals = {name: total.where(closed) for name, total in so_far.items()}
    lows = _low_glucose(ids, _since_randomisation(tables["glucose"], "tested", infants), full_feeds)
    first_feed = (infants["first_fed"] - infants["randomised"]) / pd.Timedelta(hours=1)
    hours = so_far["iv_hours"].where(closed | (so_far["iv_hours"] > MOST_HOURS))
    return {
        **totals,
        **{name: count.where(closed) for name, count in lows.items()},
        **_adherence(infants, hours, closed, context),
        "full_feeds": reached.notna().astype(float).where(timed),
        "full_feeds_days": days_between(infants["randomised"], last).where(timed),
        "first_feed_hours": first_feed,
        "supplement": _supplement(totals["donor_volume"], totals["formula_volume"]),
    }


def _since_randomisation(rows: pd.DataFrame, date: str, infants: pd.DataFrame) -> pd.DataFrame:
    randomised = for_each(rows["id"], infants["randomised"].set_axis(infants["id"]))
    return rows[~(days_between(randomised, rows[date]) < 0)]


def _full_feeds_dates(log: pd.DataFrame) -> pd.Series:
    """The last day of each infant's first run. A day that is absent or blank breaks a run."""
    full = log[log["milk"] >= FULL_FEEDS]
    began = full.groupby("id", observed=True)["fed_on"].shift(DAYS_RUNNING - 1)
    ends = full[days_between(began, full["fed_on"]) == DAYS_RUNNING - 1]
    return ends.groupby("id", observed=True)["fed_on"].min()


def _low_glucose(ids: pd.Series, results: pd.DataFrame, reached: pd.Series) -> dict[str, pd.Series]:
    results = results[~(results["tested"] > for_each(results["id"], reached))]
    lows = {name: results["id"][results["glucose"] < limit] for name, limit in LOW_GLUCOSE.items()}
    return {k: for_each(ids, low.value_counts()).astype(float).fillna(0) for k, low in lows.items()}


def _adherence(
    infants: pd.DataFrame, hours: pd.Series, closed: pd.Series, context: Context
) -> dict[str, pd.Series]:
    """Each arm has its own rule, and the two differ at exactly 24 hours."""
    allocation, full_milk = context.plan.allocation, context.in_treatment_arm(infants)
    as_expected = (hours == MOST_HOURS) & (full_milk == 0) & (infants["meets_criteria"] == 1)
    gradual = ((hours > MOST_HOURS) | as_expected).astype(float).where(hours.notna())
    received = gradual.map({0.0: allocation.treatment, 1.0: allocation.control})
    return {
        "full_milk": full_milk,
        # Among open logs only one of the two answers can be known, which would skew the share.
        "adherent": (gradual - full_milk).abs().where(closed),
        "received": received.astype(pd.CategoricalDtype(allocation.arms)),
    }


def _supplement(donor: pd.Series, formula: pd.Series) -> pd.Series:
    kinds = {
        "donor": (donor > 0) & (formula == 0),
        "formula": (donor == 0) & (formula > 0),
        "both": (donor > 0) & (formula > 0),
        "neither": (donor == 0) & (formula == 0),
    }
    return first_true(kinds)
