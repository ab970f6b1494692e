"""Survival and questionnaire return at six weeks and two years, corrected for prematurity."""

import pandas as pd

from ...core.built_in import Context, Tables
from ...plan import Plan
from ..rules import first_true, yes_no

# The questionnaire's form in the plan -> the corrected age.
AGES = {"six_weeks": pd.DateOffset(weeks=6), "two_years": pd.DateOffset(years=2)}


def day_of_data(tables: Tables, context: Context) -> pd.Timestamp:
    """Return the earlier of the cut and the lock, or else the last record that all views see."""
    plan = context.plan
    if fixed := [day for day in (context.cut, plan.interim.locked) if day]:
        return pd.Timestamp(min(fixed))
    dated = [tables[name][t.date] for name, t in plan.files.items() if t.date and not t.revealing]
    latest = pd.Series([dates.max() for dates in (tables["participants"]["randomised"], *dated)])
    return pd.to_datetime(latest).dt.normalize().max()


def follow_up(
    infants: pd.DataFrame, plan: Plan, today: pd.Timestamp, no_consent: pd.Series
) -> dict[str, pd.Series]:
    """Return, at each corrected age, survival and the state of the questionnaire."""
    found: dict[str, pd.Series] = {}
    for name, age in AGES.items():
        form, birthday = plan.forms[name], infants["edd"] + age
        dead, gone = infants["died"] <= birthday, (infants["withdrew"] < birthday) | no_consent
        returned = infants[form.date].notna()
        overdue = birthday + pd.Timedelta(days=form.grace) < today
        states = {"returned": returned, "died": dead, "withdrew": gone, "awaited": ~overdue}
        found |= {
            f"alive_{name}": 1 - yes_no(dead, (birthday <= today) & ~gone),
            # Deaths are known long before survivals, so survival is judged among these alone.
            f"{name}_reached": (~(birthday > today)).astype(float),
            f"{name}_expected": (~dead & ~gone).astype(float),
            f"{name}_state": first_true(states | {"not returned": overdue}),
            f"{name}_returned": yes_no(returned, overdue & ~dead & ~gone),
        }
    return found
