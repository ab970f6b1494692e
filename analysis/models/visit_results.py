"""The adjusted means and the difference at every visit, from one fit of repeated measures."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from .comparison import estimates_of
from .contrasts import Contrast
from .design import build_design
from .estimate import Estimate, NotEstimable
from .fallbacks import FittedModel, fit_model
from .registry import find_regression
from .specification import Headline, Specification
from .table import ModelColumns


class AdjustedMean(NamedTuple):
    """One group's mean at one visit, had it the covariates of all the rows analysed."""

    mean: float
    lower: float
    upper: float


class VisitResult(NamedTuple):
    """One visit's difference, and the mean of each group that has one, by the group's number."""

    difference: Estimate
    means: dict[int, AdjustedMean]


def results_by_visit(
    frame: pd.DataFrame, spec: Specification, names: Mapping[int, str]
) -> dict[int, VisitResult]:
    """Return the result at each of the visits named, by position. Raises NotEstimable.

    The earlier visits have results even if nobody has reached the headline.
    """
    model = find_regression(spec.model)
    assert model
    table = ModelColumns(frame, replace(spec, subgroup=None))
    fitted = fit_model(model, table, needs_effect=False)
    results = {}
    for position, name in names.items():
        try:
            difference = estimates_of(_with_headline(fitted, Headline(position, name)))[0]
        except NotEstimable as reason:
            note = f"Not estimable: {reason}."
            results[position] = VisitResult(Estimate(model.measures[0], "", 0, note=note), {})
            continue
        means = _adjusted_means(fitted, position) if difference.estimable else {}
        results[position] = VisitResult(difference, means)
    return results


def _with_headline(fitted: FittedModel, headline: Headline) -> FittedModel:
    """Return the same fit with another visit as its reference. Raises NotEstimable.

    Both designs span the same space, so the new coefficients are a linear map of the old.
    """
    old, solution = fitted.design, fitted.solution
    design = build_design(fitted.model, old.table.with_headline(headline), old.adjust)
    linear_map = np.linalg.solve(design.x.T @ design.x, design.x.T @ old.x)
    df = solution.contrast_df
    moved = replace(
        solution,
        coefficients=linear_map @ solution.coefficients,
        covariance=linear_map @ solution.covariance @ linear_map.T,
        contrast_df=(lambda gradients: df(gradients @ linear_map)) if df else None,
    )
    return FittedModel(fitted.model, design, replace(fitted.arrays, x=design.x), moved)


def _adjusted_means(fitted: FittedModel, position: int) -> dict[int, AdjustedMean]:
    """Return each group's fitted value at a visit, averaged over the analysed rows.

    This is emmeans with proportional weights. A category that has coefficients by visit, and that
    nobody at this visit is in, has no fitted value there, and is left out of the average.
    """
    design, solution, table = fitted.design, fitted.solution, fitted.design.table
    assert table.visit is not None
    rows = design.informative
    there = rows[table.visit[rows] == position]
    for name in set(table.spec.by_visit) & set(design.adjust):
        if (column := table.columns[name]).levels is not None:
            rows = rows[np.isin(column.values[rows], column.values[there])]
    # The visit, and any covariate that only restates it, take their values at this visit.
    fixed = {name: at[0] for name, at in design.columns(there).items() if np.ptp(at) == 0}
    columns = design.columns(rows) | {name: np.full(len(rows), at) for name, at in fixed.items()}
    means = {}
    for group in np.unique(table.treated[there]):
        x = design.standardise(columns, np.full(len(rows), group)).mean(axis=0)
        mean = Contrast(x @ solution.coefficients, x)
        means[int(group)] = AdjustedMean(*mean.interval(solution, table.spec.confidence))
    return means
