"""An outcome in a factorial trial: its cells, each factor's margin, and their interaction."""

from collections.abc import Iterator

from ....blinding.arms import ARM, NOT_RANDOMISED
from ....comparisons import Choices, OutcomeRows, Refusal, estimates, outcome_rows
from ....comparisons.planned import planned_pairs
from ....core.trial import Trial
from ....models import Estimate
from ....plan import Condition, Outcome
from ....plan.factors import swap_columns
from ...parts import describe
from ...parts.levels import headline, interaction_p
from ...rendering import formatting
from ...types import Exhibit, Notice, Rows, Table
from .effects import contrast
from .estimates import why_not_given

_READING = (
    "A margin compares one factor's arms across all of the other's. It answers for each treatment "
    "alone only if they do not interact, and few trials have the power to rule that out."
)


def factorial_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield the outcome's cells and effects, for its own factor with each of the others."""
    outcome = choices.chosen_outcome(trial)
    if reason := why_not_given(trial, outcome):
        yield Notice(reason)
        return
    for other in (name for name in trial.factors if name != trial.factor):
        sides = trial, trial.with_factor(other)
        by_other = {"subgroups": (sides[1].plan.allocation.column,)}
        yield _cells(outcome_rows(trial, outcome.model_copy(update=by_other)), sides[1])
        try:
            if outcome.model:
                yield _effects(outcome, *sides)
        except Refusal as refusal:
            yield Notice(str(refusal))


def _cells(rows: OutcomeRows, other: Trial) -> Table:
    """Return the outcome in each combination of two factors' arms, and in the margins."""
    trial, column = rows.trial, other.plan.allocation.column
    known = rows.known.dropna(subset=ARM)
    arms = [arm.label for arm, _ in trial.groups(known, total=True)]
    table = Rows("", *arms)
    levels = [(level, known[known[column] == level]) for level in known[column].cat.categories]
    for level, inside in (*levels, (trial.everyone.label, known)):
        if level != NOT_RANDOMISED or len(inside):
            label = f"{level} to {rows.label(column)}" if level == NOT_RANDOMISED else level
            cells = (describe.brief(rows, part) for _, part in trial.groups(inside, total=True))
            table.add(label, *cells)
    statistic = formatting.sentence_case(describe.statistic(rows))
    note = f"{statistic}, of those with the outcome recorded and an arm to compare."
    return table.table(f"{describe.title(rows)}: cells and margins", [note])


def _effects(outcome: Outcome, own: Trial, other: Trial) -> Table:
    """Return each factor's effect in its margin, and within each arm of the other."""
    measure = headline(estimates(own, outcome))
    level = formatting.confidence(outcome.confidence)
    heading = "" if measure == "test" else f"{formatting.MEASURES[measure]} ({level} CI)"
    table = Rows("Comparison", heading, "p", "Interaction p")
    notes = [_READING]
    for trial, across in ((own, other), (other, own)):
        column = across.plan.allocation.column
        analysis = swap_columns(outcome, trial.plan.allocation.column, column)
        analysis = analysis.model_copy(update={"factor": trial.factor})
        for compared in map(trial.with_pair, planned_pairs(trial)):
            notes += _add_comparison(table, compared, analysis, column, measure, trial is own)
    return table.table(f"{outcome.label}: each factor's effect, and their interaction", notes)


def _add_comparison(
    table: Rows, trial: Trial, outcome: Outcome, across: str, measure: str, with_sizes: bool
) -> list[str]:
    """Add one pair of arms' margin and its effect in each level of `across`. Return the notes."""
    found = estimates(trial, outcome)
    margin = next((one for one in found if one.measure == measure), found[0])
    p = formatting.p_value(found[0].p) if outcome.p_value or measure == "test" else ""
    name = contrast(trial, outcome, margin)
    if measure == "test":
        table.heading(name, "", p)
        return [formatting.method(margin), "A test has no effect size, and so no interaction."]
    in_both = Condition.model_validate({"column": across, "is_not": [NOT_RANDOMISED]})
    crossed = outcome.model_copy(update={"where": (*outcome.where, in_both)})
    levels = [
        one
        for one in estimates(trial, crossed, across)
        if one.level != NOT_RANDOMISED and (one.measure == measure or not one.level)
    ]
    table.heading(name, formatting.effect(margin), p, formatting.p_value(interaction_p(levels)))
    for one in levels:
        table.indent(f"In {one.level or 'each arm'}", formatting.effect(one))
    if with_sizes:  # seen from the other factor, they are the same interactions again
        _add_interactions(table, levels)
    scale = formatting.interaction_scale(levels, measure)
    return [
        f"{name}: {formatting.method(margin)}",
        f"The interaction p tests whether the model's {scale} differ." if scale else "",
        *(f"In {one.level}: {formatting.remarks(one)}" for one in levels if not one.estimable),
    ]


def _add_interactions(table: Rows, levels: list[Estimate]) -> None:
    """Add the size of each level's effect against that of the first estimable level."""
    first = next((one.level for one in levels if one.estimable), "")
    for one in levels:
        if one.interaction and one.level != first:
            joint = "over" if one.is_ratio else "minus"
            size = formatting.interval(one.measure, *one.interaction)
            table.indent(f"Interaction: {one.level} {joint} {first}", size)
