"""Fit exhibits to an A4 page, for print and Word alike."""

from ..exhibits import Table
from ..exhibits.rendering.html import word_columns
from .figures import WIDTH

PAGE_MM = (210, 297)
MARGIN_MM = 15
TEXT_MM = PAGE_MM[0] - 2 * MARGIN_MM
FIGURE_MM = 215  # the tallest figure that leaves room for its headings and notes
TYPE_SIZES = (9.0, 8.0, 7.0)  # points
_MM_A_CHARACTER = 0.18  # for each point of type
_UNBROKEN_LINES = 16
_PADDING = 2.4  # characters
_LONGEST_WORD, _COMFORTABLE = 18, 22


def figure_scale(height: float) -> float:
    """Return the millimetres a pixel at which a figure of this height fits the page."""
    return min(TEXT_MM / WIDTH, FIGURE_MM / height)


def is_short(table: Table) -> bool:
    """Return whether a table is short enough to keep on one page."""
    room = [width / (_MM_A_CHARACTER * type_size(table)[0]) for width in column_widths(table)]
    lines = sum(
        max(
            sum(1 + len(line) // width for line in cell.split("\n"))
            for cell, width in zip(row, room, strict=True)
        )
        for row in table.rows
    )
    return lines <= _UNBROKEN_LINES


def type_size(table: Table) -> tuple[float, bool]:
    """Return the largest type in which a table fits, and whether numbers must wrap even so."""
    needed = sum(comfortable for _, comfortable, _ in _character_widths(table))
    for size in TYPE_SIZES[1:] if table.listing else TYPE_SIZES:
        if needed <= _characters_a_line(size):
            return size, False
    return TYPE_SIZES[-1], True


def column_widths(table: Table) -> list[float]:
    """Return widths in millimetres that fill the page.

    Numbers stay on one line, and words share what is left.
    """
    room = _characters_a_line(type_size(table)[0])
    least, comfortable, most = zip(*_character_widths(table), strict=True)
    low, high = (comfortable, most) if sum(comfortable) <= room else (least, comfortable)
    share = min(max((room - sum(low)) / (sum(high) - sum(low) or 1), 0), 1)
    widths = [a + share * (b - a) for a, b in zip(low, high, strict=True)]
    return [TEXT_MM * width / sum(widths) for width in widths]


def _characters_a_line(size: float) -> float:
    return TEXT_MM / (_MM_A_CHARACTER * size)


def _character_widths(table: Table) -> list[tuple[float, float, float]]:
    """Return each column's least, comfortable and unwrapped width, in characters."""
    widths = []
    for position, words in enumerate(word_columns(table)):
        heading = table.header[position]
        cells = [line for row in table.rows for line in row[position].splitlines()]
        tokens = [len(word) for text in cells for word in text.split()]
        tokens += [len(word) + 1 for word in heading.split()]  # bold is wider
        least = min(max(tokens, default=1), _LONGEST_WORD)
        longest = max(map(len, cells), default=0)
        # One to spare: the digits and capitals of a date are wider than the average letter.
        comfortable = max(least, min(longest + 1, _COMFORTABLE) if words else longest)
        most = max(comfortable, min(longest, 160), *(min(len(h), 16) for h in heading.split("\n")))
        widths.append((least + _PADDING, comfortable + _PADDING, most + _PADDING))
    return widths
