"""A table with a line for each record."""

from collections.abc import Sequence

import pandas as pd

from ...blinding import ARM, View
from ...core.trial import Trial
from ..rendering import formatting
from ..types import Exhibit, Notice, Rows

MOST_LISTED = 2000


def listing(
    trial: Trial,
    title: str,
    frame: pd.DataFrame,
    columns: Sequence[str],
    notes: Sequence[str] = (),
    table: str | None = None,
) -> Exhibit:
    """Return a table of some columns with a line for each row, sorted by arm if the view has it."""
    if frame.empty:
        return Notice(f"{title}: there are none.")
    by_arm = [ARM] if ARM in frame else []
    if by_arm and trial.view is View.CODED:  # knowing one participant's arm would decode them all
        links = {trial.plan.data.id, *(table.link for table in trial.plan.files.values())}
        columns = [column for column in columns if column not in links]
        notes = [*notes, "The coded view leaves out identifiers."]
    rows = Rows(
        *(trial.labels.column(column, True, table) for column in columns), *["Arm"] * len(by_arm)
    )
    part = (frame.sort_values(by_arm, kind="stable") if by_arm else frame).head(MOST_LISTED)
    for cells in zip(
        *(_as_words(trial, part[column], table) for column in (*columns, *by_arm)), strict=True
    ):
        rows.add(*cells)
    more = f"The first {MOST_LISTED:,} of {len(frame):,}: `dmcboard dataset` writes them all."
    return rows.table(title, [*notes, more if len(frame) > MOST_LISTED else ""], listing=True)


def _as_words(trial: Trial, values: pd.Series, table: str | None) -> list[str]:
    column = str(values.name)
    if values.dtype.kind == "M":
        return [formatting.day(value) for value in values]
    if values.dtype.kind == "f":
        values = values.round(3)
    return [formatting.NONE if pd.isna(v) else trial.labels.level(column, v, table) for v in values]
