"""From a row of an analysis table back to the cell of a file."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core.cache import cached
from ..core.trial import Trial
from ..intake.typed import as_text
from .finding import link_column, show_value


@dataclass(frozen=True)
class Cell:
    """A cell of a file, as a data manager would find it."""

    file: str
    row: int | None  # none if the file has no such row, or its number would follow the arm
    heading: str
    value: str


def find_cell(trial: Trial, table: str, rows: pd.DataFrame, at: Hashable, column: str) -> Cell:
    """Return the cell that holds a value. A derived value gets the row that it was made from."""
    plan = trial.plan
    if column in plan.wide and plan.data.visit in rows:
        column = plan.wide[column].get(as_text(rows.at[at, plan.data.visit]), column)
    home = _home_table(trial, table, column)
    read, declared = trial.data.tables[home], plan.files[home]
    position = _find_position(trial, home, rows, at, column, is_own=home == table)
    if position is None:
        file, row = declared.file or f"the table {home}", None
    else:
        file, row = trial.data.locate(home, position)
    if column not in read:
        return Cell(file, row, column, show_value(rows.at[at, column]) if column in rows else "")
    source = next((one for one in declared.sources.values() if one.file == file), declared)
    value = None if position is None else read[column].iloc[position]
    if isinstance(value, float) and (factor := (declared.multiply | source.multiply).get(column)):
        value = float(f"{value / factor:.12g}")  # a query quotes what the site entered
    return Cell(file, row, (declared.rename | source.rename).get(column, column), as_text(value))


def _home_table(trial: Trial, table: str, column: str) -> str:
    """Return the table, as read, that holds a column or the last of its inputs."""
    plan, read = trial.plan, trial.data.tables
    beside = [name for name in read if name == "participants" or plan.files[name].join]
    names = [table, *beside] if table in read else [*beside, *read]
    waiting = [column]
    while waiting:
        wanted = waiting.pop()
        if home := next((name for name in names if wanted in read[name]), None):
            return home
        waiting += plan.derived[wanted].inputs if wanted in plan.derived else ()
    return names[0]


@cached
def _positions_by(trial: Trial, table: str, column: str) -> dict[Hashable, np.ndarray]:
    """Return the positions of each value's rows in a table as read."""
    return trial.data.tables[table].groupby(column, observed=True).indices


def _find_position(
    trial: Trial, home: str, rows: pd.DataFrame, at: Hashable, column: str, is_own: bool
) -> int | None:
    """Return where a row is in a table as read. A template may have dropped or sorted rows."""
    read, declared, link = trial.data.tables[home], trial.plan.files[home], link_column(trial, home)
    candidates = np.arange(len(read))
    if link and link in read and link in rows:
        candidates = _positions_by(trial, home, link).get(rows.at[at, link], candidates[:0])
    for key in dict.fromkeys([*declared.key, declared.date, declared.day, column]):
        if len(candidates) > 1 and key in read and key in rows:
            same = (read[key].iloc[candidates].astype(object) == rows.at[at, key]).to_numpy()
            candidates = candidates[same] if same.any() else candidates
    if is_own and isinstance(at, int | np.integer) and at in candidates:
        return int(at)
    return int(candidates[0]) if len(candidates) else None
