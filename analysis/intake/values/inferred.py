"""Types for a file that has no plan yet."""

from collections.abc import Collection
from dataclasses import dataclass

import pandas as pd

from ...errors import Problem
from ...plan.data import Dialect
from ..piece import Origin, Piece
from ..problems import Problems
from ..roles import Role
from ..sheet import Sheet
from .columns import type_column

_DEFAULT_DIALECT = Dialect()


@dataclass(frozen=True)
class InferredTable:
    """A file's columns with inferred types, and the values that did not fit them."""

    table: pd.DataFrame
    problems: tuple[Problem, ...]


def type_sheet(
    sheet: Sheet, dialect: Dialect = _DEFAULT_DIALECT, identifiers: Collection[str] = ()
) -> InferredTable:
    """Return every column as `read_tables` would type it if the plan declared nothing.

    Columns come out as float64, datetime64[ns] or categories, and `identifiers` as text. Nothing is
    raised: a value that does not fit its column is missing in the table and named in `problems`,
    where it is fatal only to a plan that uses that column.
    """
    problems = Problems()
    origin = Origin(sheet, dialect, problems)
    columns = {}
    for name, cells in sheet.columns.items():
        role = Role("id") if name in identifiers else Role()
        piece = Piece(origin, name, cells, () if role.kind else dialect.missing)
        columns[name] = type_column([piece], role)
    table = pd.DataFrame(columns, index=pd.RangeIndex(len(sheet.rows)))
    return InferredTable(table, sheet.problems + problems.all())
