"""From a view's raw tables to its analysis tables: cut, join, derive and check."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass

from ..blinding import View, ViewData
from ..cancellation import check_for_cancellation
from ..derivations import derive, derived_sources, join_tables
from ..errors import DataError, Problem, nearest
from ..plan import Plan
from ..plan.monitoring import Interim
from .built_in import BuiltInTrial, Context
from .cut import Tables, Undated, censor_open, end_follow_up, remove_later
from .hidden_labs import keep_lab_values
from .left_out import blank_left_out


@dataclass(frozen=True, eq=False)
class Dataset:
    """A view's analysis tables at one cut."""

    tables: Tables
    withheld: frozenset[str]  # the names that this view is not given
    undated: Undated | None  # at a cut


def known_column(column: str) -> str:
    """Return the name of the column that says only whether a hidden outcome was recorded."""
    return f"{column}:known"


def build_dataset(
    data: ViewData,
    built_in: BuiltInTrial | None,
    cut: datetime.date | None,
    options: Mapping[str, str],
) -> Dataset:
    """Cut a view's tables, derive from them, and drop what the view may not see."""
    plan = data.plan
    known = remove_later(data, cut) if cut else None
    tables = known.tables if known else join_tables(plan, data.tables)
    check_for_cancellation()
    blanks = dict(known.blanks) if known else {}
    if built_in and built_in.code.derive:
        context = Context(plan, data.view, data.arms, cut, options)
        tables = tables | built_in.code.derive(tables, context)
        blanks = {}  # its code may have added rows, or taken some away
    tables, withheld = derive(plan, tables, data.withheld, blanks=blanks)
    if known:
        tables = end_follow_up(plan, tables, known)
    elif plan.interim != Interim():
        tables = censor_open(plan, tables, data.tables)
    tables = blank_left_out(plan, tables)
    _check_columns(data, tables, withheld)
    if data.view is not View.UNBLINDED:  # a derived column may be marked as well as a raw one
        marked = plan.revealing - set(plan.allocation.columns)  # which are in letters, if here
        tables = {k: t.drop(columns=list(marked & set(t))) for k, t in tables.items()}
    if data.view is View.BLINDED and plan.blinding.hide_pooled_outcomes:
        tables, withheld = _without_outcomes(plan, tables, withheld)
    return Dataset(tables, withheld, Undated(plan, data.tables, known, tables) if known else None)


def _check_columns(data: ViewData, tables: Tables, withheld: frozenset[str]) -> None:
    """Raise DataError if the plan names a column that no table has."""
    plan = data.plan
    present = {column for table in tables.values() for column in table}
    known = present | withheld | set(plan.allocation.columns)
    hidden_tables = withheld & set(plan.files)
    problems = []
    for column, place in plan.uses.items():
        if column in known or place.startswith(("variables.", "tables.", "derived.", "wide.")):
            continue
        # A withheld table that lists no columns may well hold it.
        if any(not plan.files[name].columns for name in hidden_tables):
            continue
        homes = _tables_meant(plan, place)
        files = [plan.files[name].file or f"the table {name}" for name in homes]
        beside = (c for name in homes for c in (*tables.get(name, ()), *data.headers.get(name, ())))
        message = f"there is no such column, though plan.toml names it at {place}."
        hint = nearest(column, sorted({*beside} - withheld)).strip()
        hint = hint or "Add the column, or correct the plan."
        problems.append(Problem(" or ".join(dict.fromkeys(files)), message, hint, column=column))
    if problems:
        raise DataError(problems)


def _tables_meant(plan: Plan, place: str) -> list[str]:
    """Return the tables in which the column that a key of the plan names is looked for."""
    part: object = plan
    named = []
    for key in place.split("."):
        part = part.get(key) if isinstance(part, dict) else getattr(part, key, None)
        named.append(getattr(part, "table", None))
    is_open = place.startswith(("outcomes.", "checks.")) and not any(named)
    of_people = place.endswith((".after", ".ended", ".received")) or ".expected." in place
    if place == "data.visit":
        named = ["visits"]
    elif is_open or of_people:
        named = ["participants", *(["visits"] if is_open else [])]
    return [name for name in named if name in plan.files] or ["participants"]


def _without_outcomes(
    plan: Plan, tables: Tables, withheld: frozenset[str]
) -> tuple[Tables, frozenset[str]]:
    """Return the tables with each efficacy outcome hidden, and all the names now withheld."""
    hidden = {
        column
        for name, outcome in plan.outcomes.items()
        if plan.role(name) not in ("safety", "process")
        for column in (
            outcome.column,
            outcome.time,
            outcome.start,
            *(a.column for a in outcome.sensitivity.values()),
        )
        if column
    }
    sources = derived_sources(plan)
    for _ in sources:  # whatever is derived from a hidden outcome would give it back
        hidden |= {name for name, inputs in sources.items() if inputs & hidden}
    bare = {}
    for name, table in keep_lab_values(plan, tables, hidden).items():
        here = sorted(hidden & set(table))
        traces = {known_column(column): table[column].notna() for column in here}
        bare[name] = table.drop(columns=here).assign(**traces)
    return bare, withheld | hidden
