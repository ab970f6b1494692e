"""What must be learnt of a workbook's sheet before calamine reads its values.

calamine gives a blank for #DIV/0!, which would pass as a missing value, and does not tell 55% from
0.55. It also lays out every cell up to the farthest, so one stray note can take gigabytes. A survey
finds those cells, and packs a sparse sheet by closing up its empty rows and columns.
"""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field

from ..limits import MOST_SHEET_CELLS
from ..problems import check_shape, refuse

Place = tuple[int, int]  # row and column, from 0

_SMALL = 1_000_000  # cells that are quicker to lay out than to pack
_BUILT_IN_PERCENT = (9, 10)  # Excel's numbers for the formats 0% and 0.00%
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')


@dataclass
class Survey:
    """One sheet's findings. Places are those of the packed sheet."""

    faults: dict[Place, str] = field(default_factory=dict)  # -> what the cell shows
    percents: set[Place] = field(default_factory=set)
    merged: set[Place] = field(default_factory=set)  # the top of a cell that spans several rows
    rows: Sequence[int] = ()  # if packed, each row's number in the spreadsheet, from 1


@dataclass(frozen=True)
class Packing:
    """The new position of each row and column that holds something."""

    rows: dict[int, int]
    columns: dict[int, int]

    def move(self, places: Iterable[Place]) -> set[Place]:
        """Return the new places of these cells after packing. Empty ones are left out."""
        rows, columns = self.rows, self.columns
        return {(rows[r], columns[c]) for r, c in places if r in rows and c in columns}

    @property
    def row_numbers(self) -> list[int]:
        return [row + 1 for row in self.rows]


def check_sheet_shape(file: str, rows: int, columns: int) -> None:
    check_shape(file, rows, columns)
    if rows * columns > MOST_SHEET_CELLS:
        message = f"A sheet has more than the limit of {MOST_SHEET_CELLS:,} cells."
        refuse(file, message, "Save it as CSV.")


def plan_packing(file: str, rows: Collection[int], columns: Collection[int]) -> Packing | None:
    """Return how to pack a sheet with these filled rows and columns, or None if not needed."""
    check_sheet_shape(file, len(rows) - 1, len(columns))
    extent = (max(rows, default=0) + 1) * (max(columns, default=0) + 1)
    if extent <= max(_SMALL, 1.1 * len(rows) * len(columns)):
        return None
    return Packing(*({old: new for new, old in enumerate(sorted(one))} for one in (rows, columns)))


def is_percent_format(number: int, code: str | None) -> bool:
    """Return whether an Excel number format shows 0.55 as 55%. A quoted % is only a label."""
    return number in _BUILT_IN_PERCENT if code is None else "%" in _LITERAL.sub("", code)
