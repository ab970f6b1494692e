"""Time a fit beside R's, in CPU seconds, on the same tables and in the same run.

R's side is a script that sources `r_timing.R`, reads its tables with `table_named` and calls
`timed` for each fit.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd


class Timing(NamedTuple):
    """One fit's median CPU time, and its estimate, to show that both sides fitted one model."""

    seconds: float
    estimate: float


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """Return the median CPU time, after one call that pays for imports."""
    work()
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return float(np.median(times))


def time_in_r(
    script: Path, tables: Mapping[str, pd.DataFrame], *arguments: str
) -> dict[str, Timing]:
    """Run an R script on these tables, and return its timings by name: none, if R is absent."""
    if not (rscript := shutil.which("Rscript")):
        print("Rscript is not on PATH, so nothing is timed in R.", file=sys.stderr)
        return {}
    with tempfile.TemporaryDirectory() as folder:
        for name, table in tables.items():
            table.to_csv(Path(folder, f"{name}.csv"), index=False)
        command = [rscript, script.name, folder, *arguments]
        run = subprocess.run(command, cwd=script.parent, stdout=subprocess.PIPE, check=True)
    lines = (line.split(",") for line in run.stdout.decode().splitlines())
    return {name: Timing(float(taken), float(estimate)) for name, taken, estimate in lines}


COLUMNS = "Ours, s", "R, s", "Times faster", "Our estimate", "R's estimate"


def cells(ours: Timing, theirs: Timing | None) -> tuple[str, ...]:
    """Return a row's cells under `COLUMNS`."""
    taken, estimate = f"{ours.seconds:.3f}", f"{ours.estimate:.4f}"
    if theirs is None:
        return taken, "no R", "", estimate, ""
    faster = f"{theirs.seconds / ours.seconds:.1f}"
    return taken, f"{theirs.seconds:.3f}", faster, estimate, f"{theirs.estimate:.4f}"
