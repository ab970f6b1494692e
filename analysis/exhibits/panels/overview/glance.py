"""The Overview: is this trial all right? It fits one screen."""

from collections.abc import Iterator
from dataclasses import replace

from ....comparisons import Choices, OutcomeRows, outcome_rows
from ....comparisons.estimates import reported_estimates
from ....comparisons.gate import why_no_comparisons
from ....comparisons.planned import primary_outcomes
from ....core.trial import Trial
from ....monitoring.recruitment import accrual
from ...parts import outcome_figures
from ...parts.margins import conclusion
from ...parts.pairs import compared_pairs
from ...parts.primary_comparisons import comparison_exhibits
from ...types import Exhibit, Figure, Notice, Tile, Tiles, distinct
from ..outcomes.effects import result_tiles
from ..outcomes.estimates import group_tiles, outcome_table, why_not_given
from ..quality.completeness import completeness_tile
from ..recruitment.accrual import accrual_figure, recruitment_tile
from ..safety.tiles import deaths_tile, safety_tile

MOST_ARMS_IN_TILES = 3


def overview_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield tiles of recruitment, completeness, safety and the primary outcomes, then a figure."""
    if trial.participants.empty:
        yield Tiles((recruitment_tile(trial),))
        yield Notice(f"No {trial.units} have been randomised yet.")
        return
    tiles = recruitment_tile, completeness_tile, safety_tile, deaths_tile
    yield Tiles(tuple(tile(trial) for tile in tiles))
    recorded = []
    for outcome in primary_outcomes(trial):
        if reason := why_not_given(trial, outcome):
            yield Notice(f"Primary outcome: {outcome.label}. {reason}")
        elif (rows := outcome_rows(trial, outcome)).known.empty:
            yield Notice(f"Primary outcome: {outcome.label}. No value has been recorded yet.")
        else:
            recorded.append(rows)
    compared = [
        rows.outcome
        for rows in recorded
        if rows.outcome.model and not why_no_comparisons(trial, rows.outcome.name)
    ]
    has_several = any(len(compared_pairs(trial, outcome)) > 1 for outcome in compared)
    together = compared if has_several or recorded[1:] or _has_more_tests(trial) else []
    if together:
        yield from comparison_exhibits(trial, together)
    yield from _describe(trial, [rows for rows in recorded if rows.outcome not in together])
    if has_several:  # their forest plot and table fill the screen
        return
    if not accrual(trial).empty:
        yield accrual_figure(trial, height=185 if trial.arms else 250)
    elif recorded and not together:
        yield _picture(recorded[0])


def _describe(trial: Trial, primaries: list[OutcomeRows]) -> Iterator[Exhibit]:
    """Yield one outcome as tiles, if it has few arms or a margin to conclude on; else a table."""
    if len(primaries) == 1 and (
        len(primaries[0].trial.arms) <= MOST_ARMS_IN_TILES
        or primaries[0].outcome.margin is not None
    ):
        yield _primary_tiles(primaries[0])
    elif primaries:
        title = "Primary outcomes" if primaries[1:] else "Primary outcome"
        yield from outcome_table(trial, title, [rows.outcome.name for rows in primaries])
        notes = [rows.outcome.note for rows in primaries if trial.is_interim]
        yield from map(Notice, distinct(notes))


def _has_more_tests(trial: Trial) -> bool:
    """Return whether the plan asks for p-values that the tiles of one comparison would not show."""
    allocation = trial.plan.allocation
    return bool(allocation.multiplicity or allocation.global_test or allocation.trend_scores)


def _primary_tiles(rows: OutcomeRows) -> Tiles:
    trial, outcome = rows.trial, rows.outcome
    tiles = group_tiles(rows, briefly=bool(trial.arms)).tiles
    if len(tiles) == 1:
        pooled = replace(tiles[0], label=f"Primary outcome, arms pooled: {outcome.label}")
        return Tiles((pooled,), distinct([outcome.note if trial.is_interim else ""]))
    tiles = tuple(
        Tile(f"Primary outcome: {t.label}", t.value, f"{outcome.label}\n{t.detail}") for t in tiles
    )
    notes = []
    if outcome.model and trial.arms:
        result = result_tiles(trial, outcome)
        if isinstance(result, Tiles):
            tiles, notes = (*tiles, result.tiles[0]), list(result.notes[:1])
            notes.insert(0, conclusion(trial, outcome, reported_estimates(trial, outcome)))
        elif isinstance(result, Notice):
            notes.append(result.text)
    return Tiles(tiles, distinct([*notes, outcome.note if trial.is_interim else ""]))


def _picture(rows: OutcomeRows) -> Figure:
    """Return the primary outcome's figure, made short.

    It stands in for recruitment if there are no dates.
    """
    figure = outcome_figures.picture(rows, brief=True)
    if "yaxis2" not in figure.figure.layout:  # a table of counts must keep its height
        figure.figure.update_layout(height=min(figure.figure.layout.height, 300))
    return figure
