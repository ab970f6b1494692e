"""Whether a column looks known at randomisation, or measured after it."""

from . import clues
from .exports import ExportColumn


def is_before(column: ExportColumn) -> bool:
    """Return whether it looks like something known at randomisation."""
    if column.is_named(clues.CHANGE):
        return False
    return column.is_named(clues.BEFORE) or (
        column.is_named(clues.CHARACTERISTICS) and not column.is_named(clues.AFTER)
    )


def is_after(column: ExportColumn) -> bool:
    """Return whether a column looks like something measured after randomisation."""
    named = any(map(column.is_named, (clues.AFTER, clues.EVENTS, clues.CHANGE)))
    return named and not is_before(column) and not column.is_named(clues.NOT_EVENTS)
