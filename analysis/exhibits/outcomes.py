"""The Outcomes section: one outcome in full, and all of them in a table."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from ..comparisons import OUTCOME, Choices, OutcomeRows, estimates, outcome_rows
from ..comparisons.choices import outcome_label, population_label
from ..comparisons.estimates import WITHHELD, comparable, unadjusted
from ..comparisons.rows import is_given
from ..due import awaited
from ..models import Estimate, proportional_hazards_p
from ..plan import Outcome
from ..trial import Trial
from . import describe, outcome_figures, wording
from .exhibit import Exhibit, Notice, Rows, Tile, Tiles, distinct
from .forest import group_names
from .panel import OUTCOMES_HIDDEN
from .summaries import add_variable
from .survival import median_times, survival_plot, survival_table

ROLES = {
    "primary": "Primary",
    "secondary": "Secondary",
    "process": "Process",
    "safety": "Safety",
    "exploratory": "Exploratory",
}


def why_not_given(trial: Trial, outcome: Outcome) -> str | None:
    if is_given(trial, outcome):
        return None
    return OUTCOMES_HIDDEN if trial.hides_outcomes else WITHHELD


def contrast(trial: Trial, outcome: Outcome, estimate: Estimate) -> str:
    first, second = group_names(trial, outcome)
    joint = "minus" if estimate.measure.endswith("difference") else "against"
    return f"{first} {joint} {second}"


def one_outcome(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    outcome = choices.chosen(trial)
    if reason := why_not_given(trial, outcome):
        yield Notice(reason)
        return
    rows = outcome_rows(trial, outcome)
    if outcome.exposure:
        yield Notice(
            "Not a randomised comparison: the groups may differ in other ways.", warning=True
        )
    if rows.known.empty:
        yield Notice(f"{outcome.label}: no value has been recorded yet. {outcome.note}".strip())
        return
    yield group_tiles(rows)  # needs no fit, so the page has something to show at once
    if outcome.model:
        yield result_tiles(trial, outcome)
    if outcome.note:
        yield Notice(outcome.note)
    yield from _pictures(rows)
    yield from _details(rows)


def group_tiles(rows: OutcomeRows) -> Tiles:
    """Each group's summary of the values that the analysis uses."""
    outcome, id_ = rows.outcome, rows.trial.plan.data.id
    measured, visits = outcome.type in ("continuous", "ordinal"), 0
    what = wording.sentence_case(describe.statistic(rows))
    if outcome.type == "continuous" and (unit := describe.unit(rows)):
        what += f", {unit}"
    if rows.visit and (visits := rows.known[rows.visit].nunique()) > 1:
        what += f", over {visits} time points"
    tiles = []
    for arm, part in describe.outcome_groups(rows, rows.known):
        n = f"; n = {part[id_].nunique():,}" * (measured or visits > 1)
        tiles.append(Tile(arm.label, describe.brief(rows, part, counted=False), what + n))
    return Tiles(tuple(tiles))


def in_reading_order(found: Sequence[Estimate]) -> list[Estimate]:
    """A logistic model's risk ratio and difference come before its odds ratio."""
    return sorted(found, key=lambda one: one.measure == "odds_ratio")


def result_tiles(trial: Trial, outcome: Outcome) -> Exhibit:
    if reason := trial.why_no_comparisons:
        return Notice(reason)
    found = estimates(trial, outcome)
    tiles = []
    for one in in_reading_order(found):
        if one.measure == "test":
            tiles.append(Tile(contrast(trial, outcome, one), wording.p_phrase(one.p)))
            continue
        unit = outcome.unit or trial.variable(outcome.column).unit
        scale = f", {unit}" * bool(unit and outcome.type == "continuous" and not one.is_ratio)
        p = f"; {wording.p_phrase(one.p)}" * (one.p is not None)
        label = f"{wording.MEASURES[one.measure]}{scale} (95% CI)"
        tiles.append(Tile(label, wording.effect(one), contrast(trial, outcome, one) + p))
    notes = [
        wording.method(found[0]),
        "The risk ratio and difference are population-averaged."
        * (len(found) > 1 and found[0].estimable),
        *(wording.remarks(one) for one in found[1:] if not one.estimable),
    ]
    if outcome.adjust and outcome.unadjusted and found[0].measure != "test":
        crude = estimates(trial, unadjusted(outcome))
        lead, p = in_reading_order(crude)[0], wording.p_phrase(crude[0].p)
        measure = wording.MEASURES[lead.measure].lower()
        notes.append(f"Unadjusted {measure}: {wording.effect(lead)}, {p}.")
    if outcome.model == "cox" and found[0].estimable:
        rows = comparable(trial, outcome)
        p_hazards = proportional_hazards_p(rows.frame, rows.specification())
        doubt = ", so the ratio may change over time" * (p_hazards is not None and p_hazards < 0.05)
        notes.append(f"Check of proportional hazards: {wording.p_phrase(p_hazards)}{doubt}.")
    return Tiles(tuple(tiles), distinct(notes))


