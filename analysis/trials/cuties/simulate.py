"""Simulated CUTIES forms, in the plan's own files."""

import numpy as np
import pandas as pd

from ..simulation import accrual, bernoulli, days_after, permuted_blocks, pick, size
from .diary import DAYS, HOURS, TOTALS

EFFECT = -30  # minutes a day from the day after treatment: the difference that the trial seeks
INFANTS, OSTEOPATHS, PILOT = 112, 14, 13
LETTERS = {"A": "GTR", "B": "TTR"}
_SITES = {"ESO": 1, "UCO": 1, "Private practice": 1, "Australia": 2, "Switzerland": 3}
_ADVICE = {
    "rout": 0.5,
    "sleep": 0.6,
    "feeding": 0.7,
    "diet": 0.2,
    "handling": 0.7,
    "env": 0.3,
    "beh": 0.25,
    "reas": 0.85,
    "other": 0.1,
}
_TECHNIQUES = {
    "blt": 0.7, "btt_c": 0.85, "btt_tpl": 0.7, "btt_v": 0.4, "btt_0": 0.08, "cff": 0.35,
    "pff": 0.15, "count": 0.1, "lfm": 0.12, "jart": 0.2, "ind": 0.3, "myoR": 0.35, "visc": 0.25,
    "st": 0.3, "other": 0.05,
}  # fmt: skip


def simulate(scale: float, seed: int) -> dict[str, pd.DataFrame]:
    """Return the simulated files by name. `scale` multiplies the number of infants."""
    rng = np.random.default_rng(seed)
    n = size(INFANTS, scale)
    ids = 1001 + np.arange(n)
    osteopaths = _osteopaths(rng, size(OSTEOPATHS, min(scale, 5)))
    entered = accrual(rng, n, "2021-01-11", "2022-06-24")
    treated = permuted_blocks(rng, np.zeros(n))
    age = rng.triangular(5, 38, 70, n).round()
    # Infants' 13-day means are about 120 minutes with an SD of 45, as the sample size assumes.
    level = rng.normal(0, 42, n) - 0.4 * (age - 38)
    course = 118 + 85 * np.exp(-np.array(DAYS) / 4)
    minutes = course + level[:, None] + rng.normal(0, 32, (n, len(DAYS)))
    minutes[:, 2:] += EFFECT * treated[:, None]
    minutes = minutes.clip(5)
    withdrew = bernoulli(rng, n, 0.13)
    last_day = np.where(withdrew, rng.integers(-3, 10, n), DAYS[-1])

    castor = pd.DataFrame({"id": ids, "pract": rng.choice(osteopaths["ost"], n), "date_b": entered})
    castor = castor.join(_baseline(rng, age, minutes[:, 0]))
    follow_up = _follow_up(rng, castor, minutes[:, 8:].mean(axis=1) - minutes[:, 0])
    castor = castor.join(follow_up[~withdrew])
    missed = bernoulli(rng, n, 0.07)
    group = pd.DataFrame(
        {
            "id": ids,
            "pilot": (np.arange(n) < size(PILOT, scale)).astype(int),
            "group": np.where(treated == 1, "B", "A"),
            "perprotocol": (~missed & ~withdrew).astype(int),
            "deviation_txt": np.select(
                [withdrew, missed], ["Withdrew before day 14", "Missed a planned session"], ""
            ),
        }
    )
    consultations = pd.DataFrame(
        {"id": ids, "consult": np.where(withdrew, 1, 1 + rng.binomial(3, 0.5, n))}
    )
    techniques = pd.DataFrame({"id": 1 + np.arange(treated.sum())})
    return {
        "castor.csv": castor,
        "group.csv": group,
        "key.csv": pd.DataFrame({"letter": list(LETTERS), "arm": list(LETTERS.values())}),
        **_diaries(rng, ids, minutes, last_day),
        "sae.csv": _events(rng, castor),
        "treatment1.csv": techniques.join(_boxes(rng, len(techniques), "ttt_", _TECHNIQUES)),
        "treatment2.csv": consultations.join(_boxes(rng, n, "ad_", _ADVICE)),
        "ost.csv": osteopaths,
    }


