"""Fine-Gray regression with its variance: CPU time beside R's cmprsk, and memory by size.

python -m benchmarks.fine_gray [--participants N]
"""

import argparse
import tracemalloc
from pathlib import Path

from analysis.models import compare
from tests.reference.competing import competing_risks

from .coverage import COMPETING as SPEC
from .r_timing import COLUMNS, Timing, cells, seconds, time_in_r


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
    n = parser.parse_args().participants
    table = competing_risks(0, n)
    estimate = compare(table, SPEC)[0].estimate
    assert estimate is not None
    ours = Timing(seconds(lambda: compare(table, SPEC)), estimate)
    theirs = time_in_r(Path(__file__).with_suffix(".R"), {"trial": table}).get("trial")
    print_table(("Participants", *COLUMNS), (f"{n:,}", *cells(ours, theirs)))
    print()
    peaks = {size: peak_bytes(size) for size in (n // 4, n, 4 * n)}
    print_table(
        ("Participants", "Peak memory, MB", "Bytes a participant"),
        *((f"{k:,}", f"{peak / 1e6:.1f}", f"{peak / k:.0f}") for k, peak in peaks.items()),
    )


if __name__ == "__main__":
    main()
