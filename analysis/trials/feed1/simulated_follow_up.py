"""Simulated questionnaires at six weeks and two years, and made-up PARCA-R norms."""

import numpy as np
import pandas as pd

from ..simulation import bernoulli, days_after, expit, pick
from .simulated_stay import feeding_ticks

# Scale -> its highest raw score, and the made-up mean and SD at two years.
NORMS = {"non-verbal": (34, 25, 5), "language": (124, 62, 27)}
DOMAINS = ("cognitive", "language", "motor", "visual", "hearing")


def made_up_norms() -> pd.DataFrame:
    return pd.DataFrame(
        {"scale": scale, "sex": sex, "age_from": 23.5 + band, "age_to": 24.5 + band, "raw": raw}
        | {"score": round(100 + 15 * ((raw - mean) / sd - 0.1 * band + boost)), "source": "made up"}
        for scale, (highest, mean, sd) in NORMS.items()
        for sex, boost in (("female", 0), ("male", 0.1))
        for band in range(4)
        for raw in range(highest + 1)
    )


def follow_up_forms(rng: np.random.Generator, infants: pd.DataFrame) -> dict[str, pd.DataFrame]:
    early, _ = _replies(rng, infants, 42, 0.68)
    late, silent = _replies(rng, infants, 730, 0.7)
    return {
        "six_weeks.csv": _six_weeks(rng, early),
        "p_bess.csv": _p_bess(rng, early.drop_duplicates("mother")),
        "two_years.csv": _two_years(rng, late),
        "classifications.csv": _classifications(rng, silent[bernoulli(rng, len(silent), 0.5)]),
    }


def _replies(
    rng: np.random.Generator, infants: pd.DataFrame, due: int, rate: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the infants whose families reply, and the others. Older mothers reply more often."""
    n, family = len(infants), infants["family"]
    sent = infants.assign(replied=days_after(infants["edd"], due + rng.gamma(1.5, 9, n)[family]))
    sent = sent.assign(liking=rng.random(n)[family])
    reply = rng.random(n)[family] < rate + 0.012 * (infants["mother_age"] - 31)
    followed = ~(sent["died"] <= sent["replied"]) & ~(sent["withdrew"] <= sent["replied"])
    return sent[followed & reply], sent[followed & ~reply]


def _items(
    rng: np.random.Generator, name: str, answers: np.ndarray, skipped: float
) -> dict[str, np.ndarray]:
    """Return answers as columns, with gaps. A few families skip many items, the rest hardly any."""
    risk = np.where(bernoulli(rng, len(answers), 0.03), 0.2, skipped)[:, None]
    kept = np.where(rng.random(answers.shape) < risk, np.nan, answers)
    return {f"{name}{item}": column for item, column in enumerate(kept.T, 1)}


def _six_weeks(rng: np.random.Generator, infants: pd.DataFrame) -> pd.DataFrame:
    rates = {"day_care": 0.2, "overnight": 0.25, "outpatient": 0.9, "emergency": 0.3}
    return infants[["id"]].assign(
        six_weeks_date=infants["replied"],
        **feeding_ticks(rng, "week6", infants["liking"].to_numpy() ** 0.6),
        **{f"visits_{kind}": rng.poisson(rate, len(infants)) for kind, rate in rates.items()},
    )


def _p_bess(rng: np.random.Generator, mothers: pd.DataFrame) -> pd.DataFrame:
    n = len(mothers)
    answers = (rng.normal(4.3, 0.6, (n, 1)) + rng.normal(0, 0.6, (n, 17))).round().clip(1, 5)
    return mothers[["mother"]].assign(
        p_bess_date=mothers["replied"], **_items(rng, "bess", answers, 0.01)
    )


def _two_years(rng: np.random.Generator, infants: pd.DataFrame) -> pd.DataFrame:
    n = len(infants)
    ability = rng.normal(0, 1, (n, 1))
    talk = expit(1.15 * (0.7 * ability + rng.normal(0, 0.7, (n, 1))) - 0.2)
    play = rng.random((n, 34)) < expit(1.1 + 0.7 * ability)
    sentences = rng.binomial([2] * 6 + [1] * 12, talk)
    return infants[["id"]].assign(
        two_years_date=infants["replied"],
        hearing=pick(rng, n, {"normal": 975, "mild": 15, "aided": 4, "poor": 2, "deaf": 1}),
        hearing_aid=bernoulli(rng, n, 0.003).astype(int),
        vision=pick(rng, n, {"normal": 960, "glasses": 30, "poor": 5, "one-eye": 2, "blind": 1}),
        walking=pick(rng, n, {"alone": 950, "unsteady": 30, "helped": 12, "unable": 5, None: 3}),
        sitting=pick(rng, n, {"alone": 980, "unsteady": 12, "supported": 5, "unable": 2}),
        words=rng.binomial(100, talk[:, 0]),
        **_items(rng, "play", play, 0.005),
        **_items(rng, "sentence", sentences, 0.02),
    )


def _classifications(rng: np.random.Generator, infants: pd.DataFrame) -> pd.DataFrame:
    n = len(infants)
    risks = zip(DOMAINS, (0.05, 0.07, 0.02, 0.008, 0.008), strict=True)
    return infants[["id"]].assign(
        classified=days_after(infants["edd"], 730 + rng.integers(45, 80, n)),
        **{f"ruled_{domain}": bernoulli(rng, n, risk).astype(int) for domain, risk in risks},
    )
