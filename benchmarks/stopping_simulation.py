"""Check the stopping rules' error rates, and the forecast of events, by simulation.

    python -m benchmarks.stopping_simulation [TRIALS]

Each trial for the error rates is written as files, opened, cut at each look and judged, as a
user's would be.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from analysis.api import open_trial
from analysis.monitoring.outlook import operating_characteristics
from analysis.monitoring.outlook.events import forecast_events
from tests import sequential_trial

PARTICIPANTS = 200
SHAPES = {"constant": 1.0, "falling": 0.8, "rising": 1.25}
TOTALS = (150, 300)


def error_rates(folder: Path, trials: int) -> None:
    plan = sequential_trial.whole_path_plan(PARTICIPANTS, alpha=0.025, harm=0.01)
    rng = np.random.default_rng(2024)
    print("truth,trials,result,stated,simulated,standard_error")
    for truth, runs in (("none", trials), ("design", trials // 2), ("harm", trials // 4)):
        stops = []
        for _ in range(runs):
            table = sequential_trial.whole_path_table(rng, PARTICIPANTS, truth)
            stops.append(
                sequential_trial.first_stop(sequential_trial.write_trial(folder, plan, table))
            )
        found = operating_characteristics(open_trial(folder).plan)
        assert found
        stated = found.scenarios[truth]
        for kind in ("benefit", "futility", "harm"):
            p, seen = getattr(stated, kind).sum(), np.mean([one == kind for one, _ in stops])
            print(f"{truth},{runs},{kind},{p:.4f},{seen:.4f},{np.sqrt(p * (1 - p) / runs):.4f}")
        sizes = PARTICIPANTS * np.array([found.looks[look].information for _, look in stops])
        expected, error = PARTICIPANTS * stated.expected_information, sizes.std() / np.sqrt(runs)
        print(f"{truth},{runs},size,{expected:.1f},{sizes.mean():.1f},{error:.1f}", flush=True)


def coverage(trials: int) -> None:
    rng = np.random.default_rng(2024)
    print("hazard,trials,events_seen," + ",".join(f"covers_{total}" for total in TOTALS))
    for name, shape in SHAPES.items():
        for seen in (20, 100):
            covered = []
            for _ in range(trials):
                cohort, intake, days = sequential_trial.event_trial(rng, shape, events_seen=seen)
                waits = zip(TOTALS, forecast_events(cohort, TOTALS, intake, runs=400), strict=True)
                covered.append([one.lower <= days[k - 1] <= one.upper for k, one in waits])
            shares = ",".join(f"{share:.3f}" for share in np.mean(covered, axis=0))
            print(f"{name},{trials},{seen},{shares}", flush=True)


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 400
    coverage(count // 2)
    with tempfile.TemporaryDirectory() as scratch:
        error_rates(Path(scratch), count)
