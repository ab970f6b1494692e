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
from analysis.comparisons.estimates import comparable
from analysis.core.built_in import DATA
from analysis.trials import DEMONSTRATIONS
from benchmarks.tables import header, row

DMCBOARD = [sys.executable, "-m", "analysis"]


def results(folder: Path) -> tuple[float, float]:
    """Seconds on the clock, and the peak memory in megabytes."""
    began = time.perf_counter()
    command = [*DMCBOARD, "results", str(folder), "--view", "unblinded"]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, used = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"results failed for {folder}")
    return time.perf_counter() - began, used.ru_maxrss / 1024


def geepack(scratch: Path) -> tuple[int, float]:
    """NeOProM's main and subgroup GEE fits in R: how many, and their seconds."""
    trial = open_trial(DATA / "neoprom", "unblinded")
    lines = []
    for name, outcome in trial.plan.outcomes.items():
        if outcome.model not in ("linear", "log-binomial") or not outcome.cluster:
            continue
        frame = comparable(trial, outcome).frame.rename(columns={OUTCOME: "y", TREATED: "treated"})
        frame.to_csv(scratch / f"{name}.csv", index=False)
        fit = [name, outcome.model, outcome.cluster, " ".join(outcome.adjust)]
        lines += [",".join([*fit, subgroup]) for subgroup in ("", *outcome.subgroups)]
    (scratch / "fits.txt").write_text("\n".join(["name,model,cluster,adjust,subgroup", *lines, ""]))
    script = Path(__file__).with_suffix(".R")
    said = subprocess.run(
        ["Rscript", script], cwd=scratch, capture_output=True, text=True, check=True
    )
    count, seconds = said.stdout.split()
    return int(count), float(seconds)


def main() -> None:
    header("Trial", "Seconds", "Memory (MB)")
    times = {}
    with tempfile.TemporaryDirectory() as scratch:
        large = Path(scratch, "large")
        subprocess.run([*DMCBOARD, "new", "neoprom", large, "--demo", "--scale", "10"], check=True)
        folders = {name: DATA / name for name in DEMONSTRATIONS} | {"neoprom, --scale 10": large}
        for name, folder in folders.items():
            times[name], memory = results(folder)
            row(name, f"{times[name]:.1f}", f"{memory:.0f}")
        if shutil.which("Rscript"):
            count, seconds = geepack(Path(scratch))
            ratio = seconds / times["neoprom"]
            print(f"\ngeepack: {count} fits in {seconds:.0f} s, {ratio:.1f} times as long")


if __name__ == "__main__":
    main()
