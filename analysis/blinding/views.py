"""Read a trial folder for one view. What the view may not see is never loaded."""

from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from ..errors import DataError, Problem, ViewError
from ..intake import Intake, read_tables
from ..plan import Plan
from .allocation import Allocated, is_plainly_unequal, read_allocation
from .arms import ARM, Arm, View
from .key import read_key
from .letters import letters_for

UNEQUAL = "the sizes of the groups would give the letters away"


@dataclass(frozen=True, eq=False)
class ViewData:
    """All that exists in memory for a view."""

    plan: Plan
    view: View
    tables: dict[str, pd.DataFrame]
    arms: tuple[Arm, ...]  # none when blinded
    withheld: frozenset[str]  # names of columns and tables
    labels: dict[str, str]
    headers: dict[str, tuple[str, ...]]
    problems: tuple[Problem, ...]


def why_unavailable(folder: Path, plan: Plan, view: View) -> str | None:
    """Why a view cannot be offered, judged without looking at any allocation."""
    allocation = plan.allocation
    first, second = allocation.ratio
    if view is View.CODED and first != second:
        return f"There is no coded view: allocation is {first:g}:{second:g}, so {UNEQUAL}."
    if view is View.UNBLINDED and allocation.coded:
        if not allocation.key:
            return 'The allocation is in letters. To unblind, add key = "key.csv" to [allocation].'
        if not (folder / allocation.key).exists():
            return (
                f"The key to the letters has not been supplied. To unblind, put {allocation.key} "
                "in the trial folder, with the columns letter and arm."
            )
    return None


def read_view(folder: Path, plan: Plan, view: View) -> ViewData:
    if reason := why_unavailable(folder, plan, view):
        raise ViewError(reason)
    return _read(folder, plan, view)


def _read(folder: Path, plan: Plan, view: View) -> ViewData:
    tables, columns = _left_out(plan, view)
    holder = plan.allocation_table
    # Investigators may not have the file that holds the allocation at all.
    optional = [holder] if view is View.BLINDED and holder != "participants" else []
    intake = read_tables(
        plan, folder, skip_tables=tables, skip_columns=columns, optional_tables=optional
    )
    _stop_if_fatal(intake.problems)
    loaded = {
        name: table.drop(columns=plan.allocation.column, errors="ignore")
        for name, table in intake.tables.items()
        if name != "allocation"
    }
    arms: tuple[Arm, ...] = ()
    problems = intake.problems
    if view is not View.BLINDED:
        allocated = _allocated(plan, intake, view)
        problems += allocated.problems
        named = (_coded if view is View.CODED else _unblinded)(folder, plan, allocated)
        arms = tuple(sorted(named.values(), key=lambda arm: arm.position))
        labels = allocated.of.map({value: arm.label for value, arm in named.items()})
        column = pd.Categorical(labels.to_numpy(), [arm.label for arm in arms])
        loaded["participants"] = loaded["participants"].assign(**{ARM: column})
    if view is View.CODED:  # these quote the arms' own names
        problems = tuple(p for p in problems if p.column != plan.allocation.column)
    hidden = {column for name in tables for column in _own_columns(plan, name)}
    withheld = frozenset({*tables, *columns, *hidden} - {"allocation"})
    return ViewData(plan, view, loaded, arms, withheld, intake.labels, intake.headers, problems)


def _left_out(plan: Plan, view: View) -> tuple[set[str], set[str]]:
    if view is View.UNBLINDED:
        return set(), set()
    tables = {name for name, table in plan.files.items() if table.revealing}
    columns = set(plan.revealing) - {plan.allocation.column}
    if view is View.CODED:
        return tables - {plan.allocation_table}, columns
    return tables | ({"allocation"} & set(plan.files)), columns | {plan.allocation.column}


def _own_columns(plan: Plan, name: str) -> set[str]:
    """The columns that the plan lists for this table and for no table that every view reads."""
    listed = {key: {*table.columns, *table.optional_columns} for key, table in plan.files.items()}
    shared = (listed[key] for key, table in plan.files.items() if not table.revealing)
    return listed[name].difference(*shared, {plan.data.id, plan.files[name].link})


def _allocated(plan: Plan, intake: Intake, view: View) -> Allocated:
    allocated = read_allocation(plan, intake)
    problems = allocated.problems
    if view is View.CODED and not plan.allocation.coded:
        # A misspelt arm beside its row would unblind that participant.
        mend = "Ask the unblinded statistician to run `dmcboard check`."
        problems = tuple(
            replace(
                problem, message="an arm is not one of the plan's.", mend=mend, value="", row=None
            )
            for problem in problems
            if problem.fatal
        )[:1]
    _stop_if_fatal(problems)
    return allocated


def _coded(folder: Path, plan: Plan, allocated: Allocated) -> dict[str, Arm]:
    if is_plainly_unequal([int((allocated.of == arm).sum()) for arm in allocated.arms]):
        raise ViewError(f"There is no coded view: allocation is unequal, so {UNEQUAL}.")
    if plan.allocation.coded:
        letters = {letter: letter for letter in allocated.arms}
    else:
        letters = letters_for(folder, allocated.arms)
    return {
        value: Arm(f"Group {letter}", ord(letter) - ord("A"), "letter", letter)
        for value, letter in letters.items()
    }


def _unblinded(folder: Path, plan: Plan, allocated: Allocated) -> dict[str, Arm]:
    allocation = plan.allocation
    values = allocation.arms if allocation.coded else allocated.arms
    arms = {
        value: Arm(
            allocation.labels.get(value, _plain_name(value, position)),
            position,
            "treatment" if position == 0 else "control" if position == 1 else "other",
            value,
        )
        for position, value in enumerate(values)
    }
    if allocation.coded:
        return {letter: arms[value] for letter, value in read_key(folder, plan).items()}
    return arms


def _plain_name(value: str, position: int) -> str:
    """A bare number would mean nothing at the head of a column."""
    if not value.lstrip("-").isdigit():
        return value
    return f"{('Treatment', 'Control')[position]} ({value})" if position < 2 else f"Arm {value}"


def _stop_if_fatal(problems: tuple[Problem, ...]) -> None:
    if any(problem.fatal for problem in problems):
        raise DataError(problems)
