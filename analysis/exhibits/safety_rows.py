"""Every safety figure as one table, for a second statistician: the output of `dmcboard safety`."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import pandas as pd

from ..core.trial import Trial
from ..monitoring.safety import SafetyPopulation, safety_population

COLUMNS = ("table", "group", "term", "level", "arm", "statistic", "value")


class SafetyRow(NamedTuple):
    """One figure."""

    table: str
    arm: str
    statistic: str
    value: float
    group: str = ""
    term: str = ""
    level: str = ""


def _population_rows(trial: Trial, population: SafetyPopulation) -> Iterable[SafetyRow]:
    for arm, people in trial.groups(population.people):
        yield SafetyRow("events", arm.label, "N", len(people))


# Each yields nothing if the plan or the view lacks its data.
SOURCES: tuple[Callable[[Trial, SafetyPopulation], Iterable[SafetyRow]], ...] = (_population_rows,)


def safety_rows(trial: Trial, grouping: str | None = None) -> pd.DataFrame:
    """Return one row a figure, with the grouping, the view and the kind of data beside each."""
    population = safety_population(trial, grouping)
    rows = [row for source in SOURCES for row in source(trial, population)]
    table = pd.DataFrame(rows, columns=SafetyRow._fields, dtype=object)[list(COLUMNS)]
    data = "simulated" if trial.plan.trial.simulated else "trial"
    return table.assign(grouping=population.grouping, view=trial.view.value, data=data)
