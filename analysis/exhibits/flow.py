"""The counts in a CONSORT diagram. Every box is the one above it less its exits."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from ..blinding import ARM, Arm
from ..comparisons import Choices, outcome_rows
from ..comparisons.rows import as_categories
from ..derivations.conditions import holds
from ..plan import Outcome
from ..plan.reporting import Count, Exit
from ..trial import Trial


@dataclass(frozen=True)
class Box:
    label: str
    n: int
    also: int | None = None  # mothers, say
    details: tuple[tuple[str, int], ...] = ()


@dataclass(frozen=True)
class Step:
    box: Box
    exits: Box | None = None  # on the way to this box


@dataclass(frozen=True)
class Flow:
    trunk: tuple[Step, ...]
    branches: dict[Arm, tuple[Step, ...]]


def participant_flow(trial: Trial) -> Flow:
    people, consort = trial.participants, trial.plan.consort
    trunk = _screening(trial, people)
    if ARM in people and (unallocated := people[ARM].isna()).any():
        trunk.append(
            Step(
                _box(trial, "With an allocation", people[~unallocated]),
                _box(trial, "No allocation recorded", people[unallocated]),
            )
        )
    branches = {}
    for arm, remaining in trial.groups(people):
        steps = []
        counts = _counts(trial, remaining, consort.allocated)
        if trial.arms or counts:
            label = f"Allocated to {arm.label}" if trial.arms else "Allocated (arms pooled)"
            steps.append(Step(_box(trial, label, remaining, counts)))
        for stage in consort.stages:
            stayed, reasons = _leave(trial, remaining, stage.exits)
            steps.append(_step(trial, stage.label, remaining, stayed, reasons, stage.counts))
            remaining = stayed
        if trial.plan.primary:
            steps.append(_analysed(trial, arm, remaining))
        branches[arm] = tuple(steps)
    return Flow(tuple(trunk), branches)


def _screening(trial: Trial, people: pd.DataFrame) -> list[Step]:
    randomised, screening = _box(trial, "Randomised", people), trial.plan.consort.screening
    if (
        not screening
        or not trial.has(screening.table, screening.reason)
        or trial.table(screening.table).empty
    ):
        return [Step(randomised)]
    log = trial.table(screening.table)
    weights = log[screening.count].fillna(0) if screening.count else pd.Series(1, log.index)
    reasons = as_categories(log[screening.reason])
    details = [
        (trial.level(screening.reason, r), int(weights[reasons == r].sum()))
        for r in reasons.cat.categories
    ]
    if unexplained := int(weights[reasons.isna()].sum()):
        details.append(("No reason recorded", unexplained))
    also = (
        None if randomised.also is None else len(log)
    )  # a row for each mother, counting her infants
    left = Box("Not randomised", int(weights.sum()), also, tuple(details))
    assessed = Box(
        screening.label,
        left.n + randomised.n,
        None if also is None else also + (randomised.also or 0),
    )
    return [Step(assessed), Step(randomised, left)]


def _analysed(trial: Trial, arm: Arm, remaining: pd.DataFrame) -> Step:
    outcome = Choices().chosen(trial)
    id_ = trial.plan.data.id
    if not trial.has(outcome.table) or not trial.table_of(outcome.column):
        return Step(_box(trial, "In follow-up", remaining))
    rows = outcome_rows(trial, outcome)
    covariates = [
        c for c in (*rows.covariates, *outcome.random, outcome.cluster) if c and c in rows.frame
    ]
    known, complete = rows.known[id_], rows.known.dropna(subset=covariates)[id_]
    analysed, absent = (
        remaining[remaining[id_].isin(complete)],
        remaining[~remaining[id_].isin(known)],
    )
    unexplained, reasons = _leave(trial, absent, trial.plan.consort.unanalysed)
    outside = int((~unexplained[id_].isin(_population(trial, outcome))).sum())
    if outside:
        reasons.append(("Outside the analysis population", outside))
    if len(unexplained) > outside or not reasons:
        reasons.append(("Primary outcome not recorded", len(unexplained) - outside))
    if incomplete := len(remaining) - len(absent) - len(analysed):
        reasons.append(("Covariate missing", incomplete))
    label = (
        "Described, and not compared" if arm.role == "other" else "Analysed for the primary outcome"
    )
    # A repeated outcome keeps the data of those who left before the end.
    people = trial.participants
    mine = people[people[ARM] == arm.label] if trial.arms else people
    earlier = mine[mine[id_].isin(complete) & ~mine[id_].isin(remaining[id_])]
    step = _step(trial, label, remaining, analysed, reasons, (), "Not analysed")
    if earlier.empty:
        return step
    details = (
        ("Also analysed, on data from before they left", len(earlier)),
        ("Analysed in all", len(earlier) + len(analysed)),
    )
    return Step(_box(trial, label, analysed, details), step.exits)


def _population(trial: Trial, outcome: Outcome) -> pd.Series:
    people = trial.participants
    tests = trial.plan.populations[outcome.population].where if outcome.population else ()
    own = [test for test in (*tests, *outcome.where) if test.column in people]
    return people.loc[holds(people, own), trial.plan.data.id]


def _leave(
    trial: Trial, people: pd.DataFrame, exits: Sequence[Exit]
) -> tuple[pd.DataFrame, list[tuple[str, int]]]:
    reasons = []
    for way in exits:
        if not trial.has(way.reason, *way.where):
            continue
        leaving = holds(people, way.where)
        if way.reason:
            given = as_categories(trial.participants[way.reason])[people.index]
            reasons += [
                (trial.level(way.reason, r), int((leaving & (given == r)).sum()))
                for r in given.cat.categories
            ]
            leaving &= given.notna()
        else:
            reasons.append((way.label, int(leaving.sum())))
        people = people[~leaving]
    return people, reasons


def _step(
    trial: Trial,
    label: str,
    before: pd.DataFrame,
    after: pd.DataFrame,
    reasons: list[tuple[str, int]],
    counts: Sequence[Count],
    leaving: str = "Left",
) -> Step:
    box = _box(trial, label, after, _counts(trial, after, counts))
    if not reasons:
        return Step(box)
    # A mother leaves when the last of her infants does.
    also = None if box.also is None else (_box(trial, "", before).also or 0) - box.also
    return Step(box, Box(leaving, len(before) - len(after), also, tuple(reasons)))


def _counts(
    trial: Trial, people: pd.DataFrame, counts: Sequence[Count]
) -> tuple[tuple[str, int], ...]:
    return tuple(
        (c.label, int(holds(people, c.where).sum())) for c in counts if trial.has(*c.where)
    )


def _box(
    trial: Trial, label: str, people: pd.DataFrame, details: tuple[tuple[str, int], ...] = ()
) -> Box:
    also = trial.plan.consort.also
    return Box(label, len(people), people[also.column].nunique() if also else None, details)
