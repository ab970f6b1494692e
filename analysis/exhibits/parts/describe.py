"""An outcome in a few characters, for each group."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from ...blinding import Arm
from ...comparisons import OUTCOME, TREATED, OutcomeRows, outcome_rows
from ...comparisons.rates import participant_totals, person_time
from ...comparisons.rows import POSITION
from ...comparisons.states import (
    absent_kinds,
    participant_states,
    population,
    recorded_of_due,
    states_by_visit,
)
from ...core.due import MISSING
from ...models.contrasts import critical_value
from ...models.record import Scale
from ..rendering import formatting
from ..rendering.forest import group_names


def outcome_groups(rows: OutcomeRows, frame: pd.DataFrame) -> Iterator[tuple[Arm, pd.DataFrame]]:
    """Yield the rows of each arm, or of the two non-randomised groups that an outcome compares."""
    if not rows.outcome.exposure:
        yield from rows.trial.groups(frame)
        return
    for position, name in enumerate(group_names(rows.trial, rows.outcome)):
        yield Arm(name, position + 2, "other"), frame[frame[TREATED] == 1 - position]


def from_baseline(rows: OutcomeRows) -> OutcomeRows:
    """Return the rows with any earlier visits added, such as a baseline that is a covariate.

    They describe every visit, and so have no headline.
    """
    others = tuple(test for test in rows.outcome.where if test.column != rows.visit)
    if rows.headline:
        rows = replace(rows, outcome=rows.outcome.model_copy(update={"model": None}))
    if others == rows.outcome.where or (visits := rows.planned_visits).empty:
        return rows
    every = outcome_rows(rows.trial, rows.outcome.model_copy(update={"where": others}))
    wanted = every.frame.index.isin(rows.frame.index) | (every.frame[POSITION] < visits.index[0])
    return replace(every, frame=every.frame[wanted])


def is_repeated(rows: OutcomeRows) -> bool:
    """Return whether the outcome is analysed, and has rows, at more than one visit."""
    return len(rows.planned_visits) > 1 and from_baseline(rows).frame[rows.visit].nunique() > 1


def absent_counts(rows: OutcomeRows) -> dict[str, list[str]]:
    """Return a table's lines for those of the population who have no value, a cell a group."""
    groups = [part.index for _, part in outcome_groups(rows, population(rows))]
    states, by_visit = participant_states(rows), states_by_visit(rows)
    if rows.headline in by_visit:
        at_headline = absent_lines([by_visit.loc[group, rows.headline] for group in groups])
        return {f"{state}{when(rows)}": cells for state, cells in at_headline.items()}
    lines = absent_lines([states[group] for group in groups])
    if len(by_visit.columns) == 1:
        return lines
    lines = {"Missing, with no value at all" if k == "Missing" else k: v for k, v in lines.items()}
    if missed := absent_lines([by_visit.loc[group] for group in groups]).get("Missing"):
        lines["Values missing, all visits"] = missed
    return lines


def absent_lines(parts: Sequence[pd.Series | pd.DataFrame]) -> dict[str, list[str]]:
    """Return a line for each state but "recorded". The missing are a share of those due."""
    lines = {}
    for state in absent_kinds(pd.concat(parts)):
        cells = [f"{(part.to_numpy() == state).sum():,}" for part in parts]
        if state == MISSING:
            counts = map(recorded_of_due, parts)
            cells = [formatting.share(due - recorded, due) for recorded, due in counts]
        lines[formatting.sentence_case(state)] = cells
    return lines


def places(rows: OutcomeRows) -> int:
    """Return the number of decimals with which to show the outcome."""
    declared = rows.trial.labels.variable(rows.outcome.column, rows.outcome.table).decimals
    return formatting.decimals_for(rows.frame[OUTCOME].std()) if declared is None else declared


def uses_median(rows: OutcomeRows) -> bool:
    style = rows.trial.labels.variable(rows.outcome.column, rows.outcome.table).summary
    return rows.outcome.scale is Scale.RANKS or style == "median"


def rate_places(rows: OutcomeRows) -> int:
    """Return the number of decimals with which to show the outcome's rate."""
    events, time = participant_totals(rows, rows.known).sum()
    return formatting.decimals_for(events / time / 2 if time else None)


