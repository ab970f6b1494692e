"""Find the heading in a grid of cells, and make a Sheet of what lies below it."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from ...errors import Problem
from ..problems import refuse
from ..sheet import PADDING, Cells, Sheet, Skip, fold, skip_nothing
from .encoding import readings

SEARCHED_ROWS = 30
_VALUE = re.compile(r"[-+]?[\d.,:/ -]+")


@dataclass(frozen=True)
class SoughtHeadings:
    """What the plan says of a file's headings."""

    known: Collection[str] = frozenset()  # folded headings that it expects
    skip: Skip = skip_nothing

    def count(self, row: Iterable[str]) -> int:
        """Return how many of the expected headings a row holds."""
        return len({fold(text) for text in row if fold(text) in self.known and not self.skip(text)})

    def bytewise(self) -> "SoughtHeadings":
        """Return a copy for headings not yet decoded: one is skipped if any decoding of it is."""
        return replace(self, skip=lambda heading: any(map(self.skip, readings(heading))))


def find_heading(
    file: str,
    top: Sequence[Sequence[str]],
    header_row: int | None,
    sought: SoughtHeadings,
    numbers: Sequence[int] = (),
) -> int:
    """Return the heading's position among the first rows: titles and notes may stand above it.

    `numbers` are the rows' own, if empty ones have been left out.
    """
    rows = [[text for cell in row if (text := cell.strip(PADDING))] for row in top]
    if header_row:
        numbers = numbers or range(1, len(rows) + 1)
        if header_row not in numbers or not rows[numbers.index(header_row)]:
            refuse(file, "There is no heading here.", "Correct `header_row`.", header_row)
        return numbers.index(header_row)
    if not any(rows):
        refuse(file, "The file is empty.", "Give it a heading row, even if it has no data yet.")
    # A title may hold one of the plan's names, but not two, and is seldom three cells wide.
    best, most = None, 0
    for position, row in enumerate(rows):
        named = sought.count(row)
        if named > most:
            best, most = position, named
        if most > 1 or (named and sum(not sought.skip(text) for text in row) > 2):
            break
    if best is not None:
        return best
    if sought.known:
        wide = (position for position, row in enumerate(rows) if len(row) > 1)
        return next(wide, next(position for position, row in enumerate(rows) if row))
    return _heading_by_shape(rows)


def _heading_by_shape(rows: Sequence[Sequence[str]]) -> int:
    """Return the first wide row, unless a much wider one comes before any number or date does."""
    widest = max(map(len, rows))
    first = next(position for position, row in enumerate(rows) if len(row) > 0.6 * widest)
    for position, row in enumerate(rows[first:], first):
        if any(map(_VALUE.fullmatch, row)):
            break
        if len(row) == widest and len(row) > len(rows[first]) + 1:
            return position
    return first


def assemble(
    file: str, format_: str, headed: Iterable[tuple[str, Cells]], rows: np.ndarray, heading_row: int
) -> Sheet:
    """Return a Sheet without the empty rows and columns, or a heading repeated further down."""
    columns: dict[str, Cells] = {}
    repeated, unnamed = set(), 0
    for heading, cells in headed:
        name = heading.strip(PADDING)
        if not name:
            unnamed += bool(cells.filled.any())
            continue
        if name in columns:
            if not np.array_equal(cells.by_row(), columns[name].by_row()):
                repeated.add(name)
            name = next(new for n in count(2) if (new := f"{name} ({n})") not in columns)
        columns[name] = cells
    notes = [f"The heading is in row {heading_row}."] if heading_row > 1 else []
    if unnamed:
        notes.append("Columns with no heading are left out.")
    again = _repeats_the_heading(columns, len(rows))
    problems = tuple(
        Problem(file, "The heading is repeated here.", "The row is left out.", row, fatal=False)
        for row in rows[again][:SEARCHED_ROWS].tolist()
    )
    sheet = Sheet(file, format_, columns, rows, {}, tuple(notes), problems, frozenset(repeated))
    return sheet.take(sheet.filled() & ~again)


def _repeats_the_heading(columns: dict[str, Cells], rows: int) -> np.ndarray:
    again = np.full(rows, not all(map(_VALUE.fullmatch, columns)))
    for name, cells in columns.items():
        if not again.any():
            break
        again &= cells.codes == cells.values.index(name).as_py()
    return again
