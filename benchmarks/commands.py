"""How long `dmcboard results` takes, start to finish: python -m benchmarks.commands

The comparison with R needs Rscript and geepack. It times only R's fits, on tables that are ready.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from analysis import open_trial
from analysis.comparisons import OUTCOME, TREATED
from analysis.comparisons.model_rows import comparison_rows
from analysis.trials import DEMONSTRATIONS
from benchmarks.tables import header, row

DMCBOARD = [sys.executable, "-m", "analysis"]


def time_command(name: str, folder: Path) -> tuple[float, float]:
    """Run a command unblinded, and return its seconds and its peak memory in megabytes."""
    began = time.perf_counter()
    command = [*DMCBOARD, name, str(folder), "--view", "unblinded"]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, used = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{name} failed for {folder}")
    return time.perf_counter() - began, used.ru_maxrss / 1024


def time_geepack(scratch: Path) -> tuple[int, float]:
    """Fit NeOProM's main and subgroup GEE models in R. Return their number and their seconds."""
    trial = open_trial(DEMONSTRATIONS["neoprom"].folder, "unblinded")
    lines = []
    for name, outcome in trial.plan.outcomes.items():
        if outcome.model not in ("linear", "log-binomial") or not outcome.cluster:
            continue
        frame = comparison_rows(trial, outcome).frame.rename(
            columns={OUTCOME: "y", TREATED: "treated"}
        )
        frame.to_csv(scratch / f"{name}.csv", index=False)
        fit = [name, outcome.model, outcome.cluster, " ".join(outcome.adjust)]
        lines += [",".join([*fit, subgroup]) for subgroup in ("", *outcome.subgroups)]
    (scratch / "fits.txt").write_text("\n".join(["name,model,cluster,adjust,subgroup", *lines, ""]))
    script = Path(__file__).with_suffix(".R")
    printed = subprocess.run(
        ["Rscript", script], cwd=scratch, capture_output=True, text=True, check=True
    )
    count, seconds = printed.stdout.split()
    return int(count), float(seconds)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        large = Path(scratch, "large")
        command = [*DMCBOARD, "new", "neoprom", str(large), "--demo", "--scale", "10"]
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
        folders = {trial.title: trial.folder for trial in DEMONSTRATIONS.values()}
        header("Trial", "Seconds", "Memory (MB)")
        for title, folder in (folders | {"NeOProM at `--scale 10`": large}).items():
            seconds, memory = time_command("results", folder)
            row(title, f"{seconds:.1f}", f"{memory:.0f}")
        if shutil.which("Rscript"):
            count, seconds = time_geepack(Path(scratch))
            print(f"\nR's geepack takes {seconds:.0f} s for {count} of NeOProM's GEE fits.")


if __name__ == "__main__":
    main()
