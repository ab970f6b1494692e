"""How often 95% intervals hold the true effect, in seeded simulations at the plans' sizes.

python -m benchmarks.coverage [--trials N]
"""

import argparse
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import expit

from analysis.models import Specification, compare
from benchmarks.mmrm import last_visit_of
from tests.reference import competing, mmrm, rates, trials


def true_risk(treated: int) -> float:
    """Return the population's risk of sepsis in one group, from the simulator's own figures."""
    z, weights = np.polynomial.hermite_e.hermegauss(60)
    shared = np.hypot(trials.CENTRE_SD, trials.FAMILY_SD) * z
    risks = [
        share / 3 * expit(trials.SEPSIS + trials.LOG_ODDS_RATIO * treated + frailty + shared)
        for small, share in ((0, 1 - trials.SMALL), (1, trials.SMALL))
        for frailty in trials.frailty_of(np.arange(30, 33), small)
    ]
    return float(np.sum(risks, axis=0) @ weights / weights.sum())


NESTED = Specification(
    "logistic",
    "sepsis",
    "treated",
    "id",
    adjust=("gestation", "multiple", "small"),
    random=("centre", "family"),
)
POOLED = Specification("log-binomial", "died", "treated", "id", adjust=("trial",), cluster="family")
REPEATED = Specification(
    "linear",
    "score",
    "treated",
    "id",
    adjust=("baseline", "site", "month"),
    cluster="id",
    correlation="ar1",
    visit="visit",
)
COMPETING = Specification(
    "fine-gray", "event", "treated", "id", "years", ("age", "male"), competing="competing"
)
# name, simulator, model, the true value of each measure
DESIGNS: list[tuple[str, Callable[[int], pd.DataFrame], Specification, list[float]]] = [
    (
        "Nested logistic, 2,088 infants in 44 centres",
        trials.twins,
        NESTED,
        [np.exp(trials.LOG_ODDS_RATIO), true_risk(1) / true_risk(0), true_risk(1) - true_risk(0)],
    ),
    (
        "Nested linear, 2,088 infants in 44 centres",
        trials.twins,
        replace(NESTED, model="linear", outcome="stay"),
        [trials.MEAN_DIFFERENCE],
    ),
    ("Log-binomial GEE, 4,959 infants", trials.pooled, POOLED, [np.exp(trials.LOG_RISK_RATIO)]),
    (
        "Fine-Gray, 600 participants",
        competing.competing_risks,
        COMPETING,
        [np.exp(competing.LOG_RATIO)],
    ),
    (
        "Negative binomial, 200 participants, unequal follow-up",
        rates.simulate,
        Specification("negative-binomial", "total", "treated", "id", "followed"),
        [rates.RATE_RATIO],
    ),
    ("AR(1) GEE, 600 families, visits missed", trials.visits, REPEATED, [trials.MEAN_DIFFERENCE]),
    (
        "MMRM, 120 participants, dropout that depends on earlier values",
        mmrm.simulate,
        last_visit_of(4),
        [mmrm.DIFFERENCE],
    ),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=1000, help="simulated trials a design")
    count = parser.parse_args().trials
    print("| Design | Measure | Trials | Fallbacks | Coverage | Within 93-97% |")
    print("|---|---|--:|--:|--:|---|")
    for name, simulate, spec, truths in DESIGNS:
        results = [compare(simulate(seed), spec) for seed in range(count)]
        for rows, truth in zip(zip(*results, strict=True), truths, strict=True):
            # A trial with no interval counts as a miss.
            covered = sum(
                row.lower is not None and row.upper is not None and row.lower <= truth <= row.upper
                for row in rows
            )
            fallbacks = sum(bool(row.fallback) for row in rows)
            verdict = "yes" if 0.93 <= covered / count <= 0.97 else "NO"
            measure = rows[0].measure.replace("_", " ")
            cells = name, measure, f"{count:,}", fallbacks, f"{covered / count:.1%}", verdict
            print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
