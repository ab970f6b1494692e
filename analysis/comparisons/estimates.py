"""One analysis of one outcome, from the plan's words to estimates."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..memo import Memo
from ..models import Estimate, NotEstimable, Specification, compare, regress
from ..models.estimate import Measure
from ..models.meta import MetaAnalysis, pool_trials, random_trial_effect
from ..plan import Outcome
from ..plan.outcomes import TESTS
from ..trial import Trial
from .balance import MOST_LEVELS, imbalanced
from .missing import completed, with_missing_data
from .rows import (
    OUTCOME,
    ROWS_KEPT,
    TREATED,
    OutcomeRows,
    as_categories,
    is_given,
    outcome_rows,
    rows_key,
)

WITHHELD = "It needs data that would reveal the arms, and so the unblinded view."
_NO_BEARING = {"label", "subgroups", "described_subgroups", "sensitivity"}
_MEASURES: dict[str | None, Measure] = {
    "linear": "mean_difference",
    "quantile": "median_difference",
    "log-binomial": "risk_ratio",
    "logistic": "odds_ratio",
    "ordinal": "odds_ratio",
    "cox": "hazard_ratio",
    "exponential": "hazard_ratio",
}


def estimates(trial: Trial, outcome: Outcome, subgroup: str | None = None) -> list[Estimate]:
    """Every comparison passes through here, so here the view and the interim rules are enforced."""
    key = ("estimates", outcome.model_dump_json(exclude=_NO_BEARING), subgroup)
    return trial.remember(key, lambda: _estimates(trial, outcome, subgroup))


def unadjusted(outcome: Outcome) -> Outcome:
    return outcome.model_copy(update={"adjust": (), "add": (), "sensitivity": {}})


def by_trial(trial: Trial, outcome: Outcome) -> MetaAnalysis:
    """Each contributing trial fitted alone, and pooled. Raises NotEstimable with the reason."""
    key = ("by trial", outcome.model_dump_json(exclude=_NO_BEARING))
    return trial.remember(key, lambda: _pooled(_ready(trial, outcome, outcome.trials)[0]))


def comparable(trial: Trial, outcome: Outcome, subgroup: str | None = None) -> OutcomeRows:
    """The rows of the two groups compared, ready for a model. Raises NotEstimable."""
    if reason := trial.why_no_comparisons:
        raise NotEstimable(reason)
    roles = (*outcome.adjust, *outcome.add, *outcome.random, *outcome.predictors, outcome.cluster)
    if not is_given(trial, outcome) or not trial.has(*roles):
        raise NotEstimable(WITHHELD)
    rows = outcome_rows(trial, _carrying(outcome, subgroup))
    frame = rows.frame[rows.frame[TREATED].notna()]
    _require(frame, *rows.covariates, *outcome.random, outcome.cluster)
    numeric = {
        c: (frame[c] - pd.Timestamp(0)).dt.days.astype(float)
        for c in rows.covariates
        if frame[c].dtype.kind == "M"
    }
    named = {c: as_categories(frame[c]) for c in rows.covariates if frame[c].dtype == object}
    return _in_levels(replace(rows, frame=frame.assign(**numeric, **named)), subgroup)


def _carrying(outcome: Outcome, subgroup: str | None) -> Outcome:
    """The outcome, with this column sure to be among its rows'."""
    if subgroup in (None, outcome.trials, *outcome.subgroups):
        return outcome
    return outcome.model_copy(update={"subgroups": (subgroup,)})


def _require(frame: pd.DataFrame, *columns: str | None) -> None:
    for column in columns:
        if column and column not in frame:
            raise NotEstimable(
                f"\"{column}\" is in neither the outcome's table nor the participants'."
            )


def _in_levels(rows: OutcomeRows, subgroup: str | None) -> OutcomeRows:
    if not subgroup:
        return rows
    if not rows.trial.has(subgroup):
        raise NotEstimable(WITHHELD)
    _require(rows.frame, subgroup)
    values = rows.frame[subgroup]
    if values.dtype == "category":
        return rows
    if values.nunique() > MOST_LEVELS:
        label = rows.trial.label(subgroup)
        raise NotEstimable(f"{label} has too many values for a subgroup: derive bands.")
    frame = rows.frame.copy(deep=False)
    frame[subgroup] = as_categories(values)
    return replace(rows, frame=frame)


def _estimates(trial: Trial, outcome: Outcome, subgroup: str | None) -> list[Estimate]:
    try:
        rows, notes = _ready(trial, outcome, subgroup)
        found = _fitted(rows, rows.specification(subgroup))
    except NotEstimable as reason:
        measure = _MEASURES.get(outcome.model, "test")
        return [Estimate(measure, "", 0, subgroup=subgroup or "", note=str(reason))]
    return [
        replace(one, subgroup=subgroup or "", note=" ".join(filter(None, [one.note, *notes])))
        for one in found
    ]


