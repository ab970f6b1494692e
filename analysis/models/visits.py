"""What a model of repeated measures adds to the design: each visit's own terms.

The headline visit is the reference. So the arm's ordinary coefficient is its effect at that visit,
and subgroups, further arms and contrasts need to know nothing of visits.
"""

import numpy as np

from .estimate import NotEstimable
from .table import ModelColumns

# Beyond this, the column is probably a day or a date, and not a schedule.
MOST_VISITS = 30


def other_visits(table: ModelColumns, rows: np.ndarray) -> list[int]:
    """Return the visits in these rows, other than the headline."""
    assert table.visit is not None
    assert table.spec.headline
    visits = np.unique(table.visit[rows]).astype(int).tolist()
    return [visit for visit in visits if visit != table.spec.headline.position]


def require_schedule(table: ModelColumns, rows: np.ndarray) -> None:
    """Raise NotEstimable unless these rows are of a few visits, with one row a participant."""
    if table.visit is None or not table.spec.headline:
        raise NotEstimable("the outcome has no values by visit")
    if len(other_visits(table, rows)) >= MOST_VISITS:
        raise NotEstimable(f"there are more than {MOST_VISITS} different visits")
    cells = table.participant[rows] * (table.visit[rows].max() + 1) + table.visit[rows]
    _, first, counts = np.unique(cells, return_index=True, return_counts=True)
    if n := table.count(rows[first[counts > 1]]):
        who = "1 participant has" if n == 1 else f"{n:,} participants have"
        raise NotEstimable(f"{who} more than one value at a visit")


def why_no_headline(table: ModelColumns, rows: np.ndarray) -> str:
    """Return why these rows cannot compare the groups at the headline visit, or "" if they may."""
    if table.visit is None or not (headline := table.spec.headline):
        return ""
    there = rows[table.visit[rows] == headline.position]
    groups = set(table.treated[there].tolist())
    if not groups:
        return f"nobody has a value at {headline.name}"
    if not groups >= {0, 1}:
        return f"only one group has data at {headline.name}"
    if len(there) <= _count_own_terms(table, there):
        return f"too few have a value at {headline.name}"
    return ""


def without_exact_visits(table: ModelColumns, rows: np.ndarray) -> np.ndarray:
    """Return the rows, less those of any visit with no more values than coefficients.

    They would be fitted exactly: they would tell nothing of the other visits, and leave their own
    variance unknown, so that one early arrival at a visit would cost the unstructured covariance.
    """
    assert table.visit is not None
    visits, kept = table.visit[rows], np.ones(len(rows), dtype=bool)
    for visit in np.unique(visits):
        there = rows[visits == visit]
        if len(there) <= _count_own_terms(table, there):
            kept &= visits != visit
    return rows[kept]


def _count_own_terms(table: ModelColumns, there: np.ndarray) -> int:
    """Return the number of coefficients that one visit's rows have to themselves."""
    cells = np.unique(table.treated[there] * len(table.levels) + table.level[there])
    spec, count = table.spec, len(cells)
    for name in (set(spec.by_visit) & set(spec.adjust)) - {spec.subgroup}:
        column = table.columns[name]
        further = len(np.unique(column.values[there])) - 1
        count += min(further, 1) if column.levels is None else further
    return count