def _boxes(
    rng: np.random.Generator, n: int, prefix: str, risks: dict[str, float] | list[float]
) -> pd.DataFrame:
    """Return a column of tick boxes for each risk, named by its key or its number."""
    named = risks.items() if isinstance(risks, dict) else enumerate(risks, start=1)
    return pd.DataFrame(
        {f"{prefix}{name}": bernoulli(rng, n, risk).astype(int) for name, risk in named}
    )


def _osteopaths(rng: np.random.Generator, n: int) -> pd.DataFrame:
    sites = np.resize(list(_SITES), n)
    years = np.where(np.arange(n) % 3 == 0, rng.integers(1, 4, n), rng.integers(4, 28, n))
    return pd.DataFrame(
        {
            "ost": 1 + np.arange(n),
            "country": [_SITES[site] for site in sites],
            "ost_age": years + rng.integers(23, 33, n),
            "ost_gender": bernoulli(rng, n, 0.7).astype(int),
            "ost_training": bernoulli(rng, n, 0.6).astype(int),
            "years_pract": years,
            "site": sites,
        }
    )


def _confidence(rng: np.random.Generator, name: str, trait: np.ndarray) -> pd.DataFrame:
    items = (trait[:, None] + rng.normal(0, 0.6, (len(trait), 15))).round().clip(0, 3)
    for item in (0, 8):
        items[bernoulli(rng, len(trait), 0.05), item] = 4  # not applicable
    items[rng.random(items.shape) < 0.001] = np.nan
    return pd.DataFrame(items + 0.0, columns=[f"{name}{i}" for i in range(1, 16)])


def _baseline(rng: np.random.Generator, age: np.ndarray, day_before: np.ndarray) -> pd.DataFrame:
    n = len(age)
    birthweight = rng.normal(3.4, 0.45, n).clip(2)
    answers = {
        "parent_rel1": pick(rng, n, {1: 92, 2: 8}),
        "age": age,
        "bw": birthweight.round(2),
        "weight_b": (birthweight + 0.028 * age + rng.normal(0, 0.25, n)).round(2),
        "ct_b": 15 * ((day_before + rng.normal(25, 45, n)).clip(60) / 15).round(),
        "sibling": pick(rng, n, {0: 50, 1: 33, 2: 11, 3: 4, 4: 2}),
        "parent_age": pick(rng, n, {1: 1, 2: 8, 3: 25, 4: 40, 5: 20, 6: 5, 7: 1}),
        "parent_type": pick(rng, n, {1: 94, 2: 6}),
        "gender": pick(rng, n, {0: 47, 1: 53}),
        "expectation": pick(rng, n, {1: 22, 2: 40, 3: 29, 4: 3, 5: 1, 6: 5}),
    }
    return pd.DataFrame(answers).join(_confidence(rng, "pcs_b", rng.normal(2.4, 0.3, n)))


