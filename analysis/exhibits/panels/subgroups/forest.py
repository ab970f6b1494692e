"""The Subgroups section: does the effect differ between kinds of participant?"""

from collections.abc import Iterator

from ....comparisons import Choices, OutcomeRows, Refusal, estimates, outcome_rows
from ....comparisons.rows import as_categories
from ....core.trial import Trial
from ...parts import describe
from ...parts.levels import arm_cells, described_by, headline, interaction_p, outcome_forest
from ...rendering import formatting
from ...rendering.forest import ForestRow
from ...types import Exhibit, Notice, Rows
from ..outcomes.estimates import why_not_given


def subgroup_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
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
        yield described_by(rows, described)
    if absent := [rows.label(column) for column in wanted if column not in held]:
        yield Notice(f"Not in this view: {'; '.join(absent)}.")


def other_scale_note(tested: str, shown: str) -> str:
    """Return a note on a test of interaction that compares another measure than the one shown."""
    return tested and (
        f"The interaction p tests whether the model's {tested} differ. The "
        f"{formatting.MEASURES[shown].lower()}s shown may differ more, or less."
    )


def _forest(rows: OutcomeRows, columns: list[str]) -> Iterator[Exhibit]:
    trial, outcome, known = rows.trial, rows.outcome, rows.known
    main = estimates(trial, outcome)
    measure = headline(main)
    if measure == "test":
        yield Notice(
            "This outcome's analysis is a test with no effect size. Choose a regression model "
            "for a forest plot."
        )
        yield described_by(rows, columns)
        return
    overall = next(one for one in main if one.measure == measure)
    plot = [ForestRow("Overall", overall, arm_cells(rows, known), pooled=True)]
    remarks: dict[str, dict[str, None]] = {}  # each is said once, with what it applies to
    interactions = Rows(
        "Subgroup",
        "Against",
        f"Ratio of {formatting.MEASURES[measure].lower()}s (95% CI)"
        if overall.is_ratio
        else "Difference of effects (95% CI)",
    )
    scale = ""
    for column in columns:
        found = [
            one
            for one in estimates(trial, outcome, column)
            if one.measure == measure or not one.level
        ]
        plot.append(ForestRow(rows.label(column), last=formatting.p_value(interaction_p(found))))
        scale = scale or formatting.interaction_scale(found, measure)
        levels = as_categories(known[column])
        first = next((one.level for one in found if one.estimable), "")
        for one in found:
            name = rows.level(column, one.level) if one.level else "All levels"
            plot.append(
                ForestRow(name, one, arm_cells(rows, known[levels == one.level]), indent=True)
            )
            if said := formatting.remarks(one).removeprefix(formatting.remarks(overall)).strip():
                about = rows.label(column) + ("" if one.estimable else f", {name}")
                remarks.setdefault(said, {})[about] = None
            if one.interaction and one.level != first:
                interactions.add(
                    f"{rows.label(column)}: {name}",
                    rows.level(column, first),
                    formatting.interval(measure, *one.interaction),
                )
    counted = {
        "continuous": describe.statistic(rows).split()[0],
        "ordinal": f"number of {trial.units}",
    }
    given = counted.get(outcome.type, f"events/{trial.units}")
    notes = [
        f"The columns give each group's {given}. The dotted line is the overall effect. A small "
        "interaction p suggests that the effect differs between a subgroup's levels.",
        formatting.method(overall),
        "Each subgroup has a model of its own, with its interaction with the arm.",
        other_scale_note(scale, measure),
        *(f"{'; '.join(about)}: {said}" for said, about in remarks.items()),
    ]
    last = "Interaction\np" + (f", of\n{scale}" if scale else "")
    yield outcome_forest(rows, "subgroup", plot, measure, overall, last, notes)
    if len(interactions):
        yield interactions.table(f"{outcome.label}: size of each interaction")
