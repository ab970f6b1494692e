"""The error rate and the speed of the screen of terms: python -m benchmarks.rerandomisation

In every simulated trial the treatment does nothing, so any adjusted p of 0.05 or less is an error.
"""

import numpy as np
from scipy import sparse

from analysis.models.rerandomisation import screen_terms
from benchmarks.r_timing import seconds
from benchmarks.tables import header, row

DESIGNS = ("individual", "stratified", "cluster")
TRIALS = 2000


def simulate(
    seed: int, design: str, n: int = 160, terms: int = 40
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None, np.ndarray | None]:
    """Return terms by participants, the allocation, and any strata and clusters.

    Participants, and the 20 sites, differ in how much they report. In the stratified trial the
    sites that report more give three in four the treatment, and the others one in four.
    """
    rng, site = np.random.default_rng(seed), np.arange(n) % 20
    reporting = np.sort(rng.gamma(2, 0.5, 20))[site] * rng.gamma(3, 1 / 3, n)
    has = rng.random((terms, n)) < -np.expm1(-np.outer(0.6 / np.arange(1, terms + 1), reporting))
    if design == "cluster":
        return has, rng.permutation(np.arange(20) % 2)[site], None, site
    if design == "individual":
        return has, rng.permutation(np.arange(n) % 2), None, None
    first = np.empty(n, int)
    for one in range(20):
        members = np.flatnonzero(site == one)
        first[members] = rng.permutation(np.arange(len(members)) % 4 < (3 if one >= 10 else 1))
    return has, first, site, None


def main() -> None:
    header("Randomised", "Any false finding", "Terms flagged", "Chance was said to flag")
    for design in DESIGNS:
        screens = [screen_terms(*simulate(seed, design)) for seed in range(TRIALS)]
        row(
            design,
            f"{np.mean([one.p_adjusted.min() <= 0.05 for one in screens]):.1%}",
            f"{np.mean([one.is_flagged.sum() for one in screens]):.2f}",
            f"{np.mean([one.flagged_by_chance for one in screens]):.2f}",
        )
    header("1,000 re-randomisations", "Seconds")
    for n, terms in ((254, 230), (20_000, 1000)):
        has, first, strata, _ = simulate(0, "stratified", n, terms)
        arguments = sparse.csr_array(has), first, strata
        row(
            f"{n:,} participants, {terms:,} terms",
            f"{seconds(lambda a=arguments: screen_terms(*a)):.2f}",
        )


if __name__ == "__main__":
    main()
