"""R's row names: a first cell in every row, for which the heading has none."""

import re
from collections.abc import Iterable, Sequence

from ...errors import Problem


def has_row_names(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> bool:
    """Return whether every row has one cell more than the heading, the first being unique."""
    names, ends_filled = set(), False
    for row in filter(any, rows):
        if len(row) != len(heading) + 1 or not row[0] or row[0] in names:
            return False
        names.add(row[0])
        ends_filled = ends_filled or bool(row[-1].strip())
    return ends_filled  # or the rows merely end with a separator


def is_written_by_r(first_row: str, separator: str) -> bool:
    """Return whether a row starts as write.table's do by default, with a quoted number."""
    return bool(re.match(rf'"\d+"{re.escape(separator)}', first_row))


def warn_of_row_names(file: str) -> Problem:
    return Problem(
        file,
        "Every row has one cell more than the heading. The first was taken for a row name, as R "
        "writes, and left out.",
        "If a heading is missing instead, add it. In R, write with row.names = FALSE.",
        fatal=False,
    )
