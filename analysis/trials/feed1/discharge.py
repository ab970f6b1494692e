"""The hospital stay: how it ended, its length, the times to two milestones, and feeding."""

from functools import reduce
from operator import or_

import pandas as pd

from ..rules import days_between, yes_no
from .competing_deaths import day_of_death, with_deaths

CRITERIA = ["weight_met", "feeding_met", "warmth_met"]
LEVELS_OF_CARE = ["intensive_days", "high_dependency_days", "special_days", "transitional_days"]
MODES = ["breast", "bottle", "tube", "other_mode"]
MOTHERS_MILK = ["on_demand", "expressed"]
MILKS = [*MOTHERS_MILK, "donor", "formula"]
PRESUMED_HOME = pd.Timedelta(weeks=6)  # after the due date
DIED_IN_HOSPITAL = "Died in hospital"
# The outcomes of survivors alone, and those that only the discharge form gives.
OF_SURVIVORS = ["stay", "ready", "regained", "full_feeds"]
AT_DISCHARGE = [
    *LEVELS_OF_CARE,
    *("weight_z", "length_z", "head_z", "rop", "lung_disease", "brain_injury"),
    *("home_breastfed", "home_only_breastfed", "home_mothers_milk"),
    *("pn_days", "central_lines", "central_line_days"),
]


def hospital_stay(infants: pd.DataFrame) -> dict[str, pd.Series]:
    """Return how and when each stay ended, and the times to regaining weight and to readiness."""
    died = infants["died"].notna() & ~(infants["died"] > infants["discharged"])
    home = infants["discharged"].mask(died)
    regained, regain_days = _milestone(infants, infants["regained_on"], home)
    all_met = infants[CRITERIA].max(axis=1).where(infants[CRITERIA].notna().all(axis=1))
    ready, ready_days = _milestone(infants, pd.to_datetime(all_met), home)
    death = day_of_death(infants, died)
    regained_day = days_between(infants["randomised"], infants["regained_on"])
    ready_day = days_between(infants["randomised"], pd.to_datetime(all_met))
    return {
        "died_in_hospital": died.astype(float),
        "stay_ended": home.fillna(infants["died"]),
        "survived": yes_no(home.notna(), died),
        "stay": days_between(infants["randomised"], home),
        "care_days": infants[LEVELS_OF_CARE].sum(axis=1, skipna=False),
        "regained": regained,
        "regain_days": regain_days,
        "ready": ready,
        "ready_days": ready_days,
        **with_deaths("regained", regained, regain_days, regained_day, death),
        **with_deaths("ready", ready, ready_days, ready_day, death),
    }


def deaths_left_out(infants: pd.DataFrame, forms: pd.DataFrame) -> dict[str, pd.Series]:
    """Return, by outcome, the reason for each infant whose death leaves no value to be missing."""
    reason = infants["died_in_hospital"].map({1: DIED_IN_HOSPITAL})
    without_form = reason.mask(infants["id"].isin(forms["id"]))
    return dict.fromkeys(OF_SURVIVORS, reason) | dict.fromkeys(AT_DISCHARGE, without_form)


def events_end(infants: pd.DataFrame) -> pd.Series:
    """Return the last day on which an adverse event could be reported.

    Without a limit, one lost discharge form would leave its infant at risk for years.
    """
    ended = infants["stay_ended"].fillna(infants["edd"] + PRESUMED_HOME)
    return ended.where(ended < infants["withdrew"], infants["withdrew"]).fillna(ended)


def _milestone(
    infants: pd.DataFrame, reached: pd.Series, home: pd.Series
) -> tuple[pd.Series, pd.Series]:
    """Return whether and when a milestone was reached, censored at discharge.

    Only the discharge form records it, so nothing is known until that form comes.
    """
    event = reached <= home
    time = days_between(infants["randomised"], reached.where(event, home))
    return event.astype(float).where(time >= 0), time.where(time >= 0)


def feeding(infants: pd.DataFrame, when: str) -> dict[str, pd.Series]:
    """Return the feeding outcomes, from the tick boxes whose names begin with `when`.

    A list with no tick is unanswered.
    """

    def any_ticked(boxes: list[str]) -> pd.Series:
        return reduce(or_, (infants[f"{when}_{box}"] == 1 for box in boxes))

    breast, otherwise = any_ticked(MODES[:1]), any_ticked(MODES[1:])
    return {
        f"{when}_breastfed": yes_no(breast, otherwise),
        f"{when}_only_breastfed": yes_no(breast & ~otherwise, otherwise),
        f"{when}_mothers_milk": yes_no(any_ticked(MOTHERS_MILK), any_ticked(MILKS)),
    }
