"""E-SEE's outcomes, laid out as in the plan's Tables 6 to 9 and 14."""

from collections.abc import Iterator
from contextlib import suppress

from ...comparisons import OUTCOME, Choices, OutcomeRows, Refusal, estimates, outcome_rows
from ...comparisons.estimates import without_covariates
from ...comparisons.rows import as_categories
from ...comparisons.states import recorded_of_due
from ...core.trial import Trial
from ...exhibits import Exhibit, Notice, Rows
from ...exhibits.parts import describe
from ...exhibits.parts.outcome_figures import means_by_visit
from ...exhibits.parts.variables import add_variable
from ...exhibits.rendering import formatting
from ...exhibits.rendering.forest import forest, sides
from ...exhibits.rendering.forest_scale import ForestRow
from ...plan import Outcome
from .follow_up_exhibits import at_visit, states_at_visit
from .schedule import FOLLOW_UPS

STAGES = {
    "book": "Book: everyone, at 2 months",
    "infant": "Infant programme: those eligible, at 9 months",
    "toddler": "Toddler programme: those eligible, at 18 months",
}
SUMMARIES = {
    "Mean (SD)": describe.mean_and_sd,
    "Median (quartiles)": describe.median_and_quartiles,
    "Range": describe.extremes,
}


def repeated_outcomes(trial: Trial) -> dict[str, str]:
    """Return the labels of the outcomes that are measured at each visit, by name."""
    return {name: one.label or name for name, one in trial.plan.outcomes.items() if one.cluster}


