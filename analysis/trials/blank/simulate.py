"""A small simulated trial, in the files of the blank plan."""

import numpy as np
import pandas as pd

from ..simulation import (
    accrual,
    bernoulli,
    days_after,
    expit,
    in_words,
    permuted_blocks,
    pick,
    size,
)

PARTICIPANTS = 400
HAZARD_RATIO = 0.7
RECOVERY_DAY = 28
LAST_DAY = pd.Timestamp("2024-12-31")


def simulate(scale: float, seed: int) -> dict[str, pd.DataFrame]:
    """Return the simulated files by name. `scale` multiplies the number of participants."""
    rng, n = np.random.default_rng(seed), size(PARTICIPANTS, scale)
    ids = np.array([f"P{number:04}" for number in range(1, n + 1)])
    randomised = accrual(rng, n, "2022-03-01", "2023-12-31")
    site = pick(rng, n, {"North": 4, "East": 3, "South": 2, "West": 2})
    treated = permuted_blocks(rng, site)
    age = rng.normal(64, 11, n).clip(18, 95).round()

    hazard = np.exp(0.03 * (age - 64)) * HAZARD_RATIO**treated / 1100
    death = np.ceil(rng.exponential(1 / hazard))
    last_seen = np.minimum((LAST_DAY - randomised).days, np.ceil(rng.exponential(8000, n)))
    days, died = np.minimum(death, last_seen), death <= last_seen
    recovered = bernoulli(rng, n, expit(0.45 * treated - 0.02 * (age - 64))) & (
        death > RECOVERY_DAY
    )
    participants = pd.DataFrame(
        {
            "id": ids,
            "randomised_on": randomised,
            "site": site,
            "age": age,
            "sex": pick(rng, n, {"Female": 1, "Male": 1}),
            "follow_up_days": days,
            "died": in_words(died),
            "recovered": np.where(died | (days >= RECOVERY_DAY), in_words(recovered), ""),
        }
    )

    who = np.repeat(np.arange(n), rng.poisson(0.35 + 0.1 * treated))
    terms = {"Nausea": 5, "Headache": 4, "Infection": 3, "Rash": 2, "Fall": 1}
    events = pd.DataFrame(
        {
            "id": ids[who],
            "onset": days_after(randomised[who], rng.random(len(who)) * days[who]),
            "event": pick(rng, len(who), terms),
            "serious": in_words(bernoulli(rng, len(who), 0.15)),
        }
    )
    return {
        "participants.csv": participants,
        "allocation.csv": pd.DataFrame(
            {"id": ids, "arm": np.where(treated, "Treatment", "Control")}
        ),
        "adverse_events.csv": events.sort_values("onset", kind="stable"),
    }