def _ready(trial: Trial, outcome: Outcome, subgroup: str | None) -> tuple[OutcomeRows, list[str]]:
    """Choosing the rows costs as much as a fit, so an analysis's subgroups share one choice."""
    outcome = _carrying(outcome, subgroup)
    recent = trial.remember("rows to fit", lambda: Memo(ROWS_KEPT))
    rows, notes = recent.get(rows_key(outcome), lambda: _prepared(comparable(trial, outcome)))
    return _in_levels(rows, subgroup), notes


def _numbered(rows: OutcomeRows) -> OutcomeRows:
    """With identifiers as numbers, which a fit need not look up again."""
    outcome, frame = rows.outcome, rows.frame
    shown = {*rows.covariates, *outcome.random, *outcome.subgroups, outcome.trials}
    numbered = {}
    for column in {rows.trial.plan.data.id, outcome.cluster} - shown:
        if column and frame[column].dtype == object:
            codes, labels = pd.factorize(frame[column])
            numbered[column] = pd.Categorical.from_codes(codes, pd.RangeIndex(len(labels)))
    return replace(rows, frame=frame.assign(**numbered))


def _prepared(rows: OutcomeRows) -> tuple[OutcomeRows, list[str]]:
    """Apply whatever the analysis changes about the data, saying what that was."""
    trial, outcome, notes = rows.trial, rows.outcome, []
    id_ = trial.plan.data.id
    if outcome.imbalance_p or outcome.imbalance_smd:
        found = imbalanced(trial, outcome, rows.frame.groupby(id_)[TREATED].first())
        names = ", ".join(trial.label(column) for column in found)
        notes.append(
            f"Imbalanced, and added: {names}." if found else "No further variable is imbalanced."
        )
        rows = comparable(trial, outcome.model_copy(update={"add": (*outcome.add, *found)}))
    if outcome.missing:
        rows = completed(rows)
    values = rows.frame[OUTCOME]
    if outcome.transform:
        values, note = _transformed(values, outcome.transform)
        notes.append(note)
    if outcome.type == "continuous" and outcome.model == "ordinal":
        values = _in_fifths(values)
        notes.append(
            f"The outcome is cut at its quintiles into {len(values.cat.categories)} levels."
        )
    rows = replace(rows, frame=rows.frame.assign(**{OUTCOME: values}))
    if outcome.outliers:
        residuals = regress(
            rows.frame, replace(rows.specification(), model="linear", random=())
        ).residuals
        far = residuals.index[residuals.abs() > outcome.outliers * residuals.std()]
        notes.append(
            f"Values left out, more than {outcome.outliers:g} SD from the fit: {len(far)}."
        )
        rows = replace(rows, frame=rows.frame.drop(index=far))
    if outcome.exposure:
        notes.append("Not a randomised comparison.")
    if not (outcome.random or outcome.cluster) and rows.known[id_].duplicated().any():
        notes.append(
            "Repeated values are treated as independent: the plan gives no cluster or "
            "random effect."
        )
    if outcome.model in TESTS and rows.covariates:
        notes.append("This test takes no covariates.")
    return (rows if outcome.missing else _numbered(rows)), notes


def _fitted(rows: OutcomeRows, specification: Specification) -> list[Estimate]:
    outcome = rows.outcome
    if outcome.missing:
        return with_missing_data(rows, specification)
    if not (outcome.pool and outcome.trials):
        return compare(rows.frame, specification)
    rows = _in_levels(rows, outcome.trials)
    if outcome.pool == "random-trial" and specification.subgroup != outcome.trials:
        return random_trial_effect(rows.frame, specification, outcome.trials)
    if specification.subgroup:  # an interaction needs one model, in which each trial has a term
        adjust = tuple(dict.fromkeys((outcome.trials, *specification.adjust)))
        return compare(rows.frame, replace(specification, adjust=adjust))
    pooled = _pooled(rows)
    return [pooled.fixed if outcome.pool == "fixed" else pooled.random]


def _pooled(rows: OutcomeRows) -> MetaAnalysis:
    return pool_trials(rows.frame, rows.specification(), str(rows.outcome.trials))


def _transformed(values: pd.Series, kind: str) -> tuple[pd.Series, str]:
    if (values < 0).any():
        raise NotEstimable(
            "The outcome has negative values, which this transformation cannot take."
        )
    if kind == "sqrt":
        return np.sqrt(values), "On the square-root scale."
    if (values == 0).any():
        return np.log1p(values), "On the scale log(value + 1), as some values are zero."
    return np.log(values), "On the natural log scale."


def _in_fifths(values: pd.Series) -> pd.Series:
    edges = np.unique(values.dropna().quantile([0.2, 0.4, 0.6, 0.8]).dropna())
    return as_categories(
        pd.Series(np.searchsorted(edges, values), values.index).where(values.notna())
    )
