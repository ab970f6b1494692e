"""An outcome in a few characters, for each group."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from ..blinding import Arm
from ..comparisons import OUTCOME, TREATED, OutcomeRows, outcome_rows
from ..comparisons.rows import POSITION, as_categories
from ..derivations.conditions import holds
from . import wording
from .forest import group_names


def outcome_groups(rows: OutcomeRows, frame: pd.DataFrame) -> Iterator[tuple[Arm, pd.DataFrame]]:
    """The arms, or the two non-randomised groups of an outcome that compares those."""
    if not rows.outcome.exposure:
        yield from rows.trial.groups(frame)
        return
    for position, name in enumerate(group_names(rows.trial, rows.outcome)):
        yield Arm(name, position + 2, "other"), frame[frame[TREATED] == 1 - position]


def planned_visits(rows: OutcomeRows) -> pd.Series:
    """The visits that the analysis asks for, held yet or not, by their place in the schedule."""
    if not rows.visit:
        return pd.Series(dtype=object)
    trial, outcome = rows.trial, rows.outcome
    table = trial.tables[outcome.table or trial.table_of(outcome.column) or "participants"]
    schedule = pd.DataFrame({rows.visit: as_categories(table[rows.visit]).cat.categories})
    tests = [test for test in outcome.where if test.column == rows.visit]
    return schedule.loc[holds(schedule, tests), rows.visit]


def from_baseline(rows: OutcomeRows) -> OutcomeRows:
    """With the visits before the first that is analysed, such as a baseline that is a covariate."""
    others = tuple(test for test in rows.outcome.where if test.column != rows.visit)
    if others == rows.outcome.where or (visits := planned_visits(rows)).empty:
        return rows
    every = outcome_rows(rows.trial, rows.outcome.model_copy(update={"where": others}))
    wanted = every.frame.index.isin(rows.frame.index) | (every.frame[POSITION] < visits.index[0])
    return replace(every, frame=every.frame[wanted])


def places(rows: OutcomeRows) -> int:
    declared = rows.trial.variable(rows.outcome.column).decimals
    return wording.decimals_for(rows.frame[OUTCOME].std()) if declared is None else declared


def uses_median(rows: OutcomeRows) -> bool:
    style = rows.trial.variable(rows.outcome.column).summary
    return rows.outcome.model in ("quantile", "mann-whitney") or style == "median"


def statistic(rows: OutcomeRows) -> str:
    """What `brief` gives for this outcome."""
    if rows.outcome.type == "continuous":
        return "median (quartiles)" if uses_median(rows) else "mean (SD)"
    return "median level" if rows.outcome.type == "ordinal" else "with the event"


def brief(rows: OutcomeRows, part: pd.DataFrame, counted: bool = True) -> str:
    """`part` is some of `rows.known`."""
    values = part[OUTCOME]
    if rows.outcome.type in ("binary", "time-to-event"):
        return wording.share(values.sum(), len(values))
    if values.empty:
        return "No data"
    n = f"; n = {part[rows.trial.plan.data.id].nunique():,}" * counted
    if rows.outcome.type == "ordinal":
        middle = values.sort_values().iloc[(len(values) - 1) // 2]
        return f"{rows.trial.level(rows.outcome.column, middle)}{n}"
    return (median_and_quartiles if uses_median(rows) else mean_and_sd)(values, places(rows)) + n


def mean_and_sd(values: pd.Series, decimals: int) -> str:
    if not values.count():
        return wording.NONE
    return f"{wording.number(values.mean(), decimals)} ({wording.number(values.std(), decimals)})"


def median_and_quartiles(values: pd.Series, decimals: int) -> str:
    if not values.count():
        return wording.NONE
    low, middle, high = (wording.number(v, decimals) for v in values.quantile([0.25, 0.5, 0.75]))
    return f"{middle} ({low} to {high})"


def extremes(values: pd.Series, decimals: int) -> str:
    if not values.count():
        return wording.NONE
    return f"{wording.number(values.min(), decimals)} to {wording.number(values.max(), decimals)}"


def unit(rows: OutcomeRows) -> str:
    return rows.outcome.unit or rows.trial.variable(rows.outcome.column).unit
