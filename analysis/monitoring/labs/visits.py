"""One test's distribution at baseline and at each later visit."""

import numpy as np
import pandas as pd

from ...blinding import Arm
from ...core.trial import Trial
from ..safety import SafetyPopulation
from .counts import group_places
from .measurements import Test, rows_of

CENTILES = {"p5": 0.05, "q1": 0.25, "median": 0.5, "q3": 0.75, "p95": 0.95}
_WINDOWS = (0, 7, 14, 28, 56, 91, 182, 273, 365)  # days; and then each year


def visit_centiles(
    trial: Trial, population: SafetyPopulation, test: Test
) -> tuple[dict[int, str], dict[Arm, pd.DataFrame]]:
    """Return the visits' names in order, and for each group the `n` and CENTILES at each.

    A participant counts once at a visit, with the mean of their values. Where a table has no
    visits, windows of days stand in for them.
    """
    rows = rows_of(trial, test)
    rows = rows[rows["is_in_unit"] & rows["value"].notna()]
    visit, names = _later_visits(rows, test)
    visit = visit.where(rows["is_later"] & (visit >= 0)).mask(rows["is_baseline"], -1)
    means = rows["value"].groupby([visit, rows["person"]]).mean()
    found = {}
    for arm, places in group_places(trial, population).items():
        theirs = means[np.isin(means.index.get_level_values(1), places)].groupby(level=0)
        centiles = {name: theirs.quantile(share) for name, share in CENTILES.items()}
        found[arm] = pd.DataFrame({"n": theirs.size()} | centiles).rename(index=int)
    held = sorted({at for table in found.values() for at in table.index})
    return {at: "Baseline" if at < 0 else names[at] for at in held}, found


def _later_visits(rows: pd.DataFrame, test: Test) -> tuple[pd.Series, tuple[str, ...]]:
    """Return each row's position among the visits, and their names."""
    if test.schedule.visits or not rows["day"].count():
        return rows["visit"], test.schedule.visits
    ends = [*_WINDOWS[1:], *range(730, int(rows["day"].max()) + 365, 365)]
    window = pd.Series(np.searchsorted(ends, rows["day"]), rows.index).where(rows["day"].notna())
    starts = [0, *(end + 1 for end in ends)]
    return window, tuple(f"Days {start}–{end}" for start, end in zip(starts, ends, strict=False))
