"""How often 95% intervals from multiple imputation cover the truth, in simulated trials.

    python -m benchmarks.imputation_coverage [--trials 600] [SCENARIO ...]

Outcomes are missing at random. The exit status is 1 if any coverage is outside 93-97%.
"""

import argparse
import sys
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit

from analysis.models import Specification, compare
from analysis.models.imputation.multiple import Imputation, impute_and_compare

SEED = 2026


class SimulatedTrial(NamedTuple):
    frame: pd.DataFrame
    spec: Specification
    truth: float
    auxiliaries: tuple[str, ...] = ()


def make_missing(
    values: np.ndarray, log_odds: np.ndarray | float, rng: np.random.Generator
) -> np.ndarray:
    """Return the values, each made missing with these log odds."""
    return np.where(rng.random(values.shape) < expit(log_odds), np.nan, values)


def express(rng: np.random.Generator) -> SimulatedTrial:
    """Simulate 132 mothers. Loss follows an early yield, in opposite ways in the two groups."""
    n = 132
    treated = rng.permutation(np.arange(n) % 2)
    site = rng.integers(4, size=n)
    baseline, early, noise = rng.standard_normal((3, n))
    grams = 670 + 155 * treated + 30 * site + 150 * baseline + 180 * early + 180 * noise
    frame = pd.DataFrame(
        {
            "id": np.arange(n),
            "treated": treated,
            "site": pd.Categorical(site),
            "baseline": make_missing(baseline, -3, rng),
            "early": early,
            "y": make_missing(grams, -1.5 + early * (1 - 2 * treated), rng),
        }
    )
    spec = Specification("linear", "y", "treated", "id", adjust=("site", "baseline"))
    return SimulatedTrial(frame, spec, 155, ("early",))


def e_see(rng: np.random.Generator) -> SimulatedTrial:
    """Simulate 606 families, 5:1, three visits and 15 terms. Loss follows the last score."""
    n = 606
    treated = rng.permutation(np.arange(n) % 6 > 0).astype(float)
    baseline = rng.standard_normal(n)
    sizes = {"site": 5, "education": 5, "ethnicity": 4, "sex": 2}
    factors = {name: rng.integers(size, size=n) for name, size in sizes.items()}
    mean = -3 * treated + 5 * baseline + sum(factors.values())
    scores = mean[:, None] + np.arange(3) + rng.normal(0, 7, (n, 1)) + rng.normal(0, 7, (n, 3))
    scores[:, 0] = make_missing(scores[:, 0], -2.5 + baseline / 2, rng)
    for visit in (1, 2):
        last = scores[:, visit - 1]
        scores[:, visit] = make_missing(
            scores[:, visit], np.nan_to_num(-2.5 + last / 12, nan=1), rng
        )
    people = pd.DataFrame({"id": np.arange(n), "treated": treated, **factors})
    people["baseline"] = make_missing(baseline, -3.5, rng)
    people["education"] = make_missing(factors["education"], -3.5, rng)
    frame = people.loc[people.index.repeat(3)].assign(y=scores.ravel(), visit=np.tile([0, 1, 2], n))
    frame = frame.assign(time=frame["visit"]).astype(dict.fromkeys([*sizes, "time"], "category"))
    adjust = ("baseline", "time", *sizes)
    spec = Specification(
        "linear",
        "y",
        "treated",
        "id",
        adjust=adjust,
        cluster="id",
        correlation="ar1",
        visit="visit",
    )
    return SimulatedTrial(frame, spec, -3)


def binary(rng: np.random.Generator) -> SimulatedTrial:
    """Simulate 400 participants and an odds ratio. Loss follows a covariate and the group."""
    n = 400
    treated, x = np.arange(n) % 2, rng.standard_normal(n)
    event = rng.random(n) < expit(-1 + np.log(2) * treated + x)
    y = make_missing(event, -1.5 + x + treated / 2, rng)
    frame = pd.DataFrame({"id": np.arange(n), "treated": treated, "x": x, "y": y})
    return SimulatedTrial(frame, Specification("logistic", "y", "treated", "id", adjust=("x",)), 2)


def ordinal(rng: np.random.Generator) -> SimulatedTrial:
    """Simulate 240 participants and four levels. Loss follows a covariate and the group."""
    n = 240
    treated, x = np.arange(n) % 2, rng.standard_normal(n)
    grade = np.searchsorted([-1, 0.5, 2], np.log(2) * treated + x + rng.logistic(size=n))
    y = pd.Categorical(make_missing(grade, -1.5 + x + treated / 2, rng), ordered=True)
    frame = pd.DataFrame({"id": np.arange(n), "treated": treated, "x": x, "y": y})
    return SimulatedTrial(frame, Specification("ordinal", "y", "treated", "id", adjust=("x",)), 2)


def twins(rng: np.random.Generator) -> SimulatedTrial:
    """Simulate 500 families randomised whole, a fifth with twins, who correlate at 0.8."""
    families = 500
    family = np.repeat(np.arange(families), 1 + (rng.random(families) < 0.2))
    days = -2 * (family % 2) + rng.normal(0, 12, families)[family] + rng.normal(0, 6, len(family))
    frame = pd.DataFrame(
        {"family": family, "treated": family % 2, "y": make_missing(days, -1.5, rng)}
    )
    spec = Specification("linear", "y", "treated", "id", random=("family",))
    return SimulatedTrial(frame.assign(id=frame.index), spec, -2)


SCENARIOS = {
    "express": express,
    "e-see": e_see,
    "binary": binary,
    "ordinal": ordinal,
    "twins": twins,
}


def check_coverage(
    name: str, simulate: Callable[[np.random.Generator], SimulatedTrial], trials: int
) -> bool:
    """Print a scenario's coverage, and return whether it is within 93-97%."""
    records = []
    for number in range(trials):
        frame, spec, truth, auxiliaries = simulate(np.random.default_rng([SEED, number]))
        started = time.process_time()
        imputed = impute_and_compare(frame, spec, Imputation(auxiliaries, seed=number))[0]
        seconds = time.process_time() - started
        covered = [
            row.lower is not None and row.upper is not None and row.lower < truth < row.upper
            for row in (imputed, compare(frame, spec)[0])
        ]
        records.append((frame["y"].isna().mean(), imputed.estimate, *covered, seconds))
    missing, estimate, coverage, complete_cases, seconds = np.array(records, float).mean(axis=0)
    print(
        f"{name}: {trials} trials, {missing:.0%} missing; mean {estimate:.2f} for {truth}; "
        f"coverage {coverage:.1%} (unimputed {complete_cases:.1%}); {seconds:.2f} CPU s each",
        flush=True,
    )
    return bool(0.93 <= coverage <= 0.97)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", help=", ".join(SCENARIOS))
    parser.add_argument("--trials", type=int, default=600)
    options = parser.parse_args()
    if unknown := set(options.scenarios) - set(SCENARIOS):
        parser.error(f"no scenario {unknown.pop()}: choose from {', '.join(SCENARIOS)}")
    met = [
        check_coverage(name, SCENARIOS[name], options.trials)
        for name in options.scenarios or SCENARIOS
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
