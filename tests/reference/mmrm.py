"""A simulated trial with repeated measures, and the answers that mmrm.R froze for it.

`python -m tests.reference.mmrm` rewrites data/repeated.csv, which R and the tests both read.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

DATA = Path(__file__).parent / "data" / "repeated.csv"
DIFFERENCE = -3.0  # Active's true effect at the last visit
ARMS = "Placebo", "Active", "Low"


def simulate(seed, participants=120, visits=4, arms=2):
    """Return the visits attended. Some are missed at random, and those doing badly drop out."""
    rng, who, when = np.random.default_rng(seed), np.arange(participants), np.arange(visits)
    arm, baseline = who % arms, rng.normal(20, 4, participants).round()
    share = (when + 1) / visits
    sds, lags = 3 + 3 * share, np.abs(np.sqrt(when[:, None]) - np.sqrt(when))
    covariance = np.outer(sds, sds) * (0.3 + 0.7 * 0.5**lags)
    errors = rng.normal(size=(participants, visits)) @ np.linalg.cholesky(covariance).T
    slope = np.array([0, DIFFERENCE, DIFFERENCE / 2])[arm] - 4 - 0.4 * (baseline - 20)
    change = (slope[:, None] * share + errors).round(2)
    seen = rng.random(change.shape) > 0.06
    leaves = seen & (rng.random(change.shape) < expit(change / 4) / visits)
    seen &= leaves.cumsum(axis=1) == leaves
    person, visit = np.nonzero(seen)
    return pd.DataFrame(
        {
            "id": person + 1,
            "arm": np.array(ARMS)[arm[person]],
            "treated": np.array([0, 1, np.nan])[arm[person]],
            "baseline": baseline[person],
            "region": rng.choice(["East", "North", "West"], participants)[person],
            "centre": rng.integers(25, size=participants)[person] + 1,
            "visit": visit,
            "change": change[seen],
        }
    )


def repeated():
    return pd.read_csv(DATA)


def r_answers(case):
    answers = pd.read_csv(Path(__file__).with_suffix(".csv"))
    return answers[answers["case"] == case].reset_index(drop=True)


if __name__ == "__main__":
    simulate(0, participants=135, arms=3).to_csv(DATA, index=False, float_format="%g")
