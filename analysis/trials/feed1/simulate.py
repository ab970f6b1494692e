"""Simulated FEED1 forms. Full milk shortens the stay by two days and brings full feeds sooner."""

import numpy as np
import pandas as pd

from ..rules import TERM
from ..simulation import accrual, bernoulli, days_after, pick, size
from .simulated_follow_up import follow_up_forms, made_up_norms
from .simulated_stay import hospital_forms, made_up_growth

INFANTS = 2088
STAY_EFFECT = -2.0  # days
CENTRES = 36
START, END = "2019-10-01", "2024-06-30"
FOLLOWS_MINIMISATION = 0.8
MOTHERS_COLUMNS = [
    *("mother", "enrolled", "edd", "babies", "mother_age", "ethnicity"),
    *("steroids", "magnesium", "caesarean", "ruptured"),
]
INFANTS_COLUMNS = [
    *("id", "mother", "centre", "randomised", "born", "sex", "birthweight", "small", "iv_before"),
    *("heart_rate", "temperature", "breathing_support", "doppler"),
]


def simulate(scale: float, seed: int) -> dict[str, pd.DataFrame]:
    """Return the simulated files by name. `scale` multiplies the number of infants."""
    rng = np.random.default_rng(seed)
    infants = _infants(rng, _mothers(rng, size(INFANTS, scale)))
    mothers = infants.drop_duplicates("mother")
    infants["full_milk"] = _minimise(rng, mothers)[infants["family"]]
    infants = _with_fates(rng, infants)
    dead, gone = infants.dropna(subset="died"), infants.dropna(subset="withdrew")
    arm = np.where(infants["full_milk"], "full", "gradual")
    return {
        "infants.csv": infants[INFANTS_COLUMNS],
        "first_day.csv": infants[["id", "base_excess"]].assign(
            first_day_reported=days_after(infants["enrolled"], 1)
        ),
        "mothers.csv": mothers[MOTHERS_COLUMNS],
        "allocation.csv": infants[["id"]].assign(arm=arm),
        "screening.csv": _screening(rng, size(2600, scale)),
        "deaths.csv": dead[["id", "died"]].assign(death_reported=days_after(dead["died"], 1)),
        "withdrawals.csv": gone[["id", "withdrew", "withdrawal"]],
        **hospital_forms(rng, infants),
        **follow_up_forms(rng, infants),
        "growth.csv": made_up_growth(),
        "norms.csv": made_up_norms(),
    }


def _ticks(rng: np.random.Generator, n: int, risk: float, missing: float = 0) -> np.ndarray:
    return np.where(bernoulli(rng, n, missing), np.nan, bernoulli(rng, n, risk))


def _mothers(rng: np.random.Generator, infants: int) -> pd.DataFrame:
    babies = pick(rng, infants, {1: 0.836, 2: 0.15, 3: 0.014}).astype(int)
    babies = babies[: np.searchsorted(babies.cumsum(), infants) + 1]
    babies[-1] -= babies.sum() - infants
    n = len(babies)
    enrolled = accrual(rng, n, START, END)
    # Six centres run the pilot, and the rest open over the next two years.
    opens = np.r_[np.zeros(6), np.linspace(270, 1000, CENTRES - 6)]
    is_open = opens <= (enrolled - pd.Timestamp(START)).days.to_numpy()[:, None]
    centre = (is_open * rng.gamma(4, 1, CENTRES) / rng.exponential(1, (n, CENTRES))).argmax(axis=1)
    gestation = 7 * pick(rng, n, {30: 0.25, 31: 0.32, 32: 0.43}).astype(int) + rng.integers(0, 7, n)
    ethnicities = {"white": 76, "asian": 11, "black": 6, "mixed": 3, "other": 2, None: 2}
    return pd.DataFrame(
        {
            "family": np.arange(n),
            "mother": [f"M{number:05}" for number in range(1, n + 1)],
            "enrolled": enrolled,
            "randomised": enrolled + pd.to_timedelta(rng.integers(180, 1380, n), "min"),
            "centre": [f"Centre {number + 1:02}" for number in centre],
            "centre_days": rng.normal(0, 3, CENTRES)[centre],
            "donor_share": rng.beta(1.2, 1.5, CENTRES)[centre],
            "family_days": rng.gamma(5, 4.2, n) - 21,
            "minutes_old": rng.integers(30, 170, n),
            "gestation": gestation,
            "edd": days_after(enrolled, TERM - gestation),
            "babies": babies,
            "mother_age": rng.normal(31, 5.6, n).clip(16, 49).round(),
            "ethnicity": pick(rng, n, ethnicities),
            "steroids": _ticks(rng, n, 0.9, 0.004),
            "magnesium": _ticks(rng, n, 0.62, 0.01),
            "caesarean": _ticks(rng, n, 0.66),
            "ruptured": _ticks(rng, n, 0.24, 0.01),
        }
    )


