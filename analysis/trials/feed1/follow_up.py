"""Survival and questionnaire return at six weeks and two years, corrected for prematurity."""

import numpy as np
import pandas as pd

from ...plan import Plan
from .infants import yes_no

# The questionnaire's form in the plan -> the corrected age.
AGES = {"six_weeks": pd.DateOffset(weeks=6), "two_years": pd.DateOffset(years=2)}
STATES = ["returned", "died", "withdrew", "awaited", "not returned"]


def follow_up(infants: pd.DataFrame, plan: Plan, today: pd.Timestamp) -> dict[str, pd.Series]:
    found: dict[str, pd.Series] = {}
    for name, age in AGES.items():
        form, birthday = plan.forms[name], infants["edd"] + age
        dead, gone = infants["died"] <= birthday, infants["withdrew"] < birthday
        returned = infants[form.date].notna()
        overdue = birthday + pd.Timedelta(days=form.grace) < today
        state = np.select([returned, dead, gone, ~overdue], STATES[:-1], STATES[-1])
        found |= {
            f"alive_{name}": 1 - yes_no(dead, (birthday <= today) & ~gone),
            # Deaths are known long before survivals, so survival is judged among these alone.
            f"{name}_reached": (~(birthday > today)).astype(float),
            f"{name}_expected": (~dead & ~gone).astype(float),
            f"{name}_state": pd.Series(pd.Categorical(state, STATES), infants.index),
            f"{name}_returned": yes_no(returned, overdue & ~dead & ~gone),
        }
    return found
