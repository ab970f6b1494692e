"""A plan's analysis, run again with outcomes that have not been seen."""

from dataclasses import replace

import pandas as pd

from ..core.trial import Trial
from ..models import Estimate
from ..plan import Outcome
from .estimates import fit_rows
from .gate import require_comparisons
from .margins import add_margins
from .missing import typed_as
from .model_rows import comparison_rows, rows_to_fit
from .rows import OUTCOME, POSITION, OutcomeRows
from .states import population


def estimates_with_outcomes(trial: Trial, outcome: Outcome, values: pd.Series) -> list[Estimate]:
    """Return the estimates if some participants, by identifier, had these outcomes.

    The outcome must have one value a participant. Nothing is imputed. Raises NotEstimable.
    """
    require_comparisons(trial, outcome.name)
    added = rows_to_fit(trial, outcome, None)[0].outcome.add  # with any for imbalance
    rows = comparison_rows(trial, outcome.model_copy(update={"missing": None, "add": added}))
    frame = _with_rows_for(rows, values.index)
    frame[OUTCOME] = frame[trial.plan.data.id].map(values).astype(float).fillna(frame[OUTCOME])
    rows = replace(rows, frame=frame)
    return [add_margins(trial, outcome, one) for one in fit_rows(rows, rows.specification())]


def _with_rows_for(rows: OutcomeRows, ids: pd.Index) -> pd.DataFrame:
    """Return the rows that have a value, and one for each of these participants who has none.

    A covariate that comes with the outcome takes its mean, or its commonest value.
    """
    known, id_ = rows.known, rows.trial.plan.data.id
    lacking = ids.difference(known[id_])
    if lacking.empty:
        return known.copy()
    blank, people = rows.frame[rows.frame[id_].isin(lacking)].drop_duplicates(id_), population(rows)
    absent = people[people[id_].isin(lacking.difference(blank[id_]))].drop_duplicates(id_)
    parts = [part for part in (blank, typed_as(known, absent, rows.visit)) if len(part)]
    new = pd.concat([part.dropna(axis=1, how="all") for part in parts])
    outcome = rows.outcome
    terms = (*rows.covariates, *outcome.strata, *outcome.random, outcome.cluster, outcome.trials)
    for column in {*terms, rows.visit, POSITION}.intersection(known).difference(new):
        is_number = column in rows.covariates and known[column].dtype.kind == "f"
        new[column] = known[column].mean() if is_number else known[column].mode().get(0)
    return pd.concat([known, new], ignore_index=True).astype(known.dtypes.to_dict())
