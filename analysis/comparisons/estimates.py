"""One analysis of one outcome, from the plan's words to estimates."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..models import Estimate, NotEstimable, Specification, compare, regress
from ..models.estimate import Measure
from ..plan import Outcome
from ..plan.outcomes import TESTS
from ..trial import Trial
from .balance import MOST_LEVELS, imbalanced
from .missing import completed, with_missing_data
from .rows import OUTCOME, TREATED, OutcomeRows, as_categories, is_given, outcome_rows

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


def comparable(trial: Trial, outcome: Outcome, subgroup: str | None = None) -> OutcomeRows:
    """The rows of the two groups compared, ready for a model. Raises NotEstimable with the reason."""
    if reason := trial.why_no_comparisons:
        raise NotEstimable(reason)
    roles = (*outcome.adjust, *outcome.add, *outcome.random, *outcome.predictors, outcome.cluster)
    if not is_given(trial, outcome) or not trial.has(*roles, subgroup):
        raise NotEstimable(WITHHELD)
    if subgroup:
        outcome = outcome.model_copy(update={"subgroups": (subgroup,)})
    rows = outcome_rows(trial, outcome)
    frame = rows.frame[rows.frame[TREATED].notna()]
    for column in (*rows.covariates, *outcome.random, outcome.cluster, subgroup):
        if column and column not in frame:
            raise NotEstimable(
                f"\"{column}\" is in neither the outcome's table nor the participants'."
            )
    numeric = {
        c: (frame[c] - pd.Timestamp(0)).dt.days.astype(float)
        for c in rows.covariates
        if frame[c].dtype.kind == "M"
    }
    named = {c: as_categories(frame[c]) for c in rows.covariates if frame[c].dtype == object}
    frame = frame.assign(**numeric, **named)
    if subgroup:
        if frame[subgroup].dtype != "category" and frame[subgroup].nunique() > MOST_LEVELS:
            raise NotEstimable(
                f"{trial.label(subgroup)} has too many values for a subgroup: derive bands."
            )
        frame = frame.assign(**{subgroup: as_categories(frame[subgroup])})
    return replace(rows, frame=frame)


def _estimates(trial: Trial, outcome: Outcome, subgroup: str | None) -> list[Estimate]:
    try:
        rows, notes = _prepared(comparable(trial, outcome, subgroup), subgroup)
        found = _fitted(rows, rows.specification(subgroup))
    except NotEstimable as reason:
        measure = _MEASURES.get(outcome.model, "test")
        return [Estimate(measure, "", 0, subgroup=subgroup or "", note=str(reason))]
    return [
        replace(one, subgroup=subgroup or "", note=" ".join(filter(None, [one.note, *notes])))
        for one in found
    ]


def _prepared(rows: OutcomeRows, subgroup: str | None) -> tuple[OutcomeRows, list[str]]:
    """Apply whatever the analysis changes about the data, saying what that was."""
    trial, outcome, notes = rows.trial, rows.outcome, []
    id_ = trial.plan.data.id
    if outcome.imbalance_p or outcome.imbalance_smd:
        found = imbalanced(trial, outcome, rows.frame.groupby(id_)[TREATED].first())
        names = ", ".join(trial.label(column) for column in found)
        notes.append(
            f"Imbalanced, and added: {names}." if found else "No further variable is imbalanced."
        )
        rows = comparable(
            trial, outcome.model_copy(update={"add": (*outcome.add, *found)}), subgroup
        )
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
            "Repeated values are treated as independent: the plan gives no cluster or random effect."
        )
    if outcome.model in TESTS and rows.covariates:
        notes.append("This test takes no covariates.")
    return rows, notes


def _fitted(rows: OutcomeRows, specification: Specification) -> list[Estimate]:
    outcome = rows.outcome
    if outcome.missing:
        return with_missing_data(rows, specification)
    if outcome.pool and outcome.trials:
        from ..models.meta import pool_trials, random_trial_effect

        frame = rows.frame.assign(**{outcome.trials: as_categories(rows.frame[outcome.trials])})
        if outcome.pool == "random-trial":
            return random_trial_effect(frame, specification, outcome.trials)
        pooled = pool_trials(frame, specification, outcome.trials)
        return [pooled.fixed if outcome.pool == "fixed" else pooled.random]
    return compare(rows.frame, specification)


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
