"""Several outcomes in one table: a line each, with its effect where arms may be compared."""

from collections.abc import Sequence

from ..comparisons import OutcomeRows
from ..comparisons.estimates import reported
from ..models import Estimate
from ..trial import Trial
from . import describe, wording
from .exhibit import Rows, Table
from .forest import group_names
from .survival import median_times

Fits = Sequence[Sequence[Estimate]]  # each outcome's estimates; none if it is not compared


def side_by_side(trial: Trial, title: str, outcomes: Sequence[OutcomeRows]) -> Table:
    """The outcomes must compare the same groups."""
    compared = not trial.why_no_comparisons
    fits = [reported(trial, r.outcome) if compared and r.outcome.model else [] for r in outcomes]
    columns = _effect_columns(fits) | _p_column(fits)
    corner, labels = _labels(outcomes)
    marks, notes = _footnotes(fits)
    groups = [list(describe.outcome_groups(rows, rows.known)) for rows in outcomes]
    table = Rows(corner, *(arm.label for arm, _ in groups[0]), *columns)
    absent = [_absent(rows) for rows in outcomes]
    alike = len(outcomes) > 1 and all(lines == absent[0] for lines in absent)
    joint = "\n" if columns else "; "
    for i, rows in enumerate(outcomes):
        cells = (describe.brief(rows, part, joint) for _, part in groups[i])
        table.add(labels[i] + marks[i], *cells, *(column[i] for column in columns.values()))
        if rows.outcome.type == "time-to-event":
            table.indent(*median_times(rows))
        for label, counts in () if alike else absent[i].items():
            table.indent(label, *counts)
    for label, counts in absent[0].items() if alike else ():
        table.heading(f"{label}, in each row", *counts)
    if any(rows.visit and rows.known[rows.visit].nunique() > 1 for rows in outcomes):
        notes.insert(0, "A repeated outcome is summarised over all the time points analysed.")
    if columns.keys() - {"p"}:
        first, second = group_names(trial, outcomes[0].outcome)
        notes.insert(0, f"Effects are {first} against {second}.")
    if trial.arms:
        notes.append(trial.why_no_comparisons or "")
    return table.table(title, notes)


def _labels(outcomes: Sequence[OutcomeRows]) -> tuple[str, list[str]]:
    """The first column's heading and cells. A statistic that all rows share is named once."""
    statistics = [
        f", {describe.statistic(rows)}" * (rows.outcome.type in ("continuous", "ordinal"))
        for rows in outcomes
    ]
    shared = statistics[0] * (len(set(statistics)) == 1)
    return f"Outcome{shared}", [
        describe.title(rows) + statistic.removeprefix(shared)
        for rows, statistic in zip(outcomes, statistics, strict=True)
    ]


def _absent(rows: OutcomeRows) -> dict[str, list[str]]:
    """Other kinds of outcome give their n instead."""
    return describe.absent(rows) if rows.outcome.type == "binary" and not rows.visit else {}


def _p_column(fits: Fits) -> dict[str, list[str]]:
    values = [found[0].p if found else None for found in fits]
    cells = ["" if p is None else wording.p_value(p) for p in values]
    return {"p": cells} if any(cells) else {}


def _effect_columns(fits: Fits) -> dict[str, list[str]]:
    """A column of ratios and one of differences. If one mixes measures, each cell names its own."""
    columns = {}
    for kind in ("Ratio", "Difference"):
        chosen = [_of_kind(found, kind.lower()) for found in fits]
        names = {wording.MEASURES[one.measure] for one in chosen if one}
        if not names:
            continue
        mixed = len(names) > 1
        columns[f"{kind if mixed else names.pop()}\n(95% CI)"] = [
            f"{wording.MEASURES[one.measure]}\n" * (mixed and one.estimable) + wording.effect(one)
            if one
            else ""
            for one in chosen
        ]
    return columns


def _of_kind(found: Sequence[Estimate], kind: str) -> Estimate | None:
    """An odds ratio gives way to a risk ratio, and is left to the outcome's own panel."""
    some = [one for one in wording.in_reading_order(found) if one.measure.endswith(kind)]
    return next((one for one in some if one.estimable), next(iter(some), None))


def _footnotes(fits: Fits) -> tuple[list[str], list[str]]:
    """Each row's marks, and the notes. What holds for every row that is compared needs no mark."""
    said = [
        [wording.model(found[0]), *map(wording.remarks, found)] if found else [] for found in fits
    ]
    lines = list(dict.fromkeys(line for row in said for line in row if line))
    common = [line for line in lines if all(line in row for row in said if row)]
    numbers = {line: i for i, line in enumerate((x for x in lines if x not in common), start=1)}
    marks = [",\xa0".join(str(numbers[line]) for line in numbers if line in row) for row in said]
    notes = [*common, *(f"[{number}] {line}" for line, number in numbers.items())]
    return [f"\xa0[{mark}]" * bool(mark) for mark in marks], notes
