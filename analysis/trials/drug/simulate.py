"""A simulated trial of an invented drug for heart failure, exported in mid-course as ADaM files."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..simulation import size
from .course import date_of, simulate_course
from .simulated_events import simulate_events
from .simulated_visits import laboratory_values, simulate_visits, vital_signs

PARTICIPANTS = 412  # so far
MONTHS = (0, 1, 3, 12)


def simulate(
    scale: float, seed: int, months: Sequence[float] = MONTHS, event_rate: float = 1
) -> dict[str, pd.DataFrame]:
    """Return the simulated files by name. `scale` multiplies the number of participants.

    `months` are the visits, and `event_rate` multiplies the rate of everyday adverse events.
    """
    rng = np.random.default_rng(seed)
    people = simulate_course(rng, size(PARTICIPANTS, scale))
    visits = simulate_visits(rng, people, months)
    return {
        "adsl.csv": _participants(people),
        "adtte.csv": _times_to_events(rng, people),
        "adae.csv": simulate_events(rng, people, event_rate),
        "adlb.csv": laboratory_values(rng, visits),
        "advs.csv": vital_signs(rng, visits),
    }


def _participants(people: pd.DataFrame) -> pd.DataFrame:
    is_treated, died = np.isfinite(people["first_dose"]), people["died"]
    left = {"withdrawn": "Withdrew consent", "lost": "Lost to follow-up"}
    return pd.DataFrame(
        {
            "USUBJID": people["id"],
            "SITEID": people["site"],
            "RANDDT": people["randomised"],
            "TRT01P": _arm_names(people["allocated"]),
            "TRT01A": np.where(is_treated, _arm_names(people["on_drug"]), ""),
            "AGE": people["age"],
            "SEX": people["sex"],
            "LVEFBL": people["ejection"],
            "NYHABL": people["nyha"],
            "DIABBL": np.where(people["diabetes"], "Y", "N"),
            "SAFFL": np.where(is_treated, "Y", "N"),
            "TRTSDT": date_of(people, people["first_dose"]),
            "TRTEDT": date_of(people, people["last_dose"]),
            "DCTREAS": people["reason"],
            "EOSDT": date_of(people, people["end"]),
            "DCSREAS": people["fate"].map(left).mask(died, "Death"),
            "DTHDT": date_of(people, people["end"].where(died, np.inf)),
            "DTHCAUS": people["cause"],
        }
    )


def _arm_names(is_drug: pd.Series) -> np.ndarray:
    return np.where(is_drug, "Fictivastat", "Placebo")


def _times_to_events(rng: np.random.Generator, people: pd.DataFrame) -> pd.DataFrame:
    """Return ADTTE. An admission counts once it is adjudicated, weeks later or on leaving."""
    followed = people["followed"]
    adjudicated = people["admitted"] + rng.integers(14, 60, len(people))
    adjudicated = np.minimum(adjudicated, people["end"]).where(np.isfinite(adjudicated), np.inf)
    is_admitted = adjudicated <= people["exported"]
    primary = (
        is_admitted | (people["fate"] == "cardiovascular"),
        people["admitted"].where(is_admitted, followed),
        adjudicated.where(is_admitted, followed),
    )
    parts = [
        pd.DataFrame(
            {
                "USUBJID": people["id"],
                "PARAMCD": code,
                "ADT": date_of(people, day),
                "AVAL": day + 1,  # ADaM counts the first day as 1
                "CNSR": (~happened).astype(int),
                "REPORTDT": date_of(people, known),
            }
        )
        for code, (happened, day, known) in {
            "CVDHF": primary,
            "DEATH": (people["died"], followed, followed),
        }.items()
    ]
    return pd.concat(parts).sort_index(kind="stable")
