"""A table that counts a log's entries, and the participants who have them, by arm."""

import pandas as pd

from ...comparisons.rows import as_categories
from ...core.trial import Trial
from ..rendering import formatting
from ..types import Rows, RowStyle

NOT_RECORDED = "Not recorded"


def by_level(
    trial: Trial, log: pd.DataFrame, column: str, table: str | None = None
) -> dict[str, pd.DataFrame]:
    """Return every level's entries under its label, including empty levels and the blanks."""
    values = as_categories(log[column])
    words = {level: trial.labels.level(column, level, table) for level in values.cat.categories}
    labels, names = values.astype(object).map(words), dict.fromkeys(words.values())
    labels = labels.fillna(NOT_RECORDED)
    names |= dict.fromkeys(labels)
    return {name: log[labels == name] for name in names}


class Tally:
    """Two columns for each group of `people`: how many have an entry, and how many entries."""

    def __init__(self, trial: Trial, people: pd.DataFrame, entries: str) -> None:
        self._trial, self._id = trial, trial.plan.data.id
        groups = trial.groups(people, total=len(trial.arms) < 3)
        self._groups = [part[self._id] for _, part in groups]
        self._counted = pd.concat(self._groups)
        labels = [*(arm.label for arm in trial.arms), "All"][: len(self._groups)]
        names = [f"{label}:\n" if trial.arms else "" for label in labels]
        kinds = [trial.units, entries]
        heads = (formatting.sentence_case(name + kind) for name in names for kind in kinds)
        self.rows = Rows("", *heads)

    def total(self, label: str, log: pd.DataFrame) -> None:
        """Add a heading row that counts the whole log."""
        self.add(label, log, "heading")

    def levels(self, log: pd.DataFrame, column: str, table: str | None = None) -> None:
        """Add a row for each level of a column."""
        for label, entries in by_level(self._trial, log, column, table).items():
            self.add(label, entries, "indent")

    def add(self, label: str, entries: pd.DataFrame, style: RowStyle = "") -> None:
        """Add a row that counts these entries."""
        cells = []
        for ids in self._groups:
            theirs = entries.loc[entries[self._id].isin(ids), self._id]
            cells += [formatting.share(theirs.nunique(), len(ids)), f"{len(theirs):,}"]
        self.rows.add(
            label, *cells, style=style, people=entries[entries[self._id].isin(self._counted)]
        )
