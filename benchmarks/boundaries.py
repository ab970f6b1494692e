"""The speed of boundaries with futility, beside R's rpact: python -m benchmarks.boundaries

Five looks, one-sided, with O'Brien-Fleming spending of alpha and of beta. The estimate is the
fourth look's futility boundary. It then times the Stopping guidance panel of each demonstration.
"""

import time
from functools import partial
from pathlib import Path

from analysis.api import open_trial
from analysis.comparisons import Choices
from analysis.core.built_in import DATA
from analysis.exhibits.panels.interim.stopping import stopping_exhibits
from analysis.monitoring.boundaries import Rules, SequentialDesign
from analysis.plan.spending import Spending
from analysis.trials import DEMONSTRATIONS
from benchmarks.r_timing import COLUMNS, Timing, cells, seconds, time_in_r
from benchmarks.tables import header, row


def futility_z(binding: bool) -> float:
    rule = Spending("obrien-fleming")
    rules = Rules(rule, alpha=0.025, sided=1, futility=rule, power=0.9, binding=binding)
    return SequentialDesign.at_fractions(rules, [0.2, 0.4, 0.6, 0.8, 1]).looks[3].futility_z


def panel_seconds(name: str) -> tuple[float, float]:
    """Return the CPU time of a first draw, which cuts the data at each look, and of a second."""
    trial, times = open_trial(DATA / name, "unblinded", requested=True), []
    for _ in range(2):
        start = time.process_time()
        list(stopping_exhibits(trial, Choices()))
        times.append(time.process_time() - start)
    return times[0], times[1]


def main() -> None:
    in_r = time_in_r(Path(__file__).with_suffix(".R"), {})
    header("Futility, five looks", *COLUMNS)
    for name, binding in (("Non-binding", False), ("Binding", True)):
        work = partial(futility_z, binding)
        row(name, *cells(Timing(seconds(work), work()), in_r.get(name)))
    header("Stopping guidance", "First draw, s", "With its looks cached, s")
    for name in DEMONSTRATIONS:
        panel_seconds(name)  # pays for the imports, and for the design's drift
        row(name, *(f"{taken:.2f}" for taken in panel_seconds(name)))


if __name__ == "__main__":
    main()