def by_visit(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield a repeated outcome's means, comparisons and summaries at each visit."""
    name = choices.item or next(iter(repeated_outcomes(trial)), None)
    outcome = Choices(outcome=name).chosen_outcome(trial)
    if outcome.note:
        yield Notice(outcome.note)
    rows = outcome_rows(trial, outcome)
    if len(describe.from_baseline(rows).known):
        yield means_by_visit(rows)
    planned = [outcome.sensitivity.get(f"visit_{follow_up}") for follow_up in FOLLOW_UPS]
    if any(planned):
        analyses = {trial.labels.level("visit", 0): without_covariates(at_visit(outcome, "0"))} | {
            trial.labels.level("visit", follow_up): outcome.with_analysis(analysis)
            for follow_up, analysis in zip(FOLLOW_UPS, planned, strict=True)
            if analysis
        }
        with suppress(Refusal):
            yield _comparisons(trial, f"{outcome.label}: comparison at each visit", analyses)
    yield _visit_summaries(describe.from_baseline(rows), outcome)


def _visit_summaries(rows: OutcomeRows, outcome: Outcome) -> Exhibit:
    trial, decimals, people = rows.trial, describe.places(rows), rows.trial.participants
    table = Rows("", *(arm.label for arm, _ in trial.groups(people, total=True)))
    for visit in trial.labels.variable("visit").codes:
        scored = rows.known[rows.known["visit"] == visit]
        parts = [part[OUTCOME] for _, part in trial.groups(scored, total=True)]
        states = states_at_visit(trial, outcome, visit)
        groups = trial.groups(people.loc[states.index], total=True)
        theirs = [states[part.index] for _, part in groups]
        table.heading(trial.labels.level("visit", visit))
        table.indent("With a score", *(formatting.share(*recorded_of_due(one)) for one in theirs))
        for label, counts in describe.absent_lines(theirs).items():
            table.indent(label, *counts)
        for label, summary in SUMMARIES.items() if len(scored) else ():
            table.indent(label, *(summary(part, decimals) for part in parts))
    return table.table(
        f"{describe.title(rows)} at each visit",
        ["Percentages are of the families due, even if they have left."],
    )


def stage_measures(trial: Trial) -> dict[str, str]:
    """Return the repeated outcomes that the plan also compares stage by stage."""
    return {
        name: label
        for name, label in repeated_outcomes(trial).items()
        if any(f"{stage}_{name}" in trial.plan.outcomes for stage in STAGES)
    }


def stages(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield the non-randomised comparison of those eligible for each stage."""
    measures = stage_measures(trial)
    if not (name := choices.item or next(iter(measures), None)):
        yield Notice("The plan has no comparison by stage.")
        return
    analyses = {
        label: trial.plan.outcomes[f"{stage}_{name}"]
        for stage, label in STAGES.items()
        if f"{stage}_{name}" in trial.plan.outcomes
    }
    yield Notice(
        "These are not randomised comparisons: families step up by their earlier scores, which "
        "the intervention may have changed. They only indicate what each stage may add.",
        warning=True,
    )
    title = f"{measures[name]}: each stage (not randomised)"
    try:
        yield _stage_forest(trial, f"{measures[name]}: by stage (not randomised)", analyses)
        yield _comparisons(trial, title, analyses)
    except Refusal:
        table = Rows("", *_arm_headings(trial))
        for label, outcome in analyses.items():
            table.add(label, *_arm_means(trial, outcome))
        yield table.table(title)


def _stage_forest(trial: Trial, title: str, analyses: dict[str, Outcome]) -> Exhibit:
    found = {label: estimates(trial, outcome)[0] for label, outcome in analyses.items()}
    first = next(iter(analyses.values()))
    return forest(
        title,
        [ForestRow(k, one, (f"{one.n:,}",), formatting.p_value(one.p)) for k, one in found.items()],
        "mean_difference",
        cells=["Analysed"],
        last="p",
        meaning=sides(trial, first),
        unit=describe.unit(outcome_rows(trial, first)),
        notes=[formatting.model(one) for one in found.values() if one.estimable],
    )


def _comparisons(trial: Trial, title: str, analyses: dict[str, Outcome]) -> Exhibit:
    """Return a table laid out as Tables 7 and 8. An analysis with no covariates gets no test."""
    found = {label: estimates(trial, outcome)[0] for label, outcome in analyses.items()}
    decimals = formatting.places_for(found.values())
    ci = formatting.ci_heading(found.values())
    effects = [f"Unadjusted difference\n({ci})", f"Adjusted difference\n({ci})", "p"]
    table = Rows("", *_arm_headings(trial), *effects)
    notes = [f"Differences are {trial.pair[0].label} minus {trial.pair[1].label}."]
    for label, outcome in analyses.items():
        one, crude = found[label], estimates(trial, without_covariates(outcome))[0]
        cells = [*_arm_means(trial, outcome), formatting.effect(crude, decimals, found.values())]
        if outcome.adjust:
            cells += [
                f"{formatting.effect(one, decimals, found.values())}\nn = {one.n:,}",
                formatting.p_value(one.p),
            ]
            notes.append(formatting.model(one) if one.estimable else f"{label}: {one.note}")
            notes.append(f"{label}: {one.fallback}" if one.fallback else "")
        table.add(label, *cells)
    return table.table(title, notes)


def _arm_headings(trial: Trial) -> list[str]:
    return [f"{arm.label},\nmean (SD)" for arm, _ in trial.groups(trial.participants)]


def _arm_means(trial: Trial, outcome: Outcome) -> list[str]:
    rows = outcome_rows(trial, outcome)
    return [describe.brief(rows, part, joint="\n") for _, part in trial.groups(rows.known)]


def subgroup_table(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield the plan's Table 9: the primary outcome in each subgroup."""
    outcome = Choices().chosen_outcome(trial)
    rows = outcome_rows(trial, outcome)
    arms = (f"{arm.label},\nmean (SD)" for arm in trial.arms)
    overall = estimates(trial, outcome)
    effect = f"Adjusted difference\n({formatting.ci_heading(overall)})"
    table = Rows("Subgroup", *arms, effect, "Interaction\np")
    decimals = formatting.places_for(overall)  # as in the forest plot
    for column in outcome.subgroups:
        found = estimates(trial, outcome, column)
        p = next((one.p_interaction for one in found if one.p_interaction is not None), None)
        table.heading(
            trial.labels.column(column), *[""] * (len(trial.arms) + 1), formatting.p_value(p)
        )
        levels = as_categories(rows.known[column])
        for one in found:
            parts = trial.groups(rows.known[levels == one.level])
            cells = (describe.brief(rows, part) for _, part in parts)
            level = trial.labels.level(column, one.level) or "All levels"
            table.indent(level, *cells, formatting.effect(one, decimals))
    yield table.table(
        f"{describe.title(rows)} by subgroup",
        [
            "Means are over all the follow-ups held, and n counts families.",
            f"{overall[0].method}; one model for each interaction.",
        ],
    )


def feeding_visits(trial: Trial) -> dict[str, str]:
    return {visit: trial.labels.level("visit", visit) for visit in ("0", "1", "2")}


def feeding(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield the plan's Table 14: breastfeeding at one visit."""
    visit, visits = choices.item or "0", trial.table("visits")
    seen = visits[visits["visit"] == visit]
    if seen.empty:
        yield Notice("No family has had this visit yet.")
        return
    groups = list(trial.groups(seen, total=True))
    table = Rows("", *(f"{arm.label}\n(N = {len(part):,})" for arm, part in groups))
    histories = [part["breastfeeding"] for _, part in groups]
    table.heading("Breastfeeding history")
    for level in trial.labels.variable("breastfeeding").codes:
        cells = (formatting.share((part == level).sum(), len(part)) for part in histories)
        table.indent(trial.labels.level("breastfeeding", level), *cells)
    table.indent(
        "Not known", *(formatting.share(part.isna().sum(), len(part)) for part in histories)
    )
    for column, history in (("bottle", "current"), ("weeks_breastfed", "stopped")):
        parts = [part.loc[part["breastfeeding"] == history, column] for _, part in groups]
        add_variable(table, trial, column, parts[-1], parts, "full")
    yield table.table(
        f"Breastfeeding at {trial.labels.level('visit', visit).lower()}",
        ["N counts families seen."],
    )
