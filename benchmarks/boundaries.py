"""The speed of boundaries with futility, beside R's rpact: python -m benchmarks.boundaries

Five looks, one-sided, with O'Brien-Fleming spending of alpha and of beta. The estimate is the
fourth look's futility boundary.
"""

from functools import partial
from pathlib import Path

from analysis.monitoring.boundaries import Rules, SequentialDesign
from analysis.plan.spending import Spending
from benchmarks.r_timing import COLUMNS, Timing, cells, seconds, time_in_r
from benchmarks.tables import header, row


def futility_z(binding: bool) -> float:
    rule = Spending("obrien-fleming")
    rules = Rules(rule, alpha=0.025, sided=1, futility=rule, power=0.9, binding=binding)
    return SequentialDesign.at_fractions(rules, [0.2, 0.4, 0.6, 0.8, 1]).looks[3].futility_z


def main() -> None:
    in_r = time_in_r(Path(__file__).with_suffix(".R"), {})
    header("Futility, five looks", *COLUMNS)
    for name, binding in (("Non-binding", False), ("Binding", True)):
        work = partial(futility_z, binding)
        row(name, *cells(Timing(seconds(work), work()), in_r.get(name)))


if __name__ == "__main__":
    main()
