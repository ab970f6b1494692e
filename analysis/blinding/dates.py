"""Read the revealing columns that date what a view shows, and keep nothing but those dates."""

from collections.abc import Callable, Collection

import pandas as pd

from ..dating.withheld import dated_by_withheld, withheld_dates
from ..errors import DmcboardError
from ..intake import Intake
from ..intake.typed import TypedTable
from ..plan import Plan


def read_withheld_dates(
    plan: Plan,
    intake: Intake,
    tables: Collection[str],
    columns: Collection[str],
    read: Callable[[set[str], set[str]], Intake],
) -> dict[str, pd.DataFrame]:
    """Return, row for row with the tables that were read, the dates that a cut needs of them.

    `tables` and `columns` are withheld from the view. `read` reads the files again, without the
    tables and columns that it is given. If that fails there are no dates, and a cut says so:
    the fault's own message could quote a revealing value.
    """
    shown = {name: table for name, table in intake.tables.items() if name not in tables}
    lacking = dated_by_withheld(plan, shown, {*tables, *columns})
    needed = {name for _, names in lacking.values() for name in names}
    if not needed:
        return {}
    closed = set(tables) if needed <= set(columns) else set()
    whole = read(closed | {"allocation"}, {*columns, *plan.allocation.columns} - needed)
    if any(problem.fatal for problem in whole.problems):
        return {}
    try:
        dates = withheld_dates(plan, whole.tables, lacking)
    except DmcboardError:
        return {}
    return {
        name: rows.set_axis(_row_keys(whole.places[name])).reindex(_row_keys(intake.places[name]))
        for name, rows in dates.items()
        if name in shown
    }


def _row_keys(table: TypedTable) -> pd.MultiIndex:
    """Return each row's file and number, which do not depend on the columns that were read."""
    places = pd.DataFrame({"file": table.sources, "row": table.rows})
    places["repeat"] = places.groupby(["file", "row"]).cumcount()
    return pd.MultiIndex.from_frame(places)
