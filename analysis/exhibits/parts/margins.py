"""Non-inferiority: the conclusion in a sentence, and the populations side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...comparisons import EVERYONE, Refusal, outcome_rows, population_label
from ...comparisons.estimates import reported_estimates
from ...comparisons.rows import is_given
from ...core.due import is_final
from ...core.trial import Trial
from ...dating.follow_up import time_unit
from ...models import Estimate
from ...models.estimate import MarginTest
from ...models.pooling import join
from ...plan import Outcome
from ..rendering import formatting
from ..rendering.forest import forest, group_names
from ..rendering.forest_scale import ForestRow
from ..types import Exhibit, Figure, Notice
from . import describe
from .pairs import merge_notes, pair_label, shared_sides

NOT_JUDGED = "The plan's margin is on another scale, and does not apply to this analysis."
_UNADJUSTED = "The test of the margin is not adjusted for multiplicity."
_INTERIM = (
    "These are interim data, and the interval makes no allowance for repeated looks, so this is "
    "not the trial's conclusion."
)


def margin_exhibits(pairs: Sequence[Trial], outcome: Outcome) -> Iterator[Exhibit]:
    """Yield the conclusion against a margin for these pairs of arms, and each population's plot."""
    if outcome.margin is None:
        return
    try:
        found = [reported_estimates(trial, outcome) for trial in pairs]
    except Refusal:  # the panel has said so already, in place of the result
        return
    judged = [
        (trial, one)
        for trial, own in zip(pairs, found, strict=True)
        if (one := judged_estimate(own))
    ]
    if sentence := conclusions(outcome, judged) or conclusion(pairs[0], outcome, found[0]):
        yield Notice(sentence)
    if main := next((one for _, one in judged if one.estimable), None):
        yield _populations_forest(pairs, outcome, main.measure)


def judged_estimate(found: Sequence[Estimate]) -> Estimate | None:
    """Return the one of an analysis's estimates that is on the margin's scale, if any is."""
    return next((one for one in found if one.margins), None)


def conclusion(trial: Trial, outcome: Outcome, found: Sequence[Estimate]) -> str:
    """Return what an analysis's interval says of the margin, or nothing if there is no margin."""
    one = judged_estimate(found)
    if one is None:
        is_unjudged = outcome.margin is not None and any(row.estimable for row in found)
        return NOT_JUDGED if is_unjudged else ""
    return conclusions(outcome, [(trial, one)])


def _dissent(trial: Trial, outcome: Outcome, one: Estimate, names_pair: bool) -> str:
    """Return a sentence that names any planned population with another finding."""
    dissenting = [
        population_label(trial, name)
        for name in _planned_populations(trial, outcome)
        if (other := _estimate_in(trial, outcome, name)) and other.estimable
        if _verdicts(other) != _verdicts(one)
    ]
    whose = f" for {group_names(trial, outcome)[0]}" if names_pair else ""
    said = f"The finding{whose} differs in another planned population: {'; '.join(dissenting)}."
    return said if dissenting else ""


def conclusions(outcome: Outcome, found: Sequence[tuple[Trial, Estimate]]) -> str:
    """Return the conclusion for each of an outcome's comparisons, given the trial for its pair."""
    findings, is_over = [], False
    for trial, one in found:
        names = group_names(trial, outcome)
        is_over = trial.is_locked(outcome.name) or is_final(trial)
        for treated, test in zip(names, one.margins if one.estimable else (), strict=False):
            said = _finding(outcome, one, test, treated, is_over)
            if test.if_treated:
                control = names[names[0] == treated]
                against = f" and {control} is the control" if len(trial.arms) > 2 else ""
                said = f"If {treated} has the treatment{against}, {said}"
            elif len(found) > 1 and not is_over:
                said = f"For {treated}, {said}"
            findings.append(formatting.sentence_case(said))
    if not (findings and outcome.margin_scale):
        return ""
    trial = found[0][0]
    margin = f"The margin is {describe_margin(trial, outcome, outcome.margin_scale.measure)}."
    if len(found) > 1 and any(len(one.margins) > 1 for _, one in found):
        return f"{margin} Letters do not say which is the control, so no conclusion is drawn here."
    unadjusted = _UNADJUSTED if trial.plan.allocation.multiplicity else ""
    dissent = (_dissent(own, outcome, one, len(found) > 1) for own, one in found if one.estimable)
    return join(margin, *findings, *dissent, unadjusted, "" if is_over else _INTERIM)


def describe_margin(trial: Trial, outcome: Outcome, measure: str) -> str:
    """Return the plan's margin in words: "a risk ratio of 1.25"."""
    name = formatting.MEASURES[measure].lower()
    unit = ""
    if outcome.time:
        unit = time_unit(trial.plan, outcome) or ""
    elif outcome.type == "continuous" and not outcome.transform:
        unit = outcome.unit or trial.labels.variable(outcome.column, outcome.table).unit
    value = formatting.margin(measure, outcome.margin or 0, unit)
    scale = {"log": " on the log scale", "sqrt": " on the square-root scale", None: ""}
    return f"{'an' if name[0] in 'aeiou' else 'a'} {name} of {value}{scale[outcome.transform]}"


