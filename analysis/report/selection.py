"""What a report takes from the dashboard, so that it stays a size that a committee will read."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import get_args

from ..comparisons import Choices
from ..comparisons.estimates import WITHHELD
from ..comparisons.planned import planned_pairs
from ..exhibits import Exhibit, Notice, Panel, Table
from ..exhibits.panel import Need, why_not_shown
from ..trial import Trial

FEW_OUTCOMES = 4  # up to this many, every outcome is shown in full
LISTING_ROWS = 40
TABLE_ROWS = 250
_NAME_ABOVE_NUMBER = re.compile(r"^([A-Za-z ]+)\n(?=[−\d])", re.MULTILINE)
_COMPARING = ("overview", "outcomes", "subgroups", "sensitivity", "safety", "interim")


def showings(trial: Trial, panel: Panel) -> Iterator[Choices]:
    """Each way in which the report draws a panel."""
    if why_not_shown(trial, panel.needs):
        return
    outcomes: list[str | None] = [n for n in panel.outcomes if _adds_something(trial, panel, n)]
    items: list[str | None] = list(panel.items(trial)) if panel.items else []
    compares = panel.section in _COMPARING and not trial.why_no_comparisons
    for outcome in outcomes if panel.outcomes else [None]:
        for item in (items if panel.report_items else items[:1]) or [None]:
            for pair in planned_pairs(trial) if compares else [Choices().pair]:
                yield Choices(outcome=outcome, item=item, pair=pair)


def _adds_something(trial: Trial, panel: Panel, name: str) -> bool:
    """Whether the panel says more of this outcome than the tables of all outcomes do."""
    outcome, primary = trial.plan.outcomes[name], trial.plan.role(name) == "primary"
    compared = not trial.why_no_comparisons
    if "subgroups" in panel.controls:
        return bool(outcome.subgroups or outcome.described_subgroups) and (primary or compared)
    if "sensitivity" in panel.controls:
        return bool(outcome.sensitivity) and compared
    return primary or outcome.type == "time-to-event" or len(panel.outcomes) <= FEW_OUTCOMES


def says_view_lacks_it(trial: Trial, exhibit: Exhibit) -> bool:
    reasons = [WITHHELD, "Not in this view", *(why_not_shown(trial, n) for n in get_args(Need))]
    return isinstance(exhibit, Notice) and any(r in exhibit.text for r in reasons if r)


def said_on_the_first_page(trial: Trial, notice: Notice) -> bool:
    return bool(reason := trial.why_no_comparisons) and notice.text.startswith(str(reason))


def for_paper(exhibit: Exhibit) -> Exhibit:
    return _compact(_shortened(exhibit)) if isinstance(exhibit, Table) else exhibit


def _compact(table: Table) -> Table:
    """A cell that stacks several measures gives each one line, rather than two."""
    if table.listing:
        return table
    rows = (
        tuple(
            _NAME_ABOVE_NUMBER.sub(r"\1 ", cell) if cell.count("\n") > 2 else cell for cell in row
        )
        for row in table.rows
    )
    return replace(table, rows=tuple(rows))


def _shortened(exhibit: Table) -> Table:
    most = LISTING_ROWS if exhibit.listing else TABLE_ROWS
    if len(exhibit.rows) <= most:
        return exhibit
    note = (
        f"Only the first {most} of {len(exhibit.rows):,} rows are shown. "
        "The dashboard and the command below give them all."
    )
    return replace(
        exhibit,
        rows=exhibit.rows[:most],
        styles=exhibit.styles[:most],
        notes=(note, *exhibit.notes),
    )
