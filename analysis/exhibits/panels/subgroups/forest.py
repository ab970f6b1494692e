"""The Subgroups section: does the effect differ between kinds of participant?"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from ....comparisons import Choices, OutcomeRows, Refusal, estimates, outcome_rows
from ....comparisons.rows import as_categories
from ....core.trial import Trial
from ....models import Estimate
from ...parts import describe
from ...parts.levels import arm_cells, describe_levels, headline, interaction_p, outcome_forest
from ...rendering import formatting
from ...rendering.forest_scale import ForestRow
from ...types import Exhibit, Notice, Rows, distinct
from ..outcomes.estimates import why_not_given


def subgroup_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield a forest plot of the subgroups that are tested, and a table of the rest."""
    outcome = choices.chosen_outcome(trial)
    if reason := why_not_given(trial, outcome):
        yield Notice(reason)
        return
    rows = outcome_rows(trial, outcome)
    wanted = (*outcome.subgroups, *outcome.described_subgroups)
    held = [column for column in wanted if column in rows.frame]
    if not wanted:
        yield Notice(
            "No subgroup is planned or chosen for this outcome. Choose one above to explore it."
        )
        return
    tested = [column for column in held if column in outcome.subgroups and outcome.model]
    try:
        if tested:
            yield from _forest(rows, tested)
    except Refusal as refusal:
        tested = []
        yield Notice(f"{refusal} Each subgroup is described instead.")
    if described := [column for column in held if column not in tested]:
        yield describe_levels(rows, described)
    if absent := [rows.label(column) for column in wanted if column not in held]:
        yield Notice(f"Not in this view: {'; '.join(absent)}.")


def other_scale_note(tested: str, shown: str) -> str:
    """Return a note on a test of interaction that compares another measure than the one shown."""
    return tested and (
        f"The interaction p tests whether the model's {tested} differ. The "
        f"{formatting.MEASURES[shown].lower()}s shown may differ more, or less."
    )


def _forest(rows: OutcomeRows, columns: list[str]) -> Iterator[Exhibit]:
    """Yield the forest plot of these subgroups, and a table of the interactions' sizes."""
    trial, outcome = rows.trial, rows.outcome
    main = estimates(trial, outcome)
    measure = headline(main)
    if measure == "test":
        yield Notice(
            "This outcome's analysis is a test with no effect size. Choose a regression model "
            "for a forest plot."
        )
        yield describe_levels(rows, columns)
        return
    overall = next(one for one in main if one.measure == measure)
    found = {
        column: [
            e for e in estimates(trial, outcome, column) if e.measure == measure or not e.level
        ]
        for column in columns
    }
    plot = [ForestRow("Overall", overall, arm_cells(rows, rows.known), pooled=True)]
    for column, levels in found.items():
        plot += _plot_rows(rows, column, levels)
    scale = formatting.interaction_scale(chain(*found.values()), measure)
    notes = [
        f"The columns give each group's {_cell_contents(rows)}{describe.when(rows)}. The dotted "
        "line is the overall effect. A small interaction p suggests that the effect differs "
        "between a subgroup's levels.",
        formatting.method(overall),
        "Each subgroup has a model of its own, with its interaction with the arm.",
        other_scale_note(scale, measure),
        *_remarks(rows, overall, found),
    ]
    last = f"Interaction\np, of\n{scale}" if scale else "Interaction\np"
    yield outcome_forest(rows, "subgroup", plot, measure, overall, last, notes)
    if len(sizes := _interaction_sizes(rows, overall, found)):
        yield sizes.table(f"{outcome.label}: size of each interaction")


def _plot_rows(rows: OutcomeRows, column: str, found: list[Estimate]) -> Iterator[ForestRow]:
    """Yield a subgroup's heading, with its interaction p, and then a row for each level."""
    yield ForestRow(rows.label(column), last=formatting.p_value(interaction_p(found)))
    levels = as_categories(rows.known[column])
    for one in found:
        cells = arm_cells(rows, rows.known[levels == one.level])
        yield ForestRow(_level_name(rows, column, one), one, cells, indent=True)


def _level_name(rows: OutcomeRows, column: str, one: Estimate) -> str:
    return rows.level(column, one.level) if one.level else "All levels"


def _cell_contents(rows: OutcomeRows) -> str:
    if rows.outcome.counts_events:
        return describe.statistic(rows)
    if rows.outcome.type == "continuous":
        return describe.statistic(rows).split()[0]
    units = rows.trial.units
    return f"number of {units}" if rows.outcome.type == "ordinal" else f"events/{units}"


def _remarks(rows: OutcomeRows, overall: Estimate, found: dict[str, list[Estimate]]) -> list[str]:
    """Return each remark that the overall effect lacks, once, with the subgroups that it fits."""
    subjects: dict[str, list[str]] = {}
    shared = formatting.remarks(replace(overall, hazards_p=None))  # levels have no such check
    for column, levels in found.items():
        for one in levels:
            if remark := formatting.remarks(one).removeprefix(shared).strip():
                level = "" if one.estimable else f", {_level_name(rows, column, one)}"
                subjects.setdefault(remark, []).append(rows.label(column) + level)
    return [f"{'; '.join(distinct(names))}: {remark}" for remark, names in subjects.items()]


def _interaction_sizes(
    rows: OutcomeRows, overall: Estimate, found: dict[str, list[Estimate]]
) -> Rows:
    """Return each level's effect against that of its subgroup's first estimable level."""
    name = formatting.MEASURES[overall.measure].lower()
    size = f"Ratio of {name}s" if overall.is_ratio else "Difference of effects"
    table = Rows("Subgroup", "Against", f"{size} ({formatting.ci_heading([overall])})")
    for column, levels in found.items():
        first = next((one.level for one in levels if one.estimable), "")
        for one in levels:
            if one.interaction and one.level != first:
                table.add(
                    f"{rows.label(column)}: {_level_name(rows, column, one)}",
                    rows.level(column, first),
                    formatting.interval(overall.measure, *one.interaction),
                )
    return table