def _finding(outcome: Outcome, one: Estimate, test: MarginTest, treated: str, is_over: bool) -> str:
    """Return a sentence, with no capital, on one group taken as the treatment."""
    if one.lower is None or one.upper is None:
        return "the margin cannot be judged, as there is no interval."
    null = float(one.is_ratio)
    sign = 1 if test.must_be_below else -1  # so that larger is worse
    best = min(sign * one.lower, sign * one.upper)
    whose = "" if test.if_treated else f" of {treated}"
    is_benefit = sign * test.value <= sign * null
    aim = f"superiority{whose} by the margin" if is_benefit else f"non-inferiority{whose}"
    interval = f"the {formatting.confidence(one.confidence)} interval"
    p = f" (one-sided {formatting.p_phrase(test.p)})" if outcome.p_value else ""
    if one.rules_out(test):
        verdict, fact = "is shown", f"{interval} rules out the margin{p}"
        if best > sign * null:
            fact += f", though it also lies wholly on the side of a worse result with {treated}"
    elif best > sign * test.value:
        verdict, fact = "is not shown", f"{interval} lies wholly on the worse side of the margin{p}"
    else:
        verdict, fact = "is not shown", f"{interval} includes the margin{p}"
    return f"{aim} {verdict}: {fact}." if is_over else f"so far, {fact}."


def _verdicts(one: Estimate) -> tuple[bool, ...]:
    return tuple(map(one.rules_out, one.margins))


def _population(outcome: Outcome) -> str:
    return outcome.population or EVERYONE


def _planned_populations(trial: Trial, outcome: Outcome) -> list[str]:
    """Return the populations of the plan's main and sensitivity analyses of an outcome."""
    planned = trial.plan.outcomes[outcome.name]
    analyses = (planned, *map(planned.with_analysis, planned.sensitivity.values()))
    return list(dict.fromkeys(map(_population, analyses)))


def _estimate_in(trial: Trial, outcome: Outcome, population: str) -> Estimate | None:
    """Return the same analysis of a population, or None if this view cannot tell who is in it."""
    variant = outcome.model_copy(
        update={"population": None if population == EVERYONE else population}
    )
    if not is_given(trial, variant):
        return None
    found = reported_estimates(trial, variant)
    return judged_estimate(found) or found[0]


def _populations_forest(pairs: Sequence[Trial], outcome: Outcome, measure: str) -> Figure:
    """Return the main model's effect in everyone randomised, and in each declared population."""
    plot, notes, has_several = [], {}, False
    for trial in pairs:
        label = pair_label(trial, outcome)
        rows, notes[label] = _population_rows(trial, outcome)
        has_several |= len(rows) > 1
        if len(pairs) == 1:
            plot += rows
        elif len(rows) == 1:
            plot.append(replace(rows[0], label=label, pooled=False))
        else:
            plot += [ForestRow(label), *(replace(row, indent=True) for row in rows)]
    return forest(
        f"{outcome.label}: against the margin" + (", in each population" if has_several else ""),
        plot,
        measure,
        cells=["Analysed"],
        last="One-sided p, margin" if any(row.last for row in plot) else "",
        meaning=shared_sides([(trial, outcome) for trial in pairs]),
        unit=describe.unit(outcome_rows(pairs[0], outcome)),
        notes=merge_notes(notes),
    )


def _population_rows(trial: Trial, outcome: Outcome) -> tuple[list[ForestRow], list[str]]:
    """Return one comparison's row for each population, and the notes on them."""
    planned, main = _planned_populations(trial, outcome), None
    rows, notes, unplanned = [], [], []
    for name in dict.fromkeys((_population(outcome), EVERYONE, *trial.plan.populations)):
        label = population_label(trial, name)
        if (one := _estimate_in(trial, outcome, name)) is None:
            notes.append(f"Not in this view: {label}.")
            continue
        p = "" if one.p_margin is None else formatting.p_value(one.p_margin)
        main, is_main = main or one, name == _population(outcome)
        rows.append(ForestRow(label, one, (f"{one.n:,}",), p if outcome.p_value else "", is_main))
        if (said := formatting.remarks(one)) != formatting.remarks(main):
            notes.append(said and f"{label}: {said}")
        if name not in planned:
            unplanned.append(label)
    estimable = (row.estimate for row in rows if row.estimate and row.estimate.estimable)
    verdicts = set(map(_verdicts, estimable))
    return rows, [
        "The populations disagree on whether the margin is ruled out." * (len(verdicts) > 1),
        f"Not a planned analysis: {'; '.join(unplanned)}." if unplanned else "",
        *notes,
    ]