def _infants(rng: np.random.Generator, mothers: pd.DataFrame) -> pd.DataFrame:
    infants = mothers.loc[mothers.index.repeat(mothers["babies"])].reset_index(drop=True)
    n, order = len(infants), infants.groupby("family").cumcount()
    weight_z = rng.normal(-0.1, 0.95, n)
    small = weight_z < -1.2816
    doppler = pick(rng, n, {"forward": 62, "absent": 5, "reversed": 1, "not-done": 30, None: 2})
    return infants.assign(
        id=infants["mother"].str[1:] + order.map(dict(enumerate("ABC"))),
        born=infants["randomised"] - pd.to_timedelta(infants["minutes_old"] - 4 * order, "min"),
        sex=pick(rng, n, {"male": 0.53, "female": 0.47}),
        weight_z=weight_z,
        birthweight=((1380 + 27 * (infants["gestation"] - 210)) * np.exp(0.16 * weight_z)).round(),
        small=small.astype(int),
        iv_before=_ticks(rng, len(mothers), 0.42)[infants["family"]],
        heart_rate=_ticks(rng, n, 0.95, 0.01),
        temperature=np.where(bernoulli(rng, n, 0.01), np.nan, rng.normal(36.8, 0.5, n).round(1)),
        base_excess=np.where(bernoulli(rng, n, 0.05), np.nan, rng.normal(-4.5, 3, n).round(1)),
        breathing_support=_ticks(rng, n, 0.78, 0.003),
        doppler=np.where(small & (doppler == "reversed"), "absent", doppler),  # else ineligible
    )


def _minimise(rng: np.random.Generator, first_born: pd.DataFrame) -> np.ndarray:
    """Return each family's arm by minimisation: usually the one with fewer families like it."""
    factors = first_born[["centre", "small", "iv_before"]].assign(
        multiple=first_born["babies"] > 1, weeks=first_born["gestation"] // 7
    )
    codes = np.column_stack([pd.factorize(values)[0] for _, values in factors.items()])
    excess, each = np.zeros((codes.shape[1], CENTRES)), np.arange(codes.shape[1])
    arms = np.empty(len(codes), bool)
    for family, (levels, draw) in enumerate(zip(codes, rng.random(len(codes)), strict=True)):
        lean = np.sign(excess[each, levels].sum())
        arms[family] = draw < 0.5 - lean * (FOLLOWS_MINIMISATION - 0.5)
        excess[each, levels] += 1 if arms[family] else -1
    return arms


def _with_fates(rng: np.random.Generator, infants: pd.DataFrame) -> pd.DataFrame:
    """Return the infants with their discharge, death or withdrawal, and `last_day` in hospital."""
    n, family, start = len(infants), infants["family"], infants["enrolled"]
    stay = (
        33
        - (infants["gestation"] - 221)
        + 6 * infants["small"]
        + STAY_EFFECT * infants["full_milk"]
        + infants["centre_days"]
        + infants["family_days"]
        + rng.normal(0, 5.2, n)
    )
    stay = stay.round().clip(lower=6)
    early_death = bernoulli(rng, n, 0.011)
    death_day = np.where(early_death, np.ceil(rng.random(n) * (stay - 1)), np.nan)
    late_death = ~early_death & bernoulli(rng, n, 0.004)
    death_day = np.where(late_death, stay + rng.integers(20, 500, n), death_day)
    draw = rng.random(n)[family]  # a family leaves together
    no_consent = draw < 0.007
    leaving_day = np.select(
        [no_consent, draw < 0.02], [2, rng.integers(130, 700, n)[family]], np.nan
    )
    death_day = np.where(leaving_day <= death_day, np.nan, death_day)
    leaving_day = np.where(death_day < leaving_day, np.nan, leaving_day)
    last_day = np.fmin(stay, np.fmin(death_day, leaving_day))
    return infants.assign(
        last_day=last_day.astype(int),
        discharged=days_after(start, np.where(last_day == stay, stay, np.nan)),
        died=days_after(start, death_day),
        withdrew=days_after(start, leaving_day),
        withdrawal=np.where(no_consent, "no-consent", "withdrew"),
    )


def _screening(rng: np.random.Generator, n: int) -> pd.DataFrame:
    reasons = {"ineligible": 14, "no-equipoise": 17, "not-approached": 30, "declined": 31}
    reasons |= {"born-outside": 6, "too-late": 2}
    return pd.DataFrame(
        {
            "screened": accrual(rng, n, START, END),
            "not_randomised": pick(rng, n, reasons),
            "screened_infants": pick(rng, n, {1: 0.836, 2: 0.15, 3: 0.014}),
        }
    )
