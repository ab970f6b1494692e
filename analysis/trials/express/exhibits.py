"""EXPRESS's own panels."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from ...comparisons import Choices, outcome_rows
from ...core.trial import Trial
from ...derivations.conditions import fold_code, is_one_of
from ...errors import DataError, Problem
from ...exhibits import Exhibit, Notice, Panel, Rows
from ...exhibits.panels.outcomes.estimates import each_visit
from ...exhibits.parts import describe, outcome_figures
from ...exhibits.rendering import formatting
from ...plan import Outcome
from .schedule import PRIMARY_LOGS
from .timeline import log_items, timeline_exhibits

DAILY_YIELD = Outcome.model_validate(
    {
        "label": "24-hour milk yield",
        "type": "continuous",
        "table": "logs",
        "column": "yield",
        "visit": "timepoint",
        "population": "itt",
        "where": {"column": "timepoint", "is": PRIMARY_LOGS},
    }
)


def yield_by_day(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield the 24-hour milk yield at each log, as a figure and a table."""
    rows = outcome_rows(trial, DAILY_YIELD)
    if rows.known.empty:
        yield Notice("No log has been returned yet.")
        return
    means = outcome_figures.means_by_visit(rows)
    yield replace(means, notes=(*means.notes, "A day with no attempt to express counts as 0 g."))
    yield from each_visit(rows)


def recruited_against_eligible(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield the recruited mothers beside the routine totals for all who were eligible."""
    totals = trial.tables["eligible"].dropna(subset="extracted")
    if totals.empty:
        yield Notice("No totals for the eligible population have been supplied in eligible.csv.")
        return
    extracted = totals["extracted"].max()
    totals = totals[totals["extracted"] == extracted]
    recruited = trial.participants[trial.participants["itt"] == 1]
    table = Rows("", f"Recruited\n(N = {len(recruited):,})", "Potentially eligible")
    for column, given in totals.groupby("characteristic", observed=True):
        values, label = recruited[column], trial.labels.column(str(column), unit=True)
        if values.dtype == "category" or trial.labels.variable(str(column)).type == "yes-no":
            table.heading(label)
            for cells in _levels(trial, values, given):
                table.indent(*cells)
        else:
            mean, sd, n = given.iloc[0][["mean", "sd", "mothers"]]
            table.add(
                f"{label}, mean (SD)",
                f"{describe.mean_and_sd(values, 1)}; n = {values.count():,}",
                f"{formatting.number(mean)} ({formatting.number(sd)}); "
                f"n = {formatting.number(n, 0)}",
            )
    note = (
        f"Routine data extracted on {formatting.day(extracted)}, with each mother represented by "
        "her firstborn. The arms are pooled, and nothing is tested."
    )
    yield table.table("Recruited against potentially eligible mothers", [note])


def _levels(trial: Trial, values: pd.Series, given: pd.DataFrame) -> Iterator[tuple[str, str, str]]:
    column = str(values.name)
    levels = list(values.cat.categories) if values.dtype == "category" else ["1", "0"]
    names = {level: trial.labels.level(column, level) for level in levels}
    spelt = {fold_code(word): level for level, name in names.items() for word in (level, name)}
    matched = given["level"].map(lambda word: spelt.get(fold_code(word)))
    if matched.isna().any():
        stray = given.loc[matched.isna(), "level"].fillna("").iloc[0]
        message = f'"{stray}" is not a level of {column}.'
        hint = f"Write one of: {', '.join(names.values())}."
        file = trial.plan.files["eligible"].file or ""
        raise DataError([Problem(file, message, hint, column="level")])
    for level, name in names.items():
        yield (
            name,
            formatting.share(is_one_of(values, [level]).sum(), values.count()),
            formatting.share(given.loc[matched == level, "mothers"].sum(), given["mothers"].sum()),
        )


PANELS = (
    Panel(
        "eligible", "baseline", "Recruited against eligible", recruited_against_eligible, order=60
    ),
    Panel("yield-by-day", "outcomes", "Yield by day", yield_by_day, needs="outcomes", order=25),
    Panel(
        "one-log",
        "quality",
        "One log",
        timeline_exhibits,
        needs="outcomes",
        item_label="Log",
        items=log_items,
        report_items=False,
        order=60,
    ),
)