def _pictures(rows: OutcomeRows) -> Iterator[Exhibit]:
    kind = rows.outcome.type
    if kind == "time-to-event":
        yield survival_plot(rows)
    elif kind != "ordinal" and _is_repeated(rows):
        yield outcome_figures.means_by_visit(rows)
    elif kind == "continuous":
        yield outcome_figures.distribution(rows)
    else:
        yield outcome_figures.levels(rows)


def _is_repeated(rows: OutcomeRows) -> bool:
    if len(describe.planned_visits(rows)) < 2:
        return False
    return describe.from_baseline(rows).frame[rows.visit].nunique() > 1


def _awaited(rows: OutcomeRows) -> pd.Series:
    """Which rows lack a value only because it is not yet due."""
    frame, id_ = rows.frame, rows.trial.plan.data.id
    if len(rows.known) == len(frame):
        return pd.Series(False, frame.index)
    return frame[id_].isin(awaited(rows.trial, rows.outcome)) & frame[OUTCOME].isna()


def _add_absent(table: Rows, rows: OutcomeRows, unknown: bool = True) -> None:
    """Those not yet due are kept out of the share that is unknown."""
    waiting = _awaited(rows)
    parts = [part for _, part in describe.outcome_groups(rows, rows.frame)]
    if unknown:
        due = (part.loc[~waiting[part.index], OUTCOME] for part in parts)
        table.indent("Unknown", *(wording.share(one.isna().sum(), len(one)) for one in due))
    if waiting.any():
        table.indent("Not yet due", *(f"{waiting[part.index].sum():,}" for part in parts))


def _details(rows: OutcomeRows) -> Iterator[Exhibit]:
    trial, outcome, frame = rows.trial, rows.outcome, rows.frame
    population = f"Population: {population_label(trial, outcome.population)}."
    if outcome.type == "time-to-event":
        yield survival_table(rows)
    elif _is_repeated(rows):
        shown = describe.from_baseline(rows).known
        known = shown.assign(visit=outcome_figures.visit_labels(rows, shown))
        groups = list(describe.outcome_groups(rows, known))
        table = Rows(trial.label(rows.visit or ""), *(arm.label for arm, _ in groups))
        for visit in known["visit"].cat.categories:
            table.add(
                visit, *(describe.brief(rows, part[part["visit"] == visit]) for _, part in groups)
            )
        first = trial.level(rows.visit or "", describe.planned_visits(rows).iloc[0])
        earlier = f'Values before "{first}" are shown for reference, and are not outcomes.'
        yield table.table(
            f"{outcome_figures.axis_title(rows)}: {describe.statistic(rows)}",
            [population, earlier * (len(shown) > len(rows.known))],
        )
        if outcome.type == "continuous" and len(table) > 1:
            yield outcome_figures.spaghetti(rows)
    else:
        groups = list(describe.outcome_groups(rows, frame))
        table = Rows("", *(f"{arm.label}\n(N = {len(part):,})" for arm, part in groups))
        due = frame[~_awaited(rows)]
        parts = [part[OUTCOME] for _, part in describe.outcome_groups(rows, due)]
        if outcome.type == "binary":
            table.add(outcome.label, *(wording.share(part.sum(), part.count()) for part in parts))
        else:
            add_variable(table, trial, outcome.column, due[OUTCOME], parts, "full")
        _add_absent(table, rows, unknown=outcome.type == "binary")
        yield table.table(f"{outcome.label}: summary", [population])


