"""Read a trial's own files for one view. What the view may not see is never loaded."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import pandas as pd

from ..errors import DataError, Problem, ViewError
from ..intake import Intake, read_tables
from ..plan import Plan
from .allocation import Allocated, is_plainly_unequal, read_allocation
from .arms import View
from .letters import letters_for

UNEQUAL = "the sizes of the groups would give the letters away"
_ASK = "Ask the unblinded statistician to run `dmcboard check`."

Lettering = Callable[[Sequence[str]], dict[str, str]]


@dataclass(frozen=True, eq=False)
class Contents:
    """What a view is given of the files. A sealed copy stores one of these for each view."""

    tables: dict[str, pd.DataFrame]
    labels: dict[str, str]
    headers: dict[str, tuple[str, ...]]
    problems: tuple[Problem, ...]
    arms: tuple[str, ...] = ()  # letters in the coded view, and none when blinded
    arm_of: pd.Series | None = None  # in the order of the participants' table
    key: dict[str, str] | None = None  # to a lettered allocation, once it is sealed in


class UnequalArmsError(ViewError):
    def __init__(self) -> None:
        super().__init__(f"There is no coded view: allocation is unequal, so {UNEQUAL}.")


def read_contents(
    folder: Path, plan: Plan, view: View, lettering: Lettering | None = None
) -> Contents:
    tables, columns = left_out(plan, view)
    holder = plan.allocation_table
    if view is View.BLINDED:  # investigators may not have the allocation's file at all
        skipped, optional = tables, {holder} - {"participants"}
    else:
        skipped, optional = tables - {holder}, set()
    intake = read_tables(
        plan, folder, skip_tables=skipped, skip_columns=columns, optional_tables=optional
    )
    problems = intake.problems
    if view is View.CODED:
        problems = _unquoted(plan, problems, holder in tables)
    _stop_if_fatal(problems)
    arm = plan.allocation.column
    kept = {
        name: table.drop(columns=arm) if arm in table else table
        for name, table in intake.tables.items()
        if name not in tables and name != "allocation"
    }
    if holder in kept and holder != "participants":  # such a file is often sorted by arm
        link = plan.files[holder].link or plan.data.id
        kept[holder] = kept[holder].sort_values(link, kind="stable", ignore_index=True)
    contents = Contents(kept, intake.labels, intake.headers, problems)
    if view is View.BLINDED:
        return contents
    if view is View.CODED:
        allocated = _in_letters(plan, intake, lettering or partial(letters_for, folder))
    else:
        allocated = read_allocation(plan, intake)
        _stop_if_fatal(allocated.problems)
    return replace(
        contents,
        problems=problems + allocated.problems,
        arms=allocated.arms,
        arm_of=allocated.of.reset_index(drop=True),
    )


def left_out(plan: Plan, view: View) -> tuple[set[str], set[str]]:
    """The tables and the columns that a view is not given."""
    if view is View.UNBLINDED:
        return set(), set()
    tables = {name for name, table in plan.files.items() if table.revealing} - {"participants"}
    columns = set(plan.revealing) - {plan.allocation.column}
    if view is View.CODED:
        return tables, columns
    return tables | ({"allocation"} & set(plan.files)), columns | {plan.allocation.column}


def _in_letters(plan: Plan, intake: Intake, lettering: Lettering) -> Allocated:
    allocated = read_allocation(plan, intake)
    problems = _unquoted(plan, allocated.problems)
    _stop_if_fatal(problems)
    if is_plainly_unequal([int((allocated.of == arm).sum()) for arm in allocated.arms]):
        raise UnequalArmsError
    if plan.allocation.coded:
        return replace(allocated, problems=problems)
    letters = lettering(allocated.arms)
    return Allocated(allocated.of.map(letters), tuple(sorted(letters.values())), problems)


def _unquoted(
    plan: Plan, problems: tuple[Problem, ...], whole_file: bool = False
) -> tuple[Problem, ...]:
    """A misspelt arm beside its row would unblind that participant, and so the letters."""
    column, file = plan.allocation.column, plan.allocation.file

    def quotes(problem: Problem) -> bool:
        if problem.row is None and not problem.value and problem.fatal:
            return False  # an absent file or column
        if problem.column == column:
            return not plan.allocation.coded
        return whole_file and problem.file == file

    kept = tuple(problem for problem in problems if not quotes(problem))
    if fault := next((p for p in problems if p.fatal and quotes(p)), None):
        what = "an arm is not one of the plan's." if fault.column == column else "a row is faulty."
        return (*kept, Problem(fault.file, what, _ASK, column=fault.column))
    return kept


def _stop_if_fatal(problems: tuple[Problem, ...]) -> None:
    if any(problem.fatal for problem in problems):
        raise DataError(problems)
