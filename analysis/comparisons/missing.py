"""Analyses that fill in missing outcomes."""

from dataclasses import replace

import pandas as pd

from ..blinding import ARM
from ..derivations.conditions import holds
from ..models import Estimate, Specification, compare
from ..models.imputation import Imputation, impute_and_compare
from ..models.missing_data import fill_extremes
from .rows import OUTCOME, POSITION, TREATED, OutcomeRows


def imputation(rows: OutcomeRows) -> Imputation:
    outcome = rows.outcome
    return Imputation(outcome.predictors, outcome.imputations, screen=outcome.screen_predictors)


def with_missing_data(rows: OutcomeRows, specification: Specification) -> list[Estimate]:
    outcome = rows.outcome
    if outcome.missing in ("first-high", "first-low"):
        filled = fill_extremes(
            rows.frame, specification, first_high=outcome.missing == "first-high"
        )
        count = int(rows.frame[OUTCOME].isna().sum())
        high, low = rows.trial.pair if outcome.missing == "first-high" else rows.trial.pair[::-1]
        values = {
            "continuous": ("the upper quartile", "the lower quartile"),
            "binary": ("the event", "no event"),
        }
        top, bottom = values.get(outcome.type, ("the highest level", "the lowest level"))
        note = f"{count} missing values filled: {top} for {high.label}, {bottom} for {low.label}."
        return [
            replace(one, note=f"{one.note} {note}".strip())
            for one in compare(filled, specification)
        ]
    delta = outcome.delta if outcome.missing == "pattern-mixture" else 0.0
    return impute_and_compare(rows.frame, specification, imputation(rows), delta=(delta, 0.0))


def completed(rows: OutcomeRows) -> OutcomeRows:
    """The rows, with a blank one for every visit that has none."""
    trial, outcome, frame = rows.trial, rows.outcome, rows.frame
    if not rows.visit or frame.empty:
        return rows
    id_, people = trial.plan.data.id, trial.participants
    population = trial.plan.populations[outcome.population].where if outcome.population else ()
    own = [test for test in (*population, *outcome.where) if test.column in people]
    first, second = trial.pair
    people = people.assign(
        **{TREATED: people[ARM].map({first.label: 1.0, second.label: 0.0}).astype(float)}
    )
    people = people[holds(people, own) & people[TREATED].notna()]
    people = people[[c for c in frame if c in people and c != rows.visit]]
    schedule = frame[[rows.visit, POSITION]].dropna().drop_duplicates()
    grid = people.merge(schedule, how="cross")
    present = pd.MultiIndex.from_frame(frame[[id_, POSITION]])
    absent = grid[~pd.MultiIndex.from_frame(grid[[id_, POSITION]]).isin(present)]
    if absent.empty:
        return rows
    whole = pd.concat([frame, absent], ignore_index=True).astype(frame.dtypes.to_dict())
    return replace(rows, frame=whole)
