"""Fine-Gray regression with its variance: CPU time beside R's cmprsk, and memory by size.

python -m benchmarks.fine_gray [--participants N] [--in-r N]

cmprsk's time rises steeply with size, so by default it fits a smaller trial, as we also do.
"""

import argparse
import tracemalloc
from pathlib import Path

from analysis.models import compare
from tests.reference.competing import competing_risks

from .coverage import COMPETING as SPEC
from .r_timing import COLUMNS, Timing, cells, seconds, time_in_r


def time_fit(participants: int) -> Timing:
    table = competing_risks(0, participants)
    estimate = compare(table, SPEC)[0].estimate
    assert estimate is not None
    return Timing(seconds(lambda: compare(table, SPEC)), estimate)


def peak_bytes(participants: int) -> int:
    """Return the most memory that one fit holds at a time."""
    table = competing_risks(0, participants)
    tracemalloc.start()
    compare(table, SPEC)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def print_table(*rows: tuple[str, ...]) -> None:
    heading, *body = rows
    for row in (heading, ("--:",) * len(heading), *body):
        print("|", " | ".join(row), "|")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--participants", type=int, default=20_000)
    parser.add_argument("--in-r", type=int, default=4_000, help="participants that R fits")
    given = parser.parse_args()
    n, script = given.participants, Path(__file__).with_suffix(".R")
    in_r = {given.in_r: time_in_r(script, {"trial": competing_risks(0, given.in_r)}).get("trial")}
    print_table(
        ("Participants", *COLUMNS),
        *((f"{k:,}", *cells(time_fit(k), in_r.get(k))) for k in sorted({given.in_r, n})),
    )
    print()
    peaks = {size: peak_bytes(size) for size in (n // 4, n, 4 * n)}
    print_table(
        ("Participants", "Peak memory, MB", "Bytes a participant"),
        *((f"{k:,}", f"{peak / 1e6:.1f}", f"{peak / k:.0f}") for k, peak in peaks.items()),
    )


if __name__ == "__main__":
    main()
