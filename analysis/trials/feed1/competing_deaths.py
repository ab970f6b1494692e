"""The three times to an event with death in hospital as a competing event.

The SAP leaves these deaths out. Here they stay in, as infants who cannot reach the milestone.
"""

import pandas as pd

from ...plan import Plan
from ..rules import days_between

DIED_FIRST = 2.0  # in a status whose 1 is the milestone, and whose 0 is censoring


def day_of_death(infants: pd.DataFrame, died_in_hospital: pd.Series) -> pd.Series:
    """Return the days from randomisation to each death in hospital."""
    days = days_between(infants["randomised"], infants["died"])
    return days.where(died_in_hospital & (days >= 0))


def with_deaths(
    name: str, status: pd.Series, days: pd.Series, reached: pd.Series, death: pd.Series
) -> dict[str, pd.Series]:
    """Return a milestone's status and time, with the infants who died added to the others.

    `reached` and `death` are days from randomisation. A milestone on the day of death counts.
    """
    came_first = reached <= death
    ended = came_first.map({True: 1.0, False: DIED_FIRST})
    time = reached.where(came_first, death)
    is_added = time >= 0
    return {
        f"{name}_or_death": status.mask(is_added, ended),
        f"{name}_or_death_days": days.mask(is_added, time),
    }


def without_unplanned(infants: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """Return the infants less any of these columns that the plan lacks, and so could not hide."""
    made = (column for column in infants if column.endswith(("_or_death", "_or_death_days")))
    return infants.drop(columns=[column for column in made if column not in plan.uses])