def headings(trial: Trial) -> dict[str, list[str]]:
    """The outcomes under each heading: their own `group`, or else their role."""
    grouped: dict[str, list[str]] = {}
    for name, outcome in trial.plan.outcomes.items():
        grouped.setdefault(outcome.group or ROLES[trial.plan.role(name)], []).append(name)
    return grouped


def heading_items(trial: Trial) -> dict[str, str]:
    """A long list is shown a heading at a time."""
    if len(trial.plan.outcomes) <= 12:
        return {}
    return {heading: heading for heading in headings(trial)}


def all_outcomes(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    grouped = headings(trial)
    heading = choices.item or next(iter(heading_items(trial)), None)
    names = grouped[heading] if heading else [name for group in grouped.values() for name in group]
    yield from outcome_table(trial, heading or "All outcomes", names, choices)


def outcome_table(
    trial: Trial, title: str, names: Sequence[str], choices: Choices | None = None
) -> Iterator[Exhibit]:
    """Several outcomes side by side; a non-randomised comparison gets a table of its own."""
    chosen = [replace(choices or Choices(), outcome=name).chosen(trial) for name in names]
    absent = [
        outcome_label(trial, n)
        for n, o in zip(names, chosen, strict=True)
        if why_not_given(trial, o)
    ]
    given = [outcome for outcome in chosen if not why_not_given(trial, outcome)]
    for exposure in dict.fromkeys(outcome.exposure for outcome in given):
        some = [outcome_rows(trial, outcome) for outcome in given if outcome.exposure == exposure]
        yield _outcome_table(trial, title + " (not randomised)" * bool(exposure), some)
    if absent:
        yield Notice(f"Not in this view: {'; '.join(absent)}.")


def _outcome_table(trial: Trial, title: str, outcomes: list[OutcomeRows]) -> Exhibit:
    compared = not trial.why_no_comparisons and any(rows.outcome.model for rows in outcomes)
    groups = [arm.label for arm, _ in describe.outcome_groups(outcomes[0], outcomes[0].known)]
    table = Rows("Outcome", *groups, *(["Effect (95% CI)", "p"] * compared))
    methods: dict[str, int] = {}
    for rows in outcomes:
        outcome = rows.outcome
        label = outcome_figures.axis_title(rows) if outcome.type == "continuous" else outcome.label
        if outcome.type in ("continuous", "ordinal"):
            label += f", {describe.statistic(rows)}"
        cells = [
            describe.brief(rows, part) for _, part in describe.outcome_groups(rows, rows.known)
        ]
        if compared and outcome.model:
            found = estimates(trial, outcome)
            method = found[0].method and f"{found[0].method.rstrip('.')}."
            line = f"{method} {wording.remarks(found[0])}".strip()
            label += f" [{methods.setdefault(line, len(methods) + 1)}]"
            cells += [_effects(found), wording.p_value(found[0].p)]
        table.add(label, *cells)
        if outcome.type == "time-to-event":
            table.indent(*median_times(rows))
        if outcome.type == "binary" and not rows.visit and len(rows.known) < len(rows.frame):
            _add_absent(table, rows)
    notes = [f"[{number}] {line}" for line, number in methods.items()]
    if any(rows.visit and rows.known[rows.visit].nunique() > 1 for rows in outcomes):
        notes.insert(0, "A repeated outcome is summarised over all the time points analysed.")
    if compared:
        notes.insert(
            0, "Effects are {} against {}.".format(*group_names(trial, outcomes[0].outcome))
        )
    elif trial.arms:
        notes.append(trial.why_no_comparisons or "")
    return table.table(title, notes)


def _effects(found: Sequence[Estimate]) -> str:
    """Each measure's name stands above its interval, so that no interval breaks across lines."""
    if any(one.measure == "risk_ratio" and one.estimable for one in found):
        found = [one for one in found if one.measure != "odds_ratio"]  # it is in "One outcome"
    lines = (
        f"{wording.MEASURES[one.measure]}\n" * (one.estimate is not None) + wording.effect(one)
        for one in in_reading_order(found)
    )
    return "\n".join(dict.fromkeys(lines))
