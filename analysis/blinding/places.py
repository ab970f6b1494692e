"""The order of a table's rows, and where each came from, without following the allocation.

Files are often sorted or divided by arm, and then a row's position gives its arm away. The blinded
view cannot look at the allocation to find out, so the decision rests on the plan and on what that
view may see: a file's order is kept only if the view's own columns account for it.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from ..intake import Intake
from ..intake.categories import natural
from ..plan import Plan
from .names import has_source_for_each_arm


@dataclass(frozen=True, eq=False)
class Places:
    """The file and row that each row of one table came from."""

    files: tuple[str, ...]
    sources: np.ndarray | None = None  # for each row, a position in `files`; None with one name
    rows: np.ndarray | None = None  # as a spreadsheet numbers them; None if withheld or not known

    def locate(self, position: int) -> tuple[str, int | None]:
        file = self.files[0 if self.sources is None else self.sources[position]]
        return file, None if self.rows is None else int(self.rows[position])

    def take(self, positions: np.ndarray) -> Self:
        parts = (None if part is None else part[positions] for part in (self.sources, self.rows))
        return type(self)(self.files, *parts)


@dataclass(frozen=True, eq=False)
class Arrangement:
    """How the views hold one table."""

    order: np.ndarray  # positions in the table as it was read; the same in every view
    hides_rows: bool  # from the blinded and coded views
    hides_files: bool


def arrange_tables(plan: Plan, intake: Intake, withheld: Collection[str]) -> dict[str, Arrangement]:
    """Return each table's arrangement. `withheld` are the columns that the blinded view lacks."""
    beside_arms, found = files_beside_arms(plan), {}
    for name, table in intake.tables.items():
        source_column = plan.files[name].source_column
        shows_source = source_column in table and source_column not in withheld
        link = identifier_of(plan, name, table)
        is_doubtful = bool(beside_arms & files_of(plan, name))
        if link and not is_doubtful:
            others = [table[column] for column in table if column not in withheld]
            is_doubtful = not is_in_order(table[link], others)
        order = np.arange(len(table))
        if link and is_doubtful:
            first = [table[source_column].cat.codes] if shows_source else []
            order = np.lexsort([natural_ranks(table[link]), *first])
        is_stacked = len(plan.files[name].sources) > 1
        found[name] = Arrangement(
            order, is_doubtful, is_doubtful and is_stacked and not shows_source
        )
    return found


def places_of(intake: Intake, name: str, arrangement: Arrangement, unblinded: bool) -> Places:
    """Return the places of a table's rows, in the order in which the views hold them."""
    typed = intake.places[name]
    if arrangement.hides_files and not unblinded:
        return Places((neutral_name(name),))
    sources = typed.sources if len(set(typed.files)) > 1 else None
    rows = None if arrangement.hides_rows and not unblinded else typed.rows
    return Places(tuple(typed.files), sources, rows).take(arrangement.order)


def neutral_name(table: str) -> str:
    return f"the table {table}"


def files_of(plan: Plan, name: str) -> set[str]:
    table = plan.files[name]
    return {source.file for source in (table, *table.sources.values()) if source.file}


def files_beside_arms(plan: Plan) -> set[str]:
    """Return the files that hold the allocation or a revealing table, or are one arm's own."""
    return {
        file
        for name, table in plan.files.items()
        if name == plan.allocation_table or table.revealing or has_source_for_each_arm(plan, name)
        for file in files_of(plan, name)
    }


def identifier_of(plan: Plan, name: str, table: pd.DataFrame) -> str | None:
    """Return the column that says whose each row is, or None if the table stands alone."""
    link = plan.files[name].link
    if link is False:
        return None
    return next((str(column) for column in (plan.data.id, link) if column in table), None)


def is_in_order(identifiers: pd.Series, others: Collection[pd.Series] = ()) -> bool:
    """Return whether rows are sorted by identifier, or by one of `others` and then by it."""
    texts = identifiers.astype(object)
    for rank in (_alphabetical_ranks, natural_ranks):
        falls = np.diff(rank(texts)) < 0
        if not falls.any() or any(_rises_at(column, falls) for column in others):
            return True
    return False


def natural_ranks(identifiers: pd.Series) -> np.ndarray:
    """Return each identifier's rank, with 2 before 10 and blanks last."""
    codes, distinct = pd.factorize(identifiers.astype(object))
    keys = [natural(str(value)) for value in distinct]
    ranks = np.argsort(sorted(range(len(keys)), key=keys.__getitem__))
    return np.append(ranks, len(keys))[codes]


def _alphabetical_ranks(values: pd.Series) -> np.ndarray:
    codes, distinct = pd.factorize(values, sort=True)
    return np.where(codes < 0, len(distinct), codes)


def _rises_at(column: pd.Series, steps: np.ndarray) -> bool:
    """Return whether the column never falls, and rises at each of these steps between rows."""
    change = np.diff(_alphabetical_ranks(column))
    return bool((change >= 0).all() and (change[steps] > 0).all())
