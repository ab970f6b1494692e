"""An outcome in a few characters, for each group."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from ..blinding import Arm
from ..comparisons import OUTCOME, TREATED, OutcomeRows, outcome_rows
from ..comparisons.rows import POSITION, as_categories
from ..derivations.conditions import holds
from ..due import awaited
from ..models.contrasts import critical_value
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


def is_repeated(rows: OutcomeRows) -> bool:
    return len(planned_visits(rows)) > 1 and from_baseline(rows).frame[rows.visit].nunique() > 1


def not_yet_due(rows: OutcomeRows) -> pd.Series:
    """Which rows lack a value only because it is not yet due."""
    frame, id_ = rows.frame, rows.trial.plan.data.id
    if len(rows.known) == len(frame):
        return pd.Series(False, frame.index)
    return frame[id_].isin(awaited(rows.trial, rows.outcome)) & frame[OUTCOME].isna()


def absent(rows: OutcomeRows) -> dict[str, list[str]]:
    """A table's lines for those with no value. The unknown are a share of those who are due."""
    waiting, lines = not_yet_due(rows), {}
    parts = [part for _, part in outcome_groups(rows, rows.frame)]
    due = [part.loc[~waiting[part.index], OUTCOME] for part in parts]
    if any(values.isna().any() for values in due):
        lines["Unknown"] = [wording.share(values.isna().sum(), len(values)) for values in due]
    if waiting.any():
        lines["Not yet due"] = [f"{waiting[part.index].sum():,}" for part in parts]
    return lines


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


def brief(rows: OutcomeRows, part: pd.DataFrame, joint: str = "; ") -> str:
    """`part` is some of `rows.known`. `joint` stands before n; with none, n is left out."""
    values = part[OUTCOME]
    if rows.outcome.type in ("binary", "time-to-event"):
        return wording.share(values.sum(), len(values))
    if values.empty:
        return "No data"
    n = f"{joint}n = {part[rows.trial.plan.data.id].nunique():,}" * bool(joint)
    if rows.outcome.type == "ordinal":
        middle = values.sort_values().iloc[(len(values) - 1) // 2]
        return f"{rows.trial.level(rows.outcome.column, middle)}{n}"
    if uses_median(rows):
        return medians([values], places(rows))[0] + n
    return mean_and_sd(values, places(rows)) + n


def mean_intervals(values: pd.Series, by: pd.Series) -> pd.DataFrame:
    """The mean at each level of `by`, with its count and its 95% limits."""
    means = values.groupby(by, observed=False).agg(["mean", "sem", "count"])
    reach = means.pop("sem") * [critical_value(max(n - 1, 1)) for n in means["count"]]
    return means.assign(lower=means["mean"] - reach, upper=means["mean"] + reach)


def mean_and_sd(values: pd.Series, decimals: int) -> str:
    if not values.count():
        return wording.NONE
    return f"{wording.number(values.mean(), decimals)} ({wording.number(values.std(), decimals)})"


def median_and_quartiles(values: pd.Series, decimals: int) -> str:
    if not values.count():
        return wording.NONE
    low, middle, high = (wording.number(v, decimals) for v in values.quantile([0.25, 0.5, 0.75]))
    return f"{middle} ({low} to {high})"


def medians(parts: Sequence[pd.Series], decimals: int) -> list[str]:
    """A row of medians and quartiles. Those of whole numbers get a decimal only if one needs it."""
    if all(is_whole(part) for part in parts):
        exact = all(is_whole(part.dropna().quantile([0.25, 0.5, 0.75])) for part in parts)
        decimals = 0 if exact else min(decimals, 1)
    return [median_and_quartiles(part, decimals) for part in parts]


def is_whole(values: pd.Series) -> bool:
    return bool((values.dropna() % 1 == 0).all())


def extremes(values: pd.Series, decimals: int) -> str:
    if not values.count():
        return wording.NONE
    return f"{wording.number(values.min(), decimals)} to {wording.number(values.max(), decimals)}"


def unit(rows: OutcomeRows) -> str:
    return rows.outcome.unit or rows.trial.variable(rows.outcome.column).unit


def title(rows: OutcomeRows) -> str:
    """The outcome's label, with its unit if it is a measurement."""
    measured = rows.outcome.type == "continuous" and unit(rows)
    return f"{rows.outcome.label} ({unit(rows)})" if measured else rows.outcome.label
