"""Problems in the files, as the blinded and coded views may hold them."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import Problem
from ..intake import Intake
from ..intake.limits import MOST_REPEATS
from ..intake.spelling import natural_key
from ..intake.typed import as_text
from ..plan import Plan
from .places import Arrangement, files_beside_arms, identifier_of, is_in_order, neutral_name

ASK = "Ask the unblinded statistician to run `dmcboard check`."
_ROW = re.compile(r"\brow \d+")


def without_arms(
    plan: Plan, problems: tuple[Problem, ...], whole_file: bool = False
) -> tuple[Problem, ...]:
    """Return the problems that quote no arm: a misspelt one would give the letters away."""
    columns, file = plan.allocation.columns, plan.allocation.file

    def quotes(problem: Problem) -> bool:
        if problem.row is None and not problem.value and problem.fatal:
            return False  # an absent file or column
        if problem.column in columns:
            return not plan.allocation.coded
        return whole_file and problem.file == file

    kept = tuple(problem for problem in problems if not quotes(problem))
    if fault := next((p for p in problems if p.fatal and quotes(p)), None):
        what = "an arm is not one of the plan's." if fault.column in columns else "a row is faulty."
        return (*kept, Problem(fault.file, what, ASK, column=fault.column))
    return kept


def without_places(
    plan: Plan, intake: Intake, arranged: Mapping[str, Arrangement], problems: Sequence[Problem]
) -> tuple[Problem, ...]:
    """Return the problems with an identifier in place of each row or file that may follow the arm.

    Those come last, in an order of their own, since the order of the files would do the same.
    """
    if not problems:
        return ()
    records = _Records(plan, intake, arranged)
    kept, moved = [], []
    for problem in problems:
        if records.is_safe(problem):
            kept.append(problem)
        else:
            moved.append(problem)
    # Intake lists only the first rows of a long run of problems, and those may all be one arm's.
    counts = Counter(records.column_of(p) for p in moved if p.row is not None)
    named: set[Problem] = set()
    for problem in moved:
        file, column = records.column_of(problem)
        if counts[file, column] < MOST_REPEATS:
            named.update(records.by_identifier(problem))
        else:
            message = f"{MOST_REPEATS} rows or more have a problem here."
            named.add(Problem(file, message, ASK, column=column, fatal=problem.fatal))
    ordered = sorted(named, key=lambda p: (p.file, p.column, natural_key(p.message), repr(p)))
    return (*kept, *ordered)


class _Records:
    """Finds the record that a problem is about, in the files whose rows are not shown."""

    def __init__(self, plan: Plan, intake: Intake, arranged: Mapping[str, Arrangement]) -> None:
        self.plan, self.intake = plan, intake
        self.tables: dict[str, list[str]] = defaultdict(list)  # by file
        self.renamed: dict[str, str] = {}
        self.telling: set[str] = set()  # files whose rows are hidden even in fatal problems
        beside_arms = files_beside_arms(plan)
        for name, arrangement in arranged.items():
            if not arrangement.hides_rows:
                continue
            files, table = dict.fromkeys(intake.places[name].files), intake.tables[name]
            for file in files:
                self.tables[file].append(name)
            if arrangement.hides_files:
                self.renamed |= dict.fromkeys([", ".join(files), *files], neutral_name(name))
            if (link := identifier_of(plan, name, table)) and (
                arrangement.hides_files or not is_in_order(table[link].dropna().drop_duplicates())
            ):
                self.telling |= beside_arms & set(files)

    def is_safe(self, problem: Problem) -> bool:
        """Return whether a problem can be shown as it is, with its file and row.

        A fatal problem opens no view, so its row matters only in a file that also holds the arm.
        """
        if problem.fatal:
            return problem.file not in self.telling or not any(self._identifiers(problem))
        is_quoted = any(file in problem.message for file in self.renamed)
        return not (problem.file in self.tables or problem.file in self.renamed or is_quoted)

    def column_of(self, problem: Problem) -> tuple[str, str]:
        """Return the file and column to show. Each arm's file may have headings of its own."""
        column = problem.column
        if problem.file in self.renamed:
            for name in self.tables.get(problem.file, ()):
                for headings in self.intake.places[name].headings:
                    column = next((k for k, v in headings.items() if v == problem.column), column)
        return self.renamed.get(problem.file, problem.file), column

    def by_identifier(self, problem: Problem) -> Iterator[Problem]:
        """Yield the problem with its record's identifier in place of its row number."""
        file, column = self.column_of(problem)
        message = problem.message
        for old, new in self.renamed.items():
            message = message.replace(old, new)
        if problem.file not in self.tables:
            yield replace(problem, file=file, message=message)
            return
        bare = replace(problem, file=file, column=column, row=None)
        message = _ROW.sub("another row", message)
        if problem.is_example:  # the first in the file would be the first arm's
            yield replace(bare, message=message, value="")
            return
        for who in self._identifiers(problem) or [""]:
            yield replace(bare, message=f"For {who}: {message}" if who else message)

    def _identifiers(self, problem: Problem) -> list[str]:
        """Return the key of the record in this row, or of each if sheets share the row's number."""
        found: dict[str, int] = {}
        for name in self.tables.get(problem.file, ()) if problem.row else ():
            typed = self.intake.places[name]
            for position in np.flatnonzero(typed.rows == problem.row).tolist():
                source = typed.sources[position]
                if typed.files[source] == problem.file:
                    columns = {v: k for k, v in typed.headings[source].items()}
                    column = columns.get(problem.column)
                    value = typed.frame[column].iloc[position] if column in typed.frame else None
                    fit = 0 if value is None else _match_score(value, problem.value)
                    key = self._key(name, position)
                    found[key] = max(fit, found.get(key, 0))
        return [key for key, fit in found.items() if fit == max(found.values())]

    def _key(self, name: str, position: int) -> str:
        table, declared = self.intake.tables[name], self.plan.files[name]
        if not (link := identifier_of(self.plan, name, table)):
            return ""
        columns = dict.fromkeys([link, *declared.key, declared.date, declared.day])
        values = {c: as_text(table[c].iloc[position]) for c in columns if c in table}
        parts = (f"{column} {value}" for column, value in values.items() if value)
        return ", ".join(parts) if values[link] else ""


def _match_score(value: object, quoted: str) -> int:
    """Return how well a cell suits a problem: best if quoted, and next if it could not be read."""
    return 3 if as_text(value) == quoted else 2 if pd.isna(value) else 1
