"""Seeded, simulated trials for validating the models. No row describes a real person.

`python -m tests.reference.trials` rewrites the files in data/, which R and the tests both read.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

DATA = Path(__file__).parent / "data"
CATEGORIES = ["gestation", "grade", "trial", "software", "site", "month", "severity"]

# The true effects of treatment, which the coverage simulation looks for.
LOG_ODDS_RATIO = 0.3
LOG_RISK_RATIO = np.log(0.9)
MEAN_DIFFERENCE = -2.0
CENTRE_SD, FAMILY_SD = 0.5, 1.5
SEPSIS = -1.5  # its log odds in the second group
SMALL = 0.15  # the share of infants who are small for gestational age


def frailty_of(gestation, small):
    return 0.3 * (31 - gestation) + 0.4 * small


def _families(random, infants, sizes):
    """Each infant's family, where `sizes` is the share of families with 1, 2 and 3 infants."""
    return np.repeat(np.arange(infants), random.choice([1, 2, 3], infants, p=sizes))[:infants]


def twins(seed, infants=2088, centres=44, sizes=(0.836, 0.15, 0.014)):
    """Infants in families in centres; families are randomised."""
    random = np.random.default_rng(seed)
    family = _families(random, infants, sizes)
    share = random.gamma(4, size=centres)
    centre = random.choice(centres, infants, p=share / share.sum())[family]
    treated = random.integers(2, size=infants)[family]
    gestation = random.integers(30, 33, infants)[family]
    small = (random.random(infants) < SMALL).astype(int)
    weight = random.normal(1.6, 0.3, infants).round(2)
    frailty = frailty_of(gestation, small)

    def shared(centre_sd, family_sd):
        effects = random.normal(0, centre_sd, centres), random.normal(0, family_sd, infants)
        return effects[0][centre] + effects[1][family]

    def happens(chance):
        return (random.random(infants) < chance).astype(int)

    def log_odds(family_sd=FAMILY_SD):
        return LOG_ODDS_RATIO * treated + frailty + shared(CENTRE_SD, family_sd)

    days = random.exponential(12 * np.exp(frailty - 0.2 * treated + shared(0.3, 0.6)))
    stay = 35 + MEAN_DIFFERENCE * treated + 9 * frailty - 4 * weight + shared(3, 8)
    return pd.DataFrame(
        {
            "id": np.arange(infants),
            "centre": centre,
            "family": family,
            "treated": treated,
            "gestation": pd.Categorical(gestation),
            "multiple": (np.bincount(family)[family] > 1).astype(int),
            "small": small,
            "weight": weight,
            "stay": (stay + random.normal(0, 6, infants)).round(2),
            "length": (45 + treated + shared(0, 1) + random.normal(0, 2, infants)).round(2),
            "sepsis": happens(expit(log_odds() + SEPSIS)),
            "breastfed": happens(expit(log_odds(family_sd=4) + 1)),
            "rare": happens(expit(log_odds() - 6.7)),
            "near_boundary": happens(np.minimum(0.38 * np.exp(0.1 * treated + weight - 1.6), 0.95)),
            "common": happens(expit(0.4 + 0.3 * treated + 5 * (weight - 1.6))),
            "grade": pd.Categorical(
                np.digitize(log_odds() + random.logistic(size=infants), [-1.5, 0, 2])
            ),
            "days": np.minimum(np.ceil(days), 25),
            "fed": (days < 25).astype(int),
        }
    )


def visits(seed, participants=600, months=4, missed=0.15):
    """A row a participant and visit, with autocorrelated scores and some visits missed."""
    random = np.random.default_rng(seed)
    lags = np.abs(np.subtract.outer(np.arange(months), np.arange(months)))
    noise = (random.normal(size=(participants, months)) @ np.linalg.cholesky(0.6**lags).T).ravel()
    person, visit = np.divmod(np.arange(participants * months), months)
    treated = random.integers(2, size=participants)[person]
    baseline = random.normal(25, 6, participants).round(1)[person]
    habit = random.normal(size=participants)[person]
    score = 10 + 0.5 * baseline + MEAN_DIFFERENCE * treated - 0.3 * visit + 6 * noise + 3 * habit
    frame = pd.DataFrame(
        {
            "id": person,
            "visit": visit,
            "month": pd.Categorical(visit),
            "treated": treated,
            "site": pd.Categorical(random.choice(["north", "south", "west"], participants)[person]),
            "baseline": baseline,
            "score": score.round(2),
            "unwell": (score > 25).astype(int),
            "severity": pd.Categorical(np.digitize(score, [15, 21, 27])),
        }
    )
    return frame[random.random(len(frame)) > missed].reset_index(drop=True)


def pooled(seed, infants=4959):
    """Five trials pooled. Twins are correlated, and two trials never had the revised software."""
    random = np.random.default_rng(seed)
    family = _families(random, infants, (0.87, 0.12, 0.01))
    trial = random.choice(5, infants, p=[0.27, 0.24, 0.23, 0.19, 0.07])[family]
    treated = random.integers(2, size=infants)
    revised = np.isin(trial, [1, 2, 3]) & (random.random(infants) < 0.5)[family]
    # An infant takes its family's draw or its own: correlated, and still uniform.
    own, families = random.random((2, infants))
    draw = np.where(random.random(infants) < 0.6, families[family], own)
    risk = (0.4 + 0.03 * trial) * np.exp(LOG_RISK_RATIO * treated)
    return pd.DataFrame(
        {
            "id": np.arange(infants),
            "family": family,
            "trial": pd.Categorical(trial),
            "software": pd.Categorical(np.where(revised, "revised", "original")),
            "treated": treated,
            "died": (draw < risk).astype(int),
        }
    )


def frozen(name):
    frame = pd.read_csv(DATA / f"simulated_{name}.csv")
    return frame.astype({column: "category" for column in CATEGORIES if column in frame})


if __name__ == "__main__":
    for name, frame in {
        "twins": twins(1, infants=420, centres=12, sizes=(0.55, 0.4, 0.05)),
        "visits": visits(2, participants=120),
        "pooled": pooled(3, infants=900),
    }.items():
        frame.to_csv(DATA / f"simulated_{name}.csv", index=False)
