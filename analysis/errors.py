"""The errors that a user can mend. Anything else that is raised is a fault of ours."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

SHOWN_PROBLEMS = 12


class DmcboardError(Exception):
    """A user's mistake. The message names the place and the mend."""


class PlanError(DmcboardError):
    """plan.toml is absent or invalid."""


class ViewError(DmcboardError):
    """The view that was asked for cannot be opened."""


@dataclass(frozen=True)
class Problem:
    """One thing wrong in a data file. `row` is the line that a spreadsheet would show."""

    file: str
    message: str
    mend: str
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
        return f"{', '.join(place)}: {self.message} {self.mend}"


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
    """A sentence that suggests the closest known word, or nothing if none is close."""
    by_folded = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold(), by_folded, n=1)
    return f' Did you mean "{by_folded[close[0]]}"?' if close else ""
