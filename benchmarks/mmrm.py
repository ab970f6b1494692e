"""The speed of the mixed model for repeated measures, beside R's mmrm: python -m benchmarks.mmrm

Each side's time is for the fit and Satterthwaite's test at the last visit.
"""

from functools import partial
from pathlib import Path

from analysis.models import Specification, compare
from analysis.models.specification import Headline
from benchmarks.r_timing import COLUMNS, Timing, cells, seconds, time_in_r
from benchmarks.tables import header, row
from tests.reference.mmrm import simulate

SIZES = (200, 4), (1000, 10)  # participants and visits


def last_visit_of(visits: int) -> Specification:
    """Return the usual model, with the baseline and the arm by visit."""
    return Specification(
        "mmrm",
        "change",
        "treated",
        "id",
        adjust=("baseline",),
        by_visit=("baseline",),
        visit="visit",
        headline=Headline(visits - 1, "the last visit"),
    )


def main() -> None:
    tables = {f"{n}x{visits}": simulate(0, n, visits) for n, visits in SIZES}
    in_r = time_in_r(Path(__file__).with_suffix(".R"), tables, *tables)
    header("MMRM", *COLUMNS)
    for (n, visits), (name, table) in zip(SIZES, tables.items(), strict=True):
        work = partial(compare, table, last_visit_of(visits))
        ours = Timing(seconds(work, repeats=3), work()[0].estimate)
        row(f"{n:,} participants, {visits} visits", *cells(ours, in_r.get(name)))


if __name__ == "__main__":
    main()
