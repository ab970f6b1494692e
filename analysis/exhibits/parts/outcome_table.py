"""Several outcomes in one table: a line each, with its effect where arms may be compared."""

from collections.abc import Iterator, Sequence
from itertools import chain, groupby

from ...comparisons import OUTCOME, OutcomeRows, Refusal, outcome_rows
from ...comparisons.estimates import has_unadjusted, reported_estimates, without_covariates
from ...core.trial import Trial
from ...models import Estimate
from ...plan import Outcome
from ..rendering import formatting
from ..types import Rows, Table
from . import describe
from .pairs import pair_label, shown_pairs
from .survival import median_times
from .variables import add_full_summary, add_levels

Fits = list[list[Estimate]]  # each outcome's estimates; none if it is not compared
_OVER_VISITS = "A repeated outcome is summarised over all the time points analysed."


def side_by_side(
    trial: Trial, title: str, outcomes: Sequence[OutcomeRows], every_pair: bool = False
) -> Iterator[Table]:
    """Yield a table of outcomes that compare the same groups, with each one's absent values.

    With `every_pair`, the effects of several planned comparisons have a second table.
    """
    compared = [
        (paired, rows.outcome)
        for rows in outcomes
        for paired in shown_pairs(trial, rows.outcome, every_pair)
    ]
    main, crude, refusal = _fit_each(compared)
    if not trial.arms:
        refusal = ""
    elif refusal and any(main):
        refusal = f"Only the outcomes that have been locked are compared. {refusal}"
    if len(compared) == len(outcomes):
        yield _summaries(trial, title, outcomes, main, crude, refusal)
        return
    none: Fits = [[] for _ in outcomes]
    yield _summaries(trial, title, outcomes, none, none, refusal)
    if any(main):
        yield _effects_of_pairs(f"{title}: each comparison", compared, main, crude)


def _effects_of_pairs(
    title: str, compared: Sequence[tuple[Trial, Outcome]], main: Fits, crude: Fits
) -> Table:
    """Return a heading for each outcome and measure, over a row for each pair of arms."""
    marks, notes = _footnotes(main, crude)
    shown = [formatting.in_reading_order(found)[0] for found in main if found]
    has_crude = any(crude)
    effect = f"Effect ({formatting.ci_heading(shown)})"
    table = Rows("Comparison", effect, "p", *(["Unadjusted", "p, unadjusted"] if has_crude else []))

    def cells(found: Sequence[Estimate], measure: str, mark: str = "") -> tuple[str, str]:
        if not found:
            return "", ""
        one = next((one for one in found if one.measure == measure), found[0])
        p = "" if found[0].p is None else formatting.p_value(found[0].p)
        return formatting.effect(one) + formatting.hazards_flag(one) + mark, p

    for _, run in groupby(range(len(compared)), lambda at: compared[at][1].name):
        if not (places := [at for at in run if main[at]]):
            continue
        outcome = compared[places[0]][1]
        fullest = max(places, key=lambda at: len(main[at]))
        lead = formatting.in_reading_order(main[fullest])[0]
        measure = "" if outcome.is_test else formatting.MEASURES[lead.measure]
        level = formatting.own_level(lead, shown)
        heading = describe.title(outcome_rows(*compared[places[0]]))
        table.heading(heading, f"{measure} ({level})" if level else measure)
        for at in places:
            table.indent(
                pair_label(*compared[at]) + marks[at],
                *cells(main[at], lead.measure),
                *(cells(crude[at], lead.measure, marks[len(main) + at]) if has_crude else ()),
            )
    return table.table(title, notes)


def _summaries(
    trial: Trial, title: str, outcomes: Sequence[OutcomeRows], main: Fits, crude: Fits, refusal: str
) -> Table:
    """Return a line for each outcome, with its effects if it has fits."""
    columns = _effect_columns(main + crude) | _p_column(main + crude)
    corner, labels = _labels(outcomes)
    marks, notes = _footnotes(main, crude)
    groups = [list(describe.outcome_groups(rows, rows.known)) for rows in outcomes]
    table = Rows(corner, *(arm.label for arm, _ in groups[0]), *columns)
    absent = [describe.absent_counts(rows) for rows in outcomes]
    alike = _shared_lines(absent)
    joint = "\n" if columns else "; "
    for i, rows in enumerate(outcomes):
        cells = [describe.brief(rows, part, joint) for _, part in groups[i]]
        table.add(labels[i] + marks[i], *cells, *(column[i] for column in columns.values()))
        if crude[i]:
            effects = (column[len(main) + i] for column in columns.values())
            table.indent("Unadjusted" + marks[len(main) + i], *[""] * len(cells), *effects)
        if rows.outcome.type == "time-to-event" and not rows.outcome.is_recurrent:
            table.indent(*median_times(rows))
        for label in (label for label in absent[i] if label not in alike):
            table.indent(label, *absent[i][label])
    for label, counts in alike.items():
        table.heading(f"{label}, in each row", *counts)
    if any(map(_has_several_visits, outcomes)):
        notes.insert(0, _OVER_VISITS)
    if columns.keys() - {"p"}:
        notes.insert(0, f"Effects are {pair_label(trial, outcomes[0].outcome)}.")
    return table.table(title, [*notes, refusal])


