"""Text whose cells are separated by spaces: R's write.table, and columns that are lined up."""

import csv
import io
import re
from collections.abc import Sequence

import numpy as np

from ..problems import check_shape, refuse
from ..sheet import fold
from .heading import SEARCHED_ROWS, SoughtHeadings, find_heading

_CELL = re.compile(r'"((?:[^"\\]|\\.|"")*)"(?!\S)|(\S+)', re.DOTALL | re.ASCII)
_LINE = re.compile(
    r'((?:(?<!\S)"(?:[^"\\]|\\.|"")*+"(?!\S)|[^\r\n])*+)(?:\r\n?|\n|\Z)', re.DOTALL | re.ASCII
)
_MOST_ALIGNED = 50_000_000  # characters that are searched for columns


def split_cells(line: str) -> list[str]:
    """Return a line's cells. Within quotes, R writes a quote as \\" and others as two."""
    return [bare or re.sub(r'\\"|""', '"', quoted) for quoted, bare in _CELL.findall(line)]


def looks_spaced(lines: Sequence[str], sought: SoughtHeadings) -> bool:
    """Return whether spaces separate the cells of a file that starts with these lines."""
    lines = [line for line in lines if line.strip()]
    rows = [[] if _has_other_delimiter(line) else split_cells(line) for line in lines]
    if sought.known:
        is_one_column = any(fold(line.strip().strip('"')) in sought.known for line in lines)
        return not is_one_column and any(map(sought.count, rows))
    width = len(rows[0]) if rows else 0
    is_wide = width > 2 or (width == 2 and ('"' in lines[0] or "  " in lines[0]))
    return is_wide and 2 * sum(len(row) - width in (0, 1) for row in rows) > len(rows)


def _has_other_delimiter(line: str) -> bool:
    """Return whether a line has another delimiter, outside quoted text and decimal commas."""
    return bool(re.search(r"[,;\t|]", re.sub(r'"[^"]*"|\d,\d', "", line)))


def to_commas(file: str, content: bytes, header_row: int | None, sought: SoughtHeadings) -> bytes:
    """Return the content of a space-separated file as CSV."""
    lines = _LINE.findall(content.decode())
    check_shape(file, len(lines) - 2, 1)
    top = list(map(split_cells, lines[: max(SEARCHED_ROWS, header_row or 0)]))
    # With no plan to go by, a cell of several words would make its row look like the heading.
    first = next((row for row, cells in enumerate(top, 1) if cells), None)
    at = find_heading(file, top, header_row or (None if sought.known else first), sought)
    for row, line in enumerate(lines[at:], at + 1):
        if '"' in line and any(bare.startswith('"') for _, bare in _CELL.findall(line)):
            message = "A quotation mark opens in this row and is not closed."
            refuse(file, message, "Close it. If the file was cut short, export it again.", row)
    commas = io.StringIO()
    csv.writer(commas).writerows(
        [*top[:at], *(_cut_aligned(lines[at:]) or _split_table(lines[at:]))]
    )
    return commas.getvalue().encode()


def _split_table(lines: Sequence[str]) -> list[list[str]]:
    """Return each line's cells.

    A run of spaces is one gap, unless single spaces give every row the heading's width.
    """
    rows = list(map(split_cells, lines))
    if all(len(row) >= len(rows[0]) for row in rows if row) or "  " in lines[0]:
        return rows
    # An empty cell leaves two spaces together, or one at the line's end.
    padded = [split_cells(_mark_empty_cells(line)) if line.strip() else [] for line in lines]
    widths = {len(row) for row in padded[1:] if row}
    return padded if widths in ({len(padded[0])}, {len(padded[0]) + 1}) else rows


def _mark_empty_cells(line: str) -> str:
    return re.sub(r'("(?:[^"\\]|\\.)*")|(?<![^ ])(?![^ ])', lambda gap: gap[1] or '""', line)


def _cut_aligned(lines: Sequence[str]) -> list[list[str]] | None:
    """Return the cells of columns that are lined up under their headings, or None if not.

    Only here can a cell be blank, or hold a space without quotes.
    """
    width = max(map(len, lines))
    is_padded = any("  " in line or line.startswith(" ") for line in lines)
    if not is_padded or len(lines) * width > _MOST_ALIGNED or '"' in lines[0]:
        return None
    characters = np.array(lines, f"U{width}").view(np.uint32).reshape(len(lines), width)
    inked = "".join(np.where((characters > ord(" ")).any(axis=0), "x", " "))
    blocks = [found.span() for found in re.finditer("x+", inked)]
    spans: list[tuple[int, int]] = []
    start = None  # of blocks that belong to the next heading
    for at, (left, right) in enumerate(blocks):
        names = lines[0][left:right].split()
        before = at > 0 and left - blocks[at - 1][1] == 1
        after = at + 1 < len(blocks) and blocks[at + 1][0] - right == 1
        if len(names) > 1:
            return None
        if names or at == 0:  # a first column with no heading holds row names
            spans.append((left if start is None else start, right))
            start = None
        elif before == after:
            return None
        elif before:  # the second word of a cell
            spans[-1] = (spans[-1][0], right)
        else:
            start = left
    return [[_unquote(line[a:b].strip()) for a, b in spans] for line in lines]


def _unquote(cell: str) -> str:
    cells = split_cells(cell)
    return cells[0] if len(cells) == 1 else cell
