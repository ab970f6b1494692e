"""Problems in the data files, as queries for the data manager."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ....comparisons import Choices
from ....core.trial import Trial
from ....errors import Problem
from ....intake.sheet import fold
from ....queries import find_queries, unusable_checks
from ...rendering.spreadsheet import to_csv
from ...types import Exhibit, Notice, Rows, RowStyle, Table

MOST_ALIKE = 5  # in a report, of the queries about one column


def problem_table(title: str, problems: Sequence[Problem]) -> Table:
    """Return a listing of problems, with the place and the hint of each."""
    rows = Rows("File", "Row", "Column", "Value", "Problem", "What to do")
    for p in problems:
        rows.add(
            p.file, p.row or "", p.column, p.value, p.message[:1].upper() + p.message[1:], p.hint
        )
    return rows.table(title, listing=True)


def queries_csv(problems: Sequence[Problem]) -> bytes:
    """Return the problems as CSV, fatal ones first, with the mark by which Excel knows UTF-8."""
    ordered = sorted(problems, key=lambda problem: not problem.fatal)
    frame = problem_table("", ordered).data
    frame.insert(0, "Severity", ["Fatal" if problem.fatal else "Warning" for problem in ordered])
    return to_csv(frame).encode("utf-8-sig")


def query_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield the queries that this view may quote."""
    if trial.cut:
        yield Notice(
            "Data queries are about the files as they stand. Clear the data cut to see them."
        )
        return
    problems = [*(p for p in trial.data.problems if _may_quote(trial, p)), *find_queries(trial)]
    if problems:
        yield _query_table(problems)
    else:
        yield Notice("There are no queries about the columns that this view reads.")
    if unusable := unusable_checks(trial):
        yield Notice(f"{len(unusable)} of the plan's checks could not be run.", warning=True)


def _query_table(problems: Sequence[Problem]) -> Table:
    """Return the queries. A report has the first few of each kind, so that none is buried."""
    seen, styles = Counter[tuple[str, str, str]](), list[RowStyle]()
    for problem in problems:
        seen[kind := (problem.file, problem.column, problem.hint)] += 1
        styles.append("minor" if seen[kind] > MOST_ALIKE else "")
    more = "; ".join(
        f"{count - MOST_ALIKE:,} in {', '.join(filter(None, [file, column]))}"
        for (file, column, _), count in seen.items()
        if count > MOST_ALIKE
    )
    note = f"Further queries like these, which the dashboard and `dmcboard check` list: {more}."
    table = problem_table("Data queries", problems)
    return replace(table, styles=tuple(styles), abridged=note) if more else table


def _may_quote(trial: Trial, problem: Problem) -> bool:
    """Return false for a problem in a hidden outcome, which a file may head in its own way."""
    if not trial.hides_outcomes:
        return True
    sources = (one for t in trial.plan.files.values() for one in (t, *t.sources.values()))
    renamed = {fold(given): name for one in sources for name, given in one.rename.items()}
    names = {fold(name): name for name in trial.plan.uses} | renamed
    return trial.has(names.get(fold(problem.column), problem.column))
