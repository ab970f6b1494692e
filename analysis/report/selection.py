"""What a report takes from the dashboard, so that it stays a size that a committee will read."""

from collections.abc import Iterator
from dataclasses import replace
from typing import get_args

from ..comparisons import Choices
from ..comparisons.gate import why_no_comparisons
from ..comparisons.model_rows import WITHHELD
from ..comparisons.planned import planned_pairs
from ..core.trial import Trial
from ..exhibits import Exhibit, Notice, Panel, Table
from ..exhibits.panel import (
    Need,
    compares_one_pair,
    offered_factors,
    offers_every_pair,
    why_not_shown,
)
from ..plan import MAIN, SECTIONS

FEW_OUTCOMES = 4  # up to this many, every outcome is shown in full
MOST_PLOTS = 8  # of one kind; past this, only the main outcomes have theirs
LISTING_ROWS = 120
TABLE_ROWS = 250


def choices_to_show(trial: Trial, panel: Panel) -> Iterator[Choices]:
    """Yield the choices for each time that the report draws a panel."""
    if not panel.in_report or why_not_shown(trial, panel.needs):
        return
    if panel.key == "queries" and trial.cut:
        return  # queries are about the files as they stand, so a cut has none
    outcomes: list[str | None] = list(_outcomes(trial, panel)[0])
    for outcome in outcomes if panel.outcomes else [None]:
        for factor in (None, *_further_factors(trial, panel, outcome)):
            own = Choices(outcome=outcome, factor=factor).chosen_trial(trial)
            items: list[str | None] = list(panel.items(own)) if panel.items else []
            for item in (items if panel.report_items else items[:1]) or [None]:
                choices = Choices(outcome=outcome, item=item, factor=factor)
                if offers_every_pair(own, panel):
                    yield replace(choices, every_pair=True)
                else:
                    yield from (replace(choices, pair=pair) for pair in _pairs(own, panel))


def _further_factors(trial: Trial, panel: Panel, outcome: str | None) -> list[str]:
    """Return the further factors for which a report repeats a panel.

    One that shows the primary outcome is repeated for each factor that has its own.
    """
    return [
        name
        for name in offered_factors(trial, panel, outcome)
        if name != MAIN
        if SECTIONS[panel.section].reports_each_factor
        or ("primary" in panel.shows and trial.with_factor(name).plan.primary != trial.plan.primary)
    ]


def _pairs(trial: Trial, panel: Panel) -> list[tuple[int, int]]:
    """Return the pairs of arms for which the report draws a panel."""
    compares = SECTIONS[panel.section].reports_each_pair and compares_one_pair(trial, panel)
    return planned_pairs(trial) if compares else [Choices().pair]


def _outcomes(trial: Trial, panel: Panel) -> tuple[list[str], int]:
    """Return the outcomes to show, and how many more are left out for length."""
    wanted = [name for name in panel.outcomes if _adds_something(trial, panel, name)]
    if len(wanted) <= MOST_PLOTS:
        return wanted, 0
    main = [name for name in wanted if _is_main(trial, name)]
    main.sort(key=lambda name: trial.plan.role(name) != "primary")
    shown = (main or wanted)[:MOST_PLOTS]
    return shown, len(wanted) - len(shown)


def omission_notice(trial: Trial, panel: Panel) -> Notice | None:
    """Return a notice of the outcomes that a panel leaves out for length, if any."""
    if why_not_shown(trial, panel.needs) or not (more := _outcomes(trial, panel)[1]):
        return None
    return Notice(
        f"To keep this report short, {more} more of the planned outcomes are left to the "
        f"dashboard, and to: dmcboard exhibit FOLDER {panel.key} --outcome NAME"
    )


def _is_main(trial: Trial, name: str) -> bool:
    return trial.plan.role(name) == "primary" or trial.plan.outcomes[name].type == "time-to-event"


def _adds_something(trial: Trial, panel: Panel, name: str) -> bool:
    """Return whether the panel says more of this outcome than the tables of all outcomes do."""
    outcome, compared = trial.plan.outcomes[name], not why_no_comparisons(trial, name)
    if "subgroups" in panel.controls:
        planned = bool(outcome.subgroups or outcome.described_subgroups)
        return planned and (compared or trial.plan.role(name) == "primary")
    if "sensitivity" in panel.controls:
        return bool(outcome.sensitivity) and compared
    return _is_main(trial, name) or len(panel.outcomes) <= FEW_OUTCOMES


def says_view_lacks_it(trial: Trial, exhibit: Exhibit) -> bool:
    """Return whether an exhibit is only a notice that this view cannot show something."""
    reasons = [WITHHELD, "Not in this view", *(why_not_shown(trial, n) for n in get_args(Need))]
    return isinstance(exhibit, Notice) and any(r in exhibit.text for r in reasons if r)


def is_said_on_first_page(trial: Trial, notice: Notice) -> bool:
    """Return whether a notice repeats that the view has no arms, arm names or comparisons."""
    needs: tuple[Need, ...] = ("arms", "unblinded", "comparisons")
    return any((reason := why_not_shown(trial, need)) and reason in notice.text for need in needs)


def _unfold(table: Table) -> Table:
    """Return a table with its folded headings open, and its minor rows left out."""
    if not {"folded", "minor"} & set(table.styles):
        return table
    kept = [at for at, style in enumerate(table.styles) if style != "minor"]
    return replace(
        table,
        rows=tuple(table.rows[at] for at in kept),
        styles=tuple(
            "heading" if style == "folded" else style for style in table.styles if style != "minor"
        ),
        notes=table.notes if len(kept) == len(table.rows) else (table.abridged, *table.notes),
        links=(),
    )


def shorten_for_paper(exhibit: Exhibit) -> Exhibit:
    """Return an exhibit, without a table's minor rows, and cut to its first rows if long."""
    if not isinstance(exhibit, Table):
        return exhibit
    exhibit = _unfold(exhibit)
    most = LISTING_ROWS if exhibit.listing else TABLE_ROWS
    if len(exhibit.rows) <= most:
        return exhibit
    note = (
        "The rows shown may not be typical of the rest. The dashboard and the command below give "
        "them all."
    )
    return replace(
        exhibit,
        title=f"{exhibit.title} (the first {most} of {len(exhibit.rows):,} rows)",
        rows=exhibit.rows[:most],
        styles=exhibit.styles[:most],
        notes=(note, *exhibit.notes),
    )
