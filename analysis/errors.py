"""The errors that a user can fix. Anything else that is raised is a fault of ours."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

SHOWN_PROBLEMS = 12
SHORTEST_SLIP, SHORT_WORD, LONG_WORD, LONGEST_ENDING = 3, 5, 9, 3  # in letters
_PART = re.compile(r"\d+|[^\W\d_]+")


class DmcboardError(Exception):
    """A user's mistake. The message names the place and the fix."""


class PlanError(DmcboardError):
    """plan.toml is absent or invalid."""


class ViewError(DmcboardError):
    """The view that was asked for cannot be opened."""


@dataclass(frozen=True)
class Problem:
    """One thing wrong in a data file. `row` is the line that a spreadsheet would show."""

    file: str
    message: str
    hint: str
    row: int | None = None
    column: str = ""
    value: str = ""
    fatal: bool = True
    is_example: bool = False  # it is about the whole column, and `row` is the first that shows it

    def __str__(self) -> str:
        place = [self.file]
        if self.row is not None:
            place.append(f"row {self.row}")
        if self.column:
            place.append(f"column {self.column}")
        return f"{', '.join(place)}: {self.message} {self.hint}"


class DataError(DmcboardError):
    """The data files have fatal problems."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        fatal = [str(problem) for problem in self.problems if problem.fatal]
        lines = fatal[:SHOWN_PROBLEMS]
        if len(fatal) > len(lines):
            lines.append(
                f"... and {len(fatal) - len(lines)} more: `dmcboard check` lists them all."
            )
        super().__init__("\n".join(lines))


def nearest(word: str, known: Iterable[str]) -> str:
    """A sentence that suggests the one known word for which `word` may be a slip, or nothing.

    A wrong suggestion is worse than none: height is not weight, and week_12 is not week_24.
    """
    slips = {name: count for name in known if (count := _count_slips(word, name)) is not None}
    best = [name for name, count in slips.items() if count == min(slips.values())]
    return f' Did you mean "{best[0]}"?' if len(best) == 1 and best[0] != word else ""


def _count_slips(word: str, name: str) -> int | None:
    """How many slips of the hand turn a name into this word, or None if they are two words."""
    parts, other_parts = (_PART.findall(text.casefold()) for text in (word, name))
    one, other = sorted(("".join(parts), "".join(other_parts)), key=len)
    if one and (one == other or sorted(parts) == sorted(other_parts)):
        return 0
    numbers = [[p.lstrip("0") for p in own if p.isdecimal()] for own in (parts, other_parts)]
    if len(one) < SHORTEST_SLIP or (all(numbers) and numbers[0] != numbers[1]):
        return None
    if len(one) >= SHORT_WORD and other.startswith(one) and len(other) - len(one) <= LONGEST_ENDING:
        return len(other) - len(one)
    if len(one) == len(other):  # a changed letter often makes another word
        changed = [a + b for a, b in zip(one, other, strict=True) if a != b]
        is_swap = sorted(one) == sorted(other)
        is_vowel = set("".join(changed)) <= set("aeiouy")
        if not is_swap and (one[0] != other[0] or (len(one) <= SHORT_WORD and not is_vowel)):
            return None
    count = _edit_distance(one, other) if len(other) - len(one) <= 2 else 3
    is_long = len(one) >= LONG_WORD and one[0] == other[0]
    return count if count <= (2 if is_long else 1) else None


def _edit_distance(one: str, other: str) -> int:
    """The fewest letters to add, drop, change or swap with a neighbour."""
    rows = [list(range(len(other) + 1))]
    for i, letter in enumerate(one, 1):
        row = [i]
        for j, theirs in enumerate(other, 1):
            ways = [rows[-1][j] + 1, row[-1] + 1, rows[-1][j - 1] + (letter != theirs)]
            if i > 1 and j > 1 and (one[i - 2], letter) == (theirs, other[j - 2]):
                ways.append(rows[-2][j - 2] + 1)
            row.append(min(ways))
        rows.append(row)
    return rows[-1][-1]


def join_names(names: Sequence[str]) -> str:
    """Return "a, b and c"."""
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]
