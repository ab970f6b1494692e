"""The records that FEED1 may use: none without written consent, and none after a withdrawal."""

import numpy as np
import pandas as pd

from ...blinding import ARM
from ...core.built_in import Tables
from ...core.left_out import blank_cells
from ...intake.partial_dates import date_bounds, drop_spent_flags, flag_column
from ...plan import Plan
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
    own, joined, usable = set(infants) - counted_by, [], dict(tables)
    for name, declared in plan.files.items():
        link = declared.link or "id"
        if name in ("participants", "withdrawals") or link not in tables.get(name, ()):
            continue
        rows = tables[name]
        if declared.join:
            later = days_between(withdrew, _made_on(infants, list(rows), declared.date)) > 0
            later &= name != "mothers"  # part of the infant's entry, whatever its date
            joined.append((list(own.intersection(rows)), no_consent | later))
            own -= set(rows)
            # A mother's record is kept while one of her infants may use it.
            refused = ~rows[link].isin(infants.loc[~(no_consent | later), link])
        elif link == "id":
            left_on = for_each(rows["id"], withdrew.set_axis(infants["id"]))
            later = days_between(left_on, _made_on(rows, list(rows), declared.date)) > 0
            refused = later | rows["id"].isin(infants.loc[no_consent, "id"])
        else:
            continue
        usable[name] = drop_spent_flags(rows[~refused])
    infants = blank_cells(infants, [(list(own), no_consent), *joined])
    return usable | {"participants": drop_spent_flags(infants)}


def _made_on(rows: pd.DataFrame, columns: list[str], date: str | None) -> pd.Series:
    """Return the earliest day on which each record can have been made.

    One with no date of its own was made no sooner than the last day that it reports. A due date
    is no such day.
    """
    types = rows.dtypes  # taking every column of a wide table is slow
    dates = [column for column in columns if types[column].kind == "M" and column != "edd"]
    earliest = {column: date_bounds(rows, column)[0] for column in dates}
    days = [np.full(len(rows), "NaT", "M8[ns]"), *(one.to_numpy() for one in earliest.values())]
    reported = pd.Series(np.fmax.reduce(days), rows.index)
    return earliest[date].fillna(reported) if date in earliest else reported