def _follow_up(rng: np.random.Generator, castor: pd.DataFrame, change: np.ndarray) -> pd.DataFrame:
    n = len(castor)
    relief = -(change + 90) / 45

    def rating(centre: float, top: int) -> np.ndarray:
        return (centre - 0.45 * relief + rng.normal(0, 0.85, n)).round().clip(1, top)

    before = castor.filter(like="pcs_b").clip(upper=3).mean(axis=1).to_numpy()
    reactions = _boxes(rng, n, "ur_type", [0.03, 0.05, 0.05, 0.03, 0.02, 0.03, 0.03])
    care = _boxes(rng, n, "other_care", [0.22, 0.03, 0.02, 0.03, 0.05, 0.1, 0.14, 0.05])
    remedies = _boxes(rng, n, "pharm", [0.1, 0.35, 0.08, 0.2, 0.1, 0.06, 0.06])
    answers = {
        "date_end": days_after(castor["date_b"], 14 + rng.exponential(2.5, n)),
        "parent_rel2": castor["parent_rel1"],
        "weight_end": (castor["weight_b"] + rng.normal(0.42, 0.15, n)).round(2),
        "gc_end": rating(2.8, 7),
        "ur_reported": reactions.max(axis=1),
        "ur_type7_txt": np.where(reactions["ur_type7"], "Sleepier than usual", ""),
        "other_care8_txt": np.where(care["other_care8"], "Health visitor", ""),
        "pharm7_txt": np.where(remedies["pharm7"], "Gripe water", ""),
        "help_belief_end": (relief + rng.normal(0.7, 1, n) > 0).astype(int),
        "experience_end": rating(1.3, 5),
        "satisfaction_end": rating(1.5, 5),
        "allocation_guess": pick(rng, n, {0: 25, 1: 35, 2: 40}),
    }
    confidence = _confidence(rng, "pcs_e", before + 0.25 + 0.06 * relief)
    return pd.concat([pd.DataFrame(answers), confidence, reactions, care, remedies], axis=1)


def _diaries(
    rng: np.random.Generator, ids: np.ndarray, minutes: np.ndarray, last_day: np.ndarray
) -> dict[str, pd.DataFrame]:
    n = len(ids)
    style = pick(rng, n, {"minutes": 84, "ticks": 6, "totals": 10})
    kept = (np.array(DAYS) <= last_day[:, None]) & (rng.random(minutes.shape) > 0.007)
    kept[:, 0] &= ~bernoulli(rng, n, 0.12)  # the diary often starts on the day of treatment
    spells = (minutes / 5).round().astype(int)

    infant, day = np.nonzero(kept & (style != "totals")[:, None])
    clock = (np.arange(24) + 6) % 24
    rhythm = (
        0.5 + 2.5 * np.exp(-(((clock - 19) / 2.5) ** 2)) + 0.7 * np.exp(-(((clock - 9) / 2) ** 2))
    )
    hours = 5 * rng.multinomial(spells[infant, day], rng.dirichlet(0.6 * rhythm, len(infant))).clip(
        max=12
    )
    cells = hours.astype(str).astype(object)
    cells[(style[infant] == "ticks")[:, None] & (hours > 0)] = "x"
    for slip, risk in (("", 0.0006), ("?", 0.0002), ("-5", 0.0002), ("1500", 0.0001)):
        cells[rng.random(cells.shape) < risk] = slip
    diary = pd.DataFrame({"id": ids[infant], "day": day}).join(
        pd.DataFrame(cells, columns=list(HOURS))
    )

    totals = np.where(kept, (5 * spells).astype(str), "").astype(object)
    totals[kept & (rng.random(totals.shape) < 0.01)] = "-1"
    diary2 = pd.DataFrame({"id": ids}).join(pd.DataFrame(totals, columns=list(TOTALS)))
    return {
        "diary.csv": diary.assign(missing=(cells == "").sum(axis=1)),
        "diary2.csv": diary2[(style == "totals") & kept.any(axis=1)],
    }


def _events(rng: np.random.Generator, castor: pd.DataFrame) -> pd.DataFrame:
    admitted = castor["other_care3"] == 1
    affected = admitted | bernoulli(rng, len(castor), 0.08)
    n = int(affected.sum())
    return pd.DataFrame(
        {
            "id": castor["id"][affected].to_numpy(),
            "Date": days_after(castor["date_b"][affected], rng.integers(1, 14, n)),
            "sae_ser": (admitted[affected] | bernoulli(rng, n, 0.3)).astype(int).to_numpy(),
            "sae_rel": pick(rng, n, {0: 60, 1: 30, 2: 10}),
        }
    )
