"""The models' speed in CPU time: beside R, on the plans' workloads, and on ten times the data.

    python -m benchmarks.models [--twins FOLDER]

Needs Rscript with geepack and lme4. FOLDER is the `twins` reference case, to time in place of the
simulated trial of the same shape.
"""

import argparse
import resource
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.models import Specification, compare
from benchmarks.coverage import NESTED, POOLED
from benchmarks.r_timing import COLUMNS, Timing, cells, seconds, time_in_r
from benchmarks.tables import header, row
from tests.reference import trials

DIARY = Specification(
    "linear", "score", "treated", "id", adjust=("baseline", "site"), random=("id",)
)
LINEAR = replace(NESTED, model="linear", outcome="stay")
EXPONENTIAL = replace(NESTED, model="exponential", outcome="fed", time="days")


def read_twins(folder: Path) -> tuple[pd.DataFrame, Specification]:
    frame = pd.read_csv(folder / "participants.csv").merge(pd.read_csv(folder / "allocation.csv"))
    frame["treated"] = (frame["arm"] == "full").astype(int)
    spec = replace(NESTED, adjust=("gestation", "multiple", "sga", "iv"))
    return frame.astype({"gestation": "category"}), spec


def beside_r(twins: pd.DataFrame, nested: Specification) -> None:
    """Print the times of our GEE and nested fits beside those of geepack and lme4."""
    pooled = trials.pooled(0)
    tables = {"pooled": pooled, "twins": twins}
    in_r = time_in_r(Path(__file__).with_suffix(".R"), tables, *nested.adjust)
    header("Fit", *COLUMNS)
    for outcome in ("died", "sepsis", "breastfed"):
        if outcome == "died":
            name, work = "Log-binomial GEE (geeglm)", partial(compare, pooled, POOLED)
        else:
            name = f"Nested logistic, {outcome} (glmer)"
            work = partial(compare, twins, replace(nested, outcome=outcome))
        row(name, *cells(Timing(seconds(work), work()[0].estimate), in_r.get(outcome)))


def workloads() -> None:
    """Print the time for as many fits as each plan needs."""
    random = np.random.default_rng(0)
    pooled, twins = trials.pooled(0).astype({"id": str, "family": str}), trials.twins(0)
    risks = np.geomspace(0.01, 0.6, 45)
    outcomes = {f"y{k}": random.random(len(pooled)) < risk for k, risk in enumerate(risks)}
    pooled = pooled.assign(**outcomes, sex=pd.Categorical(random.integers(2, size=len(pooled))))
    subgroups = [None, "trial", "software", *["sex"] * 9]
    gee = [replace(POOLED, outcome=y, subgroup=by) for y in outcomes for by in subgroups]
    nested = [replace(NESTED, outcome=y) for y in ("sepsis", "breastfed", "rare")] * 5
    nested += [LINEAR] * 7 + [EXPONENTIAL] * 3
    nested += [replace(spec, subgroup="gestation") for spec in (*nested[:3], LINEAR, EXPONENTIAL)]
    diaries = trials.visits(0, participants=100, months=14)

    header("Workload", "CPU seconds")
    for name, frame, specs in [
        ("540 GEE fits on 4,959 infants", pooled, gee),
        ("30 nested fits on 2,088 infants, some with 0.5% events", twins, nested),
        ("50 linear mixed fits on 1,200 diary days", diaries, [DIARY] * 50),
    ]:
        row(name, f"{seconds(partial(fit_all, frame, specs), repeats=1):.2f}")


def fit_all(frame: pd.DataFrame, specs: list[Specification]) -> None:
    for spec in specs:
        compare(frame, spec)


def scaling() -> None:
    """Print how each fit's time grows with ten times the data."""
    pooled = trials.pooled(0), trials.pooled(0, 49_590)
    twins = trials.twins(0), trials.twins(0, 20_880)
    diaries = trials.visits(0, 100, 14), trials.visits(0, 1000, 14)
    header("Fit", "Plan's size, s", "Ten times, s", "Ratio")
    for name, frames, spec in [
        ("Log-binomial GEE", pooled, POOLED),
        ("Linear mixed", diaries, DIARY),
        ("Nested linear", twins, LINEAR),
        ("Nested logistic", twins, NESTED),
        ("Nested exponential", twins, EXPONENTIAL),
        ("Clustered Cox", twins, replace(EXPONENTIAL, model="cox", random=(), cluster="centre")),
        ("Median", diaries, replace(DIARY, model="quantile", random=())),
    ]:
        small, large = (seconds(partial(compare, frame, spec), repeats=3) for frame in frames)
        row(name, f"{small:.3f}", f"{large:.3f}", f"{large / small:.1f}")
    print(f"\nPeak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--twins", type=Path, metavar="FOLDER")
    folder = parser.parse_args().twins
    beside_r(*(read_twins(folder) if folder else (trials.twins(0), NESTED)))
    workloads()
    scaling()


if __name__ == "__main__":
    main()
