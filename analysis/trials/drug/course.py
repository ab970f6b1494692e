"""What happens to each participant of the invented trial, in days from their randomisation."""

import numpy as np
import pandas as pd

from ..simulation import bernoulli, days_after, permuted_blocks, pick

START, EXPORTED = pd.Timestamp("2023-01-09"), pd.Timestamp("2025-03-31")
YEAR = 365.25
# Each open site's month of opening, and its pace. The plan lists three more, still to open.
SITES = {
    101: (0, 3),
    102: (0, 2),
    103: (1, 2),
    104: (2, 4),
    105: (3, 2),
    106: (5, 3),
    107: (6, 1.5),
    108: (8, 3),
    109: (10, 2),
    110: (13, 3),
    111: (16, 2.5),
    112: (19, 3),
    113: (22, 3),
}
HAZARD_RATIO = 0.78  # of admission and of cardiovascular death; the design hopes for 0.7
CARDIOVASCULAR = {"Heart failure": 5, "Sudden death": 3, "Heart attack": 1, "Stroke": 1}
OTHER_CAUSES = {"Pneumonia": 3, "Sepsis": 2, "Lung cancer": 1}
LIVER_DAYS = (30, 91)  # liver injury peaks at one of these visits
ADVERSE_EVENT = "Adverse event"


def simulate_course(rng: np.random.Generator, n: int) -> pd.DataFrame:
    """Return one row a participant. A day is infinite if it has not come by the export."""
    people = _recruit(rng, n)
    people["allocated"] = permuted_blocks(rng, people["site"].to_numpy()) == 1
    people["on_drug"] = people["allocated"] ^ bernoulli(rng, n, 0.012)  # given the wrong pack
    people["first_dose"] = np.where(bernoulli(rng, n, 0.01), np.inf, rng.poisson(0.3, n))
    people["first_dose"] = _only_by(people["first_dose"], people["exported"])
    people["on_drug"] &= np.isfinite(people["first_dose"])
    _add_fates(rng, people)
    _add_liver_injury(rng, people)
    _add_stopping(rng, people)
    return people


def date_of(people: pd.DataFrame, days: pd.Series | np.ndarray) -> pd.DatetimeIndex:
    """Return the dates of these days from randomisation. An infinite day has none."""
    return days_after(people["randomised"], np.where(np.isfinite(days), days, np.nan))


def _recruit(rng: np.random.Generator, n: int) -> pd.DataFrame:
    """Return the participants in order of randomisation. Each site recruits evenly once open."""
    months, paces = np.array(list(SITES.values())).T
    opened, span = np.round(months * YEAR / 12), (EXPORTED - START).days
    shares = paces * (span - opened)
    site = rng.choice(len(SITES), n, p=shares / shares.sum())
    day = np.floor(rng.uniform(opened[site], span))
    order = np.argsort(day, kind="stable")
    people = pd.DataFrame(
        {
            "site": np.array(list(SITES))[site[order]],
            "randomised": days_after(pd.DatetimeIndex([START] * n), day[order]),
            "exported": span - day[order],
            "age": rng.normal(69, 10, n).clip(35, 92).round(),
            "sex": pick(rng, n, {"F": 1, "M": 2}),
            "ejection": rng.normal(29, 6, n).clip(10, 40).round(),
            "nyha": pick(rng, n, {"II": 9, "III": 10, "IV": 1}),
            "diabetes": bernoulli(rng, n, 0.4),
        }
    )
    return people.assign(id=np.arange(n) + 1001)


def _days_until(rng: np.random.Generator, yearly_rate: pd.Series | np.ndarray) -> np.ndarray:
    return 3 + np.ceil(rng.exponential(YEAR / np.asarray(yearly_rate)))


def _only_by(days: pd.Series | np.ndarray, last: pd.Series | np.ndarray) -> np.ndarray:
    return np.where(days <= last, days, np.inf)


def _add_fates(rng: np.random.Generator, people: pd.DataFrame) -> None:
    """Add death, withdrawal or loss, whichever is first, and the first admission before it."""
    n, on_drug = len(people), people["on_drug"]
    risk = np.exp(0.015 * (people["age"] - 69) - 0.03 * (people["ejection"] - 29))
    risk *= np.where(people["nyha"] == "II", 0.75, 1.2)
    heart = risk * HAZARD_RATIO**on_drug
    rates = {
        "cardiovascular": 0.1 * heart,
        "other": 0.03 * risk,
        "withdrawn": np.where(on_drug, 0.09, 0.025),
        "lost": np.full(n, 0.015),
    }
    days = np.array([_days_until(rng, rate) for rate in rates.values()])
    people["end"] = _only_by(days.min(axis=0), people["exported"])
    fate = np.where(np.isfinite(people["end"]), np.array(list(rates))[days.argmin(axis=0)], "")
    people["fate"], people["died"] = fate, np.isin(fate, ["cardiovascular", "other"])
    causes = np.where(fate == "other", pick(rng, n, OTHER_CAUSES), pick(rng, n, CARDIOVASCULAR))
    people["cause"] = np.where(people["died"], causes, "")
    people["followed"] = np.minimum(people["end"], people["exported"])
    people["admitted"] = _only_by(_days_until(rng, 0.33 * heart), people["followed"] - 1)


def _add_liver_injury(rng: np.random.Generator, people: pd.DataFrame) -> None:
    """Add the day of any injury, ALT's peak in multiples of its limit, and any jaundice."""
    n = len(people)
    is_injured = bernoulli(rng, n, np.where(people["on_drug"], 0.09, 0.012))
    day = np.where(
        is_injured & np.isfinite(people["first_dose"]), rng.choice(LIVER_DAYS, n), np.inf
    )
    people["injured"] = _only_by(day, people["followed"] - 10)
    people["peak"] = 3.2 + rng.exponential(np.where(people["on_drug"], 3.5, 0.8))
    people["jaundiced"] = np.isfinite(people["injured"]) & (people["peak"] > 8)


def _add_stopping(rng: np.random.Generator, people: pd.DataFrame) -> None:
    """Add the last dose, and the reason for it. Leaving the trial ends treatment too."""
    n, on_drug = len(people), people["on_drug"]
    days = {
        "liver": np.where(people["peak"] > 5, people["injured"] + 8, np.inf),
        "tolerance": _days_until(rng, np.where(on_drug, 0.14, 0.04)),
        "choice": _days_until(rng, np.where(on_drug, 0.08, 0.05)),
        "doctor": _days_until(rng, np.full(n, 0.02)),
        "end": people["end"],
    }
    table = np.array(list(days.values()))
    is_treated = np.isfinite(people["first_dose"])
    people["last_dose"] = np.where(
        is_treated, _only_by(table.min(axis=0), people["exported"]), np.inf
    )
    why = np.where(np.isfinite(people["last_dose"]), np.array(list(days))[table.argmin(axis=0)], "")
    people["stopped_for"] = np.where(why == "end", people["fate"], why)
    people["reason"] = people["stopped_for"].map(
        {
            "liver": ADVERSE_EVENT,
            "tolerance": ADVERSE_EVENT,
            "choice": "Participant's choice",
            "doctor": "Doctor's decision",
            "cardiovascular": "Death",
            "other": "Death",
            "withdrawn": "Withdrew consent",
            "lost": "Lost to follow-up",
        }
    )
