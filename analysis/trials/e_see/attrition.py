"""Between which visits each family left (the plan's Table 3)."""

import pandas as pd

from ...core.built_in import Context, Tables
from ..rules import for_each
from .schedule import FOLLOW_UPS, window


def attrition(tables: Tables, visits: pd.DataFrame, context: Context) -> dict[str, pd.Series]:
    """Return columns that say when each family left. `left_after` is a visit, 0 for baseline."""
    families, id_ = tables["participants"], context.plan.data.id
    lost = families["exit"] == "lost"
    left = families["exit_date"].mask(
        lost & families["last_contact"].notna(), families["last_contact"]
    )
    # Whatever the dates say, nobody left before a visit that they attended.
    latest = visits["visit"].astype(float).groupby(visits[id_]).max()
    attended = for_each(families[id_], latest).fillna(0)
    after = _last_visit_passed(left, families, visits, context).fillna(0).clip(lower=attended)
    columns = {"left_after": after.where(families["exit"].notna())}
    for follow_up in FOLLOW_UPS:
        withdrawn = (families["exit"] == "withdrew") & (after < follow_up)
        columns[f"consenting_{follow_up}"] = (~withdrawn).astype(float)
    if "intervention_exits" in tables:
        dates = tables["intervention_exits"].set_index(id_)["date"]
        stopped = for_each(families[id_], dates)
        columns["stopped_after"] = _last_visit_passed(stopped, families, visits, context)
    return columns


def _last_visit_passed(
    dates: pd.Series, families: pd.DataFrame, visits: pd.DataFrame, context: Context
) -> pd.Series:
    """Return the number of the last visit that had passed on each family's date.

    A visit has passed on the day that it is held or, if missed, once its window has closed.
    """
    id_ = context.plan.data.id
    passed = pd.Series(0.0, families.index)
    for follow_up in FOLLOW_UPS:
        visit = visits["visit"] == str(follow_up)
        held = for_each(families[id_], visits["date"][visit].set_axis(visits[id_][visit]))
        missed = families["randomised"] + pd.Timedelta(days=window(context.plan, follow_up)[1] + 1)
        passed = passed.mask(held.fillna(missed) <= dates, follow_up)
    return passed.where(dates.notna())
