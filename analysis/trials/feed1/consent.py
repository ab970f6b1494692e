"""The records that FEED1 may use: none without written consent, and none after a withdrawal."""

import pandas as pd

from ...blinding import ARM
from ...derivations.values import is_date
from ...intake.partial_dates import date_bounds, drop_spent_flags, flag_column
from ...plan import Plan
from .. import Tables
from ..rules import days_between, for_each

NO_CONSENT = "No written consent"
# What the flow diagram and the count of recruitment need.
COUNTED_BY = ("id", "mother", "centre", "randomised", ARM, "withdrew", "withdrawal")


def lacks_consent(infants: pd.DataFrame) -> pd.Series:
    return infants["withdrawal"] == "no-consent"


def usable_records(tables: Tables, plan: Plan) -> Tables:
    """Return the tables less the records that may not be used, even where they are joined."""
    infants, no_consent = tables["participants"], lacks_consent(tables["participants"])
    _, withdrew = date_bounds(infants, "withdrew")
    counted_by = {*COUNTED_BY, *map(flag_column, COUNTED_BY)}
    unusable = dict.fromkeys(set(infants) - counted_by, no_consent)
    usable = dict(tables)
    for name, declared in plan.files.items():
        link = declared.link or "id"
        if name in ("participants", "withdrawals") or link not in tables.get(name, ()):
            continue
        rows = tables[name]
        if declared.join:
            later = days_between(withdrew, _made_on(infants, list(rows), declared.date)) > 0
            unusable |= dict.fromkeys(set(rows) - counted_by - {link}, no_consent | later)
            # A mother's record stands while one of her infants may use it.
            refused = ~rows[link].isin(infants.loc[~(no_consent | later), link])
        elif link == "id":
            own = for_each(rows["id"], withdrew.set_axis(infants["id"]))
            later = days_between(own, _made_on(rows, list(rows), declared.date)) > 0
            refused = later | rows["id"].isin(infants.loc[no_consent, "id"])
        else:
            continue
        usable[name] = drop_spent_flags(rows[~refused])
    kept = {
        c: values.mask(unusable[c]) if c in unusable else values for c, values in infants.items()
    }
    return usable | {"participants": drop_spent_flags(pd.DataFrame(kept))}


def _made_on(rows: pd.DataFrame, columns: list[str], date: str | None) -> pd.Series:
    """Return the earliest day on which each record can have been made.

    One with no date of its own was made no sooner than the last day that it reports.
    """
    made = pd.Series(pd.NaT, rows.index, "datetime64[ns]")
    for column in columns:
        if column != "edd" and is_date(rows[column]):  # a due date looks ahead
            reported, _ = date_bounds(rows, column)
            made = made.where((made >= reported) | reported.isna(), reported)
    return date_bounds(rows, date)[0].fillna(made) if date else made