def has_statistic(rows: OutcomeRows) -> bool:
    """Return whether `brief` needs `statistic` beside it, as a count with its share does not."""
    return rows.outcome.type in ("continuous", "ordinal") or rows.outcome.counts_events


def when(rows: OutcomeRows) -> str:
    """Return " at Week 8" for an outcome with a headline visit, or else nothing."""
    return f" at {rows.visit_name(rows.headline)}" if rows.headline else ""


def statistic(rows: OutcomeRows) -> str:
    """Return the name of what `brief` gives for this outcome."""
    if rows.outcome.counts_events:
        return f"rate per {person_time(rows.trial.plan, rows.outcome, rows.visit)[0]}"
    if rows.outcome.type == "continuous":
        return ("median (quartiles)" if uses_median(rows) else "mean (SD)") + when(rows)
    if rows.is_nominal:
        return "commonest answer"
    return "median level" if rows.outcome.type == "ordinal" else "with the event"


def brief(rows: OutcomeRows, part: pd.DataFrame, joint: str = "; ") -> str:
    """Return a one-line summary of `part`, which is some of `rows.known`.

    `joint` stands before n. If it is empty, n is left out.
    """
    part = rows.at_headline(part)
    values = part[OUTCOME]
    if not has_statistic(rows):
        return formatting.share(values.sum(), len(values))
    if values.empty:
        return "No data"
    n = f"{joint}n = {part[rows.trial.plan.data.id].nunique():,}" if joint else ""
    if rows.outcome.counts_events:
        events, time = participant_totals(rows, part).sum()
        rate = formatting.number(events / time if time else None, rate_places(rows))
        return f"{rate} ({events:,.0f} event{'' if events == 1 else 's'}){n}"
    if rows.is_nominal:
        return " and ".join(rows.level(rows.outcome.column, v) for v in values.mode()) + n
    if rows.outcome.type == "ordinal":
        middle = values.sort_values().iloc[(len(values) - 1) // 2]
        return f"{rows.level(rows.outcome.column, middle)}{n}"
    if uses_median(rows):
        return medians([values], places(rows))[0] + n
    return mean_and_sd(values, places(rows)) + n


def mean_intervals(values: pd.Series, by: pd.Series, confidence: float = 0.95) -> pd.DataFrame:
    """Return the mean at each level of `by`, with its count and its limits."""
    means = values.groupby(by, observed=False).agg(["mean", "sem", "count"])
    margin = means.pop("sem") * [critical_value(max(n - 1, 1), confidence) for n in means["count"]]
    return means.assign(lower=means["mean"] - margin, upper=means["mean"] + margin)


def mean_and_sd(values: pd.Series, decimals: int) -> str:
    if not values.count():
        return formatting.NONE
    mean, sd = (formatting.number(one, decimals) for one in (values.mean(), values.std()))
    return f"{mean} ({sd})"


def median_and_quartiles(values: pd.Series, decimals: int) -> str:
    if not values.count():
        return formatting.NONE
    low, middle, high = (formatting.number(v, decimals) for v in values.quantile([0.25, 0.5, 0.75]))
    return f"{middle} ({low} to {high})"


def medians(parts: Sequence[pd.Series], decimals: int) -> list[str]:
    """Return a row of medians and quartiles. Whole numbers get a decimal only if one needs it."""
    if all(is_whole(part) for part in parts):
        exact = all(is_whole(part.dropna().quantile([0.25, 0.5, 0.75])) for part in parts)
        decimals = 0 if exact else min(decimals, 1)
    return [median_and_quartiles(part, decimals) for part in parts]


def is_whole(values: pd.Series) -> bool:
    return bool((values.dropna() % 1 == 0).all())


def extremes(values: pd.Series, decimals: int) -> str:
    """Return the range of the values, as text."""
    if not values.count():
        return formatting.NONE
    return " to ".join(formatting.number(one, decimals) for one in (values.min(), values.max()))


def unit(rows: OutcomeRows) -> str:
    return (
        rows.outcome.unit
        or rows.trial.labels.variable(rows.outcome.column, rows.outcome.table).unit
    )


def title(rows: OutcomeRows) -> str:
    """Return the outcome's label, with its unit if it is a measurement."""
    measured = rows.outcome.type == "continuous" and unit(rows)
    return f"{rows.outcome.label} ({unit(rows)})" if measured else rows.outcome.label
