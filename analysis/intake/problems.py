"""Collect problems, so that a user can fix them all in one pass."""

from collections import Counter
from collections.abc import Iterable
from typing import NoReturn

from ..errors import DataError, Problem
from .limits import (
    MEGABYTE,
    MOST_BYTES,
    MOST_CELLS,
    MOST_COLUMNS,
    MOST_REPEATS,
    MOST_ROWS,
    MOST_TABLE_BYTES,
)

LONGEST_VALUE = 60


def quote(value: str) -> str:
    """Return a value in quotes, short enough for one line of a message."""
    value = " ".join(value.split())
    return f'"{value}"' if len(value) <= LONGEST_VALUE else f'"{value[:LONGEST_VALUE]}..."'


def quote_all(values: Iterable[str], most: int = 8) -> str:
    """Return the first `most` values in quotes, and a count of the rest."""
    quoted = [quote(value) for value in values]
    rest = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def refuse(file: str, message: str, hint: str, row: int | None = None) -> NoReturn:
    """Raise a DataError with one problem."""
    raise DataError([Problem(file, message, hint, row)]) from None


def check_size(file: str, size: int, verb: str = "is", is_table: bool = False) -> None:
    """Raise a DataError if a file has more bytes than the limit, which is higher for a table."""
    if size > (most := MOST_TABLE_BYTES if is_table else MOST_BYTES):
        refuse(
            file,
            f"The file {verb} more than the limit of {most // MEGABYTE:,} MB.",
            "Export only the columns that the plan uses, or split it into `sources`.",
        )


def check_shape(file: str, rows: int, columns: int) -> None:
    """Raise a DataError if a table has more rows, columns or cells than the limits."""
    for count, most, what in (
        (columns, MOST_COLUMNS, "columns"),
        (rows, MOST_ROWS, "rows"),
        (rows * columns, MOST_CELLS, "cells"),
    ):
        if count > most:
            refuse(
                file,
                f"The file has more than the limit of {most:,} {what}.",
                "Export only the rows and columns that the plan uses.",
            )


class Problems:
    """A collection of problems, which keeps MOST_REPEATS of each kind and counts the rest."""

    def __init__(self) -> None:
        self._kept: list[Problem] = []
        self._counts: Counter[tuple[str, str, str, bool]] = Counter()
        self.fatal_count = 0

    def add(self, *problems: Problem) -> None:
        self._kept.extend(problems)
        self.fatal_count += sum(problem.fatal for problem in problems)

    def add_many(self, kind: str, count: int, problems: Iterable[Problem]) -> None:
        """Add `count` problems of one kind, file and column. Only those that are kept are built."""
        for position, problem in enumerate(problems):
            key = (problem.file, problem.column, kind, problem.fatal)
            if self._counts[key] >= MOST_REPEATS:
                self._counts[key] += count - position
                return
            self._counts[key] += 1
            self.add(problem)

    def all(self) -> tuple[Problem, ...]:
        """Return the problems kept, then a count of the others of each kind."""
        rest = [
            Problem(
                file,
                f"{count - MOST_REPEATS:,} more rows have the same problem ({kind}).",
                "Fix those listed, and check again.",
                column=column,
                fatal=fatal,
            )
            for (file, column, kind, fatal), count in self._counts.items()
            if count > MOST_REPEATS
        ]
        return tuple(dict.fromkeys([*self._kept, *rest]))