def _shared_lines(absent: list[dict[str, list[str]]]) -> dict[str, list[str]]:
    """Return the lines of absent values that several outcomes all share, to be shown once."""
    first, *others = absent
    return {k: v for k, v in first.items() if others and all(one.get(k) == v for one in others)}


def _fit_each(compared: Sequence[tuple[Trial, Outcome]]) -> tuple[Fits, Fits, str]:
    """Return each comparison's main and unadjusted estimates, and why any were refused."""
    main, crude, reason = [], [], ""
    for trial, outcome in compared:
        try:
            found = reported_estimates(trial, outcome)
        except Refusal as refusal:
            found, reason = [], str(refusal)
        main.append(found)
        is_wanted = found and has_unadjusted(outcome)
        crude.append(reported_estimates(trial, without_covariates(outcome)) if is_wanted else [])
    return main, crude, reason


def full_summaries(title: str, outcomes: Sequence[OutcomeRows]) -> Table:
    """Return the distribution in each group of continuous or ordinal outcomes."""
    groups = describe.outcome_groups(outcomes[0], outcomes[0].known)
    table = Rows("", *(arm.label for arm, _ in groups))
    for rows in outcomes:
        add_distribution(table, rows)
    repeated = f"{_OVER_VISITS} Its numbers count values."
    return table.table(title, [repeated if any(map(_has_several_visits, outcomes)) else ""])


def add_distribution(table: Rows, rows: OutcomeRows) -> None:
    """Add a continuous outcome's full summary, or the count at each level of an ordinal one."""
    groups = describe.outcome_groups(rows, rows.at_headline(rows.known))
    parts = [part[OUTCOME] for _, part in groups]
    table.heading(describe.title(rows) + describe.when(rows))
    if rows.outcome.type == "continuous":
        add_full_summary(table, parts, describe.places(rows))
    else:
        levels = rows.frame[OUTCOME].cat.categories
        add_levels(table, parts, {one: rows.level(rows.outcome.column, one) for one in levels})


def _has_several_visits(rows: OutcomeRows) -> bool:
    return bool(rows.visit) and rows.at_headline(rows.known)[rows.visit].nunique() > 1


def _labels(outcomes: Sequence[OutcomeRows]) -> tuple[str, list[str]]:
    """Return the first column's heading and cells.

    A statistic that all rows share is named once.
    """
    statistics = [
        f", {describe.statistic(rows)}" if describe.has_statistic(rows) else "" for rows in outcomes
    ]
    shared = statistics[0] if len(set(statistics)) == 1 else ""
    return f"Outcome{shared}", [
        describe.title(rows) + statistic.removeprefix(shared)
        for rows, statistic in zip(outcomes, statistics, strict=True)
    ]


def _p_column(fits: Fits) -> dict[str, list[str]]:
    values = [found[0].p if found else None for found in fits]
    cells = ["" if p is None else formatting.p_value(p) for p in values]
    return {"p": cells} if any(cells) else {}


def _effect_columns(fits: Fits) -> dict[str, list[str]]:
    """Return a column of ratios and one of differences.

    If one mixes measures, each cell names its own.
    """
    columns = {}
    for kind in ("Ratio", "Difference"):
        chosen = [_first_of_kind(found, kind.lower()) for found in fits]
        names = {formatting.MEASURES[one.measure] for one in chosen if one}
        if not names:
            continue
        mixed = len(names) > 1
        columns[f"{kind if mixed else names.pop()}\n({formatting.ci_heading(chosen)})"] = [
            (f"{formatting.MEASURES[one.measure]}\n" if mixed and one.estimable else "")
            + formatting.effect(one, among=chosen)
            + formatting.hazards_flag(one)
            if one
            else ""
            for one in chosen
        ]
    return columns


def _first_of_kind(found: Sequence[Estimate], kind: str) -> Estimate | None:
    """Return the ratio or the difference to show. A risk ratio is preferred to an odds ratio."""
    some = [one for one in formatting.in_reading_order(found) if one.measure.endswith(kind)]
    return next((one for one in some if one.estimable), next(iter(some), None))


def _footnotes(main: Fits, crude: Fits) -> tuple[list[str], list[str]]:
    """Return the marks of the main rows and then of the unadjusted ones, and the notes.

    What holds for every main row that is compared needs no mark.
    """
    said = [_caveats(found) for found in main]
    common = [
        line for line in dict.fromkeys(chain(*said)) if all(line in row for row in said if row)
    ]
    # An unadjusted row's model is its main row's without the covariates, unless it fell back.
    said += [_caveats(found)[1:] for found in crude]
    numbered = [line for line in dict.fromkeys(chain(*said)) if line not in common]
    numbers = {line: number for number, line in enumerate(numbered, start=1)}
    marks = [",\xa0".join(str(numbers[line]) for line in numbers if line in row) for row in said]
    notes = [
        *common,
        "Unadjusted is the same model without its covariates." if any(crude) else "",
        *(f"[{number}] {line}" for line, number in numbers.items()),
    ]
    return [f"\xa0[{mark}]" if mark else "" for mark in marks], notes


def _caveats(found: Sequence[Estimate]) -> list[str]:
    """Return the model, then its remarks, and whom it leaves out that the table's n includes."""
    if not found:
        return []
    lost = formatting.left_out(
        (r for r in found[0].reasons if r.has_outcome), "Left out of the model"
    )
    lines = [formatting.model(found[0]), lost, *map(formatting.remarks, found)]
    return list(dict.fromkeys(filter(None, lines)))
