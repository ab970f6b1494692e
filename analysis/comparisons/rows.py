"""The rows behind an outcome, with each column in the role that the plan gives it."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from ..blinding import ARM
from ..dataset import known_column
from ..derivations.conditions import fold, holds, is_one_of
from ..errors import PlanError
from ..memo import Memo
from ..models import Specification
from ..plan import Outcome, code
from ..trial import Trial

# No file's column has such a name.
OUTCOME, TIME, TREATED, POSITION = ":outcome", ":time", ":treated", ":position"
ROWS_KEPT = 4  # sets of rows


@dataclass(frozen=True, eq=False)
class OutcomeRows:
    """Every row in the outcome's population, with or without a value."""

    trial: Trial
    outcome: Outcome
    frame: pd.DataFrame
    visit: str | None  # the visit's column, if the outcome is repeated

    @cached_property
    def known(self) -> pd.DataFrame:
        return self.frame.dropna(subset=[OUTCOME, *([TIME] if self.outcome.time else [])])

    @property
    def covariates(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.outcome.adjust, *self.outcome.add)))

    def specification(self, subgroup: str | None = None) -> Specification:
        outcome, trial = self.outcome, self.trial
        named = (*self.covariates, *outcome.random, *outcome.predictors)
        named += (outcome.cluster or "", outcome.trials or "", subgroup or "", self.visit or "")
        return Specification(
            model=outcome.model or "linear",
            outcome=OUTCOME,
            treated=TREATED if TREATED in self.frame else "",
            participant=trial.plan.data.id,
            time=TIME if outcome.time else None,
            adjust=self.covariates,
            random=outcome.random,
            cluster=outcome.cluster,
            correlation=outcome.correlation,
            visit=POSITION if self.visit else None,
            subgroup=subgroup,
            test=outcome.test,
            labels=tuple((column, trial.label(column)) for column in named if column),
        )


def is_given(trial: Trial, outcome: Outcome) -> bool:
    """Whether the view holds what it takes to describe this outcome."""
    population = trial.plan.populations[outcome.population].where if outcome.population else ()
    columns = (outcome.column, outcome.time, outcome.exposure.column if outcome.exposure else None)
    return trial.has(outcome.table, *columns, *outcome.where, *population) and bool(
        outcome.table or trial.table_of(outcome.column)
    )


def outcome_rows(trial: Trial, outcome: Outcome) -> OutcomeRows:
    """Describing an outcome and fitting it ask for the same rows, so the latest few are kept."""
    recent = trial.remember("outcome rows", lambda: Memo(ROWS_KEPT))
    rows = recent.get(rows_key(outcome), lambda: _outcome_rows(trial, outcome))
    return replace(rows, outcome=outcome, frame=rows.frame.copy())


def rows_key(outcome: Outcome) -> str:
    return outcome.model_dump_json(exclude={"label", "sensitivity"})


def _outcome_rows(trial: Trial, outcome: Outcome) -> OutcomeRows:
    trial = trial.with_options(outcome.options)
    name = outcome.table or trial.table_of(outcome.column) or "participants"
    table = trial.table(name)
    visit = outcome.visit or (trial.plan.data.visit if name == "visits" else None)
    population = trial.plan.populations[outcome.population].where if outcome.population else ()
    kept = holds(table, (*population, *outcome.where))
    named = {trial.plan.data.id, ARM, visit, outcome.cluster, outcome.trials, *outcome.random}
    named |= {*outcome.adjust, *outcome.add, *outcome.predictors}
    named |= {*outcome.subgroups, *outcome.described_subgroups}
    frame = table[[column for column in table if column in named]].copy()
    frame[OUTCOME] = _values(table, outcome)
    if outcome.type == "ordinal" and not (outcome.levels or trial.variable(outcome.column).codes):
        _require_order(frame[OUTCOME], outcome)
    if outcome.time:
        frame[TIME] = _column(table, outcome.time) if trial.has(outcome.time) else 0.0
    if visit:
        frame[POSITION] = as_categories(_column(table, visit)).cat.codes.replace(-1, np.nan)
    if outcome.exposure:
        groups = _column(table, outcome.exposure.column)
        first, second = (
            is_one_of(groups, [c]) for c in (outcome.exposure.first, outcome.exposure.second)
        )
        frame[TREATED] = first
        kept &= (first + second) == 1
    elif ARM in table:
        first_arm, second_arm = trial.pair
        frame[TREATED] = table[ARM].map({first_arm.label: 1.0, second_arm.label: 0.0}).astype(float)
    return OutcomeRows(trial, outcome, frame[kept], visit)


def as_categories(values: pd.Series) -> pd.Series:
    """Numbers as categories of codes, in rising order."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        return values
    categories = values.astype("category")
    return categories.cat.rename_categories([code(v) for v in categories.cat.categories])


def _column(table: pd.DataFrame, column: str) -> pd.Series:
    if column not in table:
        raise PlanError(
            f'plan.toml: "{column}" is not in the same table as its outcome. Move it there, or '
            "name the outcome's table."
        )
    return table[column]


def _values(table: pd.DataFrame, outcome: Outcome) -> pd.Series:
    if known_column(outcome.column) in table:  # a hidden outcome can still be counted
        return table[known_column(outcome.column)].map({True: 0.0, False: np.nan})
    values = _column(table, outcome.column)
    if outcome.type in ("binary", "time-to-event"):
        return is_one_of(values, outcome.event)
    if outcome.type == "ordinal":
        return _ordered(as_categories(values), outcome)
    numbers = pd.to_numeric(
        values.astype(object) if values.dtype == "category" else values, errors="coerce"
    )
    if values.dtype.kind == "M" or (numbers.isna() & values.notna()).any():
        raise PlanError(
            f'plan.toml: the continuous outcome\'s column "{outcome.column}" does not hold '
            "numbers. Name another column, or change the outcome's type."
        )
    return numbers.astype(float)


def _require_order(values: pd.Series, outcome: Outcome) -> None:
    """Levels that nobody has put in order are alphabetical: extreme, mild, moderate."""
    if outcome.model not in ("ordinal", "mann-whitney") or values.dtype != "category":
        return
    levels = list(map(str, values.cat.categories))
    numbers = [float(m[0]) for one in levels if (m := re.search(r"(^-)?\d+\.?\d*", one))]
    numbered = len(numbers) == len(levels) and all(a < b for a, b in pairwise(numbers))
    alphabetical = levels in (sorted(levels), sorted(levels, key=str.casefold))
    if len(levels) > 1 and alphabetical and not numbered and not values.cat.ordered:
        raise PlanError(
            f'plan.toml: the ordinal outcome\'s column "{outcome.column}" holds words in no known '
            "order. Give the outcome its `levels`, lowest first."
        )


def _ordered(values: pd.Series, outcome: Outcome) -> pd.Series:
    if not outcome.levels:
        return values
    spelling = {fold(level): level for level in outcome.levels}
    ordered = pd.Categorical(
        values.map(lambda v: spelling.get(fold(v)), na_action="ignore"), outcome.levels
    )
    if len(strays := values[values.notna() & pd.isna(ordered)]):
        raise PlanError(
            f'plan.toml: "{outcome.column}" has the value "{strays.iloc[0]}". Add it to `levels`.'
        )
    return pd.Series(ordered, values.index)
