"""Analyses that fill in missing outcomes. One that is not yet due is not missing."""

from dataclasses import replace

import pandas as pd

from ..blinding import ARM
from ..derivations.conditions import holds
from ..models import Estimate, Specification, compare
from ..models.imputation import Imputation, impute_and_compare, tipping_point
from ..models.missing_data import fill_extremes
from ..models.pooling import join
from .pending import not_yet_due
from .rows import OUTCOME, POSITION, TREATED, OutcomeRows, as_categories

_EXTREMES = {
    "continuous": ("the upper quartile", "the lower quartile"),
    "binary": ("the event", "no event"),
    "ordinal": ("the highest level", "the lowest level"),
}


def imputation(rows: OutcomeRows) -> Imputation:
    outcome = rows.outcome
    return Imputation(
        outcome.predictors,
        outcome.imputations,
        screen=outcome.screen_predictors,
        groups=_names(rows),
    )


def with_missing_data(rows: OutcomeRows, specification: Specification) -> list[Estimate]:
    """`rows` have been `completed`."""
    outcome, pending = rows.outcome, not_yet_due(rows)
    rows = replace(rows, frame=rows.frame[~pending])
    notes = [f"Outcomes not yet due, and left unfilled: {pending.sum():,}."] * bool(pending.any())
    if outcome.missing in ("first-high", "first-low"):
        filled, said = _with_extremes(rows, specification)
        found, notes = compare(filled, specification), [*said, *notes]
    else:
        delta = outcome.delta if outcome.missing == "pattern-mixture" else 0.0
        found = impute_and_compare(rows.frame, specification, imputation(rows), delta=(delta, 0.0))
    return [replace(one, note=join(one.note, *notes)) for one in found]


def shifted_estimates(rows: OutcomeRows) -> list[tuple[float, Estimate]]:
    """The effect for each of a range of shifts in the first group's imputed outcomes."""
    rows = completed(rows)
    return tipping_point(rows.frame[~not_yet_due(rows)], rows.specification(), imputation(rows))


def _names(rows: OutcomeRows) -> tuple[str, str]:
    trial = rows.trial
    if groups := rows.outcome.exposure:
        return trial.level(groups.column, groups.first), trial.level(groups.column, groups.second)
    return trial.pair[0].label, trial.pair[1].label


def _with_extremes(
    rows: OutcomeRows, specification: Specification
) -> tuple[pd.DataFrame, list[str]]:
    outcome, first_high = rows.outcome, rows.outcome.missing == "first-high"
    filled = fill_extremes(rows.frame, specification, first_high=first_high)
    new = rows.frame[OUTCOME].isna() & filled[OUTCOME].notna()
    high, low = _names(rows) if first_high else _names(rows)[::-1]
    top, bottom = _EXTREMES["ordinal" if outcome.model == "ordinal" else outcome.type]
    notes = [f"{new.sum():,} missing values filled: {top} for {high}, {bottom} for {low}."]
    # A covariate that goes missing with the outcome would drop the very rows just filled.
    ids = filled[specification.participant]
    for name in specification.adjust:
        values = filled[name]
        # Someone whom the main analysis leaves out for this covariate stays out.
        out = ids.isin(ids[rows.frame[OUTCOME].notna() & values.isna()])
        gaps = new & values.isna() & ~out
        if gaps.any() and values.notna().any():
            levels = values.dtype == "category"
            filled[name] = values.mask(gaps, values.mode().iloc[0] if levels else values.mean())
            notes.append(
                f"In {gaps.sum():,} of them, {specification.label(name)} is missing too, "
                f"and takes its {'commonest value' if levels else 'mean'}."
            )
    return filled, notes


def completed(rows: OutcomeRows) -> OutcomeRows:
    """The rows, with a blank one for every visit that has none."""
    frame, id_ = rows.frame, rows.trial.plan.data.id
    if not rows.visit or frame.empty:
        return rows
    schedule = frame[[rows.visit, POSITION]].dropna().drop_duplicates()
    grid = _people(rows).merge(schedule, how="cross")
    present = pd.MultiIndex.from_frame(frame[[id_, POSITION]])
    absent = grid[~pd.MultiIndex.from_frame(grid[[id_, POSITION]]).isin(present)]
    if absent.empty:
        return rows
    whole = pd.concat([frame, absent], ignore_index=True).astype(frame.dtypes.to_dict())
    return replace(rows, frame=whole)


def _people(rows: OutcomeRows) -> pd.DataFrame:
    """Everyone who should have the outcome, with their own columns typed as in the rows."""
    outcome, frame = rows.outcome, rows.frame
    trial, id_ = rows.trial, rows.trial.plan.data.id
    people = trial.participants
    if outcome.exposure:  # the group is known only of those with a row
        group = people[id_].map(frame.groupby(id_)[TREATED].first())
    else:
        group = people[ARM].map({trial.pair[0].label: 1.0, trial.pair[1].label: 0.0})
    population = trial.plan.populations[outcome.population].where if outcome.population else ()
    own = [test for test in (*population, *outcome.where) if test.column in people]
    people = people.assign(**{TREATED: group.astype(float)})
    people = people[holds(people, own) & group.notna()]
    people = people[[c for c in frame if c in people and c != rows.visit]].copy()
    for column, values in people.items():
        if frame[column].dtype == "category":
            people[column] = as_categories(values).astype(object)
        elif values.dtype.kind == "M" and frame[column].dtype.kind == "f":
            people[column] = (values - pd.Timestamp(0)).dt.days.astype(float)
    return people
