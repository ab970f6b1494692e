"""A meta-analysis's forest plot: each trial with its weight, and the pooled diamonds."""

from collections.abc import Iterator

from ....comparisons import Choices, OutcomeRows, Refusal, estimates, outcome_rows
from ....comparisons.estimates import by_trial
from ....comparisons.rows import as_categories
from ....core.trial import Trial
from ....models import Estimate
from ....models.meta import MetaAnalysis
from ...parts.levels import arm_cells, describe_levels, interaction_p, outcome_forest
from ...rendering import formatting
from ...rendering.forest_scale import ForestRow
from ...types import Exhibit, Figure, Notice, Tile, Tiles
from .estimates import why_not_given

SIGNIFICANT = 0.05


def by_trial_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield a meta-analysis's forest plot, and its measures of heterogeneity."""
    outcome = choices.chosen_outcome(trial)
    if reason := why_not_given(trial, outcome):
        yield Notice(reason)
        return
    rows, column = outcome_rows(trial, outcome), outcome.trials
    if column is None or column not in rows.frame:
        yield Notice(f"{outcome.label}: this view has no column of contributing trials for it.")
        return
    if not outcome.gives_estimate:
        yield from _describe_trials(
            rows, column, "This outcome's analysis gives no effect size to pool."
        )
        return
    try:
        pooled, tested = by_trial(trial, outcome), estimates(trial, outcome, column)
    except Refusal as refusal:
        yield from _describe_trials(rows, column, str(refusal))
        return
    p = interaction_p(tested)
    if p is not None and p < SIGNIFICANT:
        yield Notice(
            f"The effect differs between trials ({formatting.p_phrase(p)}). Look for the cause "
            "before relying on a pooled result.",
            warning=True,
        )
    yield _forest(rows, column, pooled)
    yield _heterogeneity(pooled, p, tested[0] if tested else pooled.fixed)


def _describe_trials(rows: OutcomeRows, column: str, reason: str) -> Iterator[Exhibit]:
    yield Notice(f"{reason} Each trial is described instead.")
    yield describe_levels(rows, [column], "trial")


def _forest(rows: OutcomeRows, column: str, pooled: MetaAnalysis) -> Figure:
    trial, outcome, known = rows.trial, rows.outcome, rows.known
    levels, measure = as_categories(known[column]), pooled.fixed.measure
    plot, notes, without = [], [], []
    heaviest = max(pooled.fixed_weights, default=0)
    for one, weight in zip(pooled.trials, pooled.fixed_weights, strict=True):
        name, part = trial.labels.level(column, one.level), known[levels == one.level]
        if part.empty:
            without.append(name)
            continue
        share = formatting.percent(weight, 1) if weight else formatting.NONE
        area = weight / heaviest if heaviest else None
        plot.append(ForestRow(name, one, arm_cells(rows, part), share, weight=area))
        notes.append(f"{name}: {said}" if (said := formatting.remarks(one)) else "")
    main = estimates(trial, outcome)
    overall = next((one for one in main if one.measure == measure), main[0])
    plot += [
        ForestRow("Main analysis", overall, arm_cells(rows, known), pooled=True),
        ForestRow(
            "Pooled, fixed effect", pooled.fixed, last="100%" if heaviest else "", pooled=True
        ),
        ForestRow("Pooled, random effects", pooled.random, pooled=True),
    ]
    notes = [
        f"Main analysis (dotted line): {formatting.method(overall)}",
        "Each trial is fitted alone, then pooled by inverse variance (random effects: "
        "DerSimonian-Laird). A square's area is its fixed-effect weight.",
        f"No data from: {', '.join(without)}." if without else "",
        *notes,
    ]
    return outcome_forest(rows, "trial", plot, measure, overall, "Weight", notes)


def _heterogeneity(pooled: MetaAnalysis, p: float | None, tested: Estimate) -> Exhibit:
    if pooled.q is None:
        return Notice("Heterogeneity needs an estimate from at least two trials.")
    df = sum(weight > 0 for weight in pooled.fixed_weights) - 1
    scale = ", on the log scale" if pooled.fixed.is_ratio else ""
    return Tiles(
        (
            Tile("Treatment-by-trial test", formatting.p_phrase(p), "In one model of all the data"),
            Tile("I²", formatting.percent(pooled.i_squared), "Share of variation beyond chance"),
            Tile(
                "Cochran's Q",
                formatting.p_phrase(pooled.q_p),
                f"Q = {formatting.number(pooled.q, 1)}, {df} df",
            ),
            Tile("τ²", f"{pooled.tau_squared:.2g}", f"Variance between trials{scale}"),
        ),
        (f"The test: {tested.method}. {formatting.remarks(tested)}".strip(),),
    )
