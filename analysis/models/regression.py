"""A whole linear fit, for exhibits that need more than the contrast of two groups."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .contrasts import Contrast, coefficient, coefficient_p
from .design import CONFOUNDED, Term
from .estimate import ONE_GROUP, Estimate
from .fallbacks import FittedModel, fit_model
from .registry import find_regression
from .specification import Specification
from .table import ModelColumns


class Margin(NamedTuple):
    """An adjusted mean, with its standard error and its limits."""

    estimate: float
    se: float
    lower: float
    upper: float


class Fit:
    """A linear model's residuals, slopes and adjusted means.

    `variances` is keyed by random column and "residual". A GEE has no `log_likelihood`.
    """

    def __init__(self, fitted: FittedModel, index: pd.Index) -> None:
        design, solution = fitted.design, fitted.solution
        self._fitted, self._design, self._solution = fitted, design, solution
        self._spec = design.table.spec
        self.method = fitted.method
        self.fallback = " ".join(solution.fallbacks)
        self.note = " ".join(fitted.notes)
        self.n, self.left_out = design.table.counts(design.rows)
        self.df = solution.df
        self.log_likelihood = solution.log_likelihood
        self.variances = dict(solution.variances)

        self.rows = index[design.informative]
        self.fitted = pd.Series(design.x @ solution.coefficients + solution.intercepts, self.rows)
        self.residuals = fitted.arrays.y - self.fitted

    def margin(self, /, **fixed_values: Any) -> Margin:
        """Return the fixed part's mean over the analysed rows, with some columns set to a value."""
        if unknown := set(fixed_values) - set(self._design.table.columns):
            raise KeyError(f"The model has no column {sorted(unknown)[0]!r}.")
        n = len(self.rows)
        given = {name: pd.Series([value]).repeat(n) for name, value in fixed_values.items()}
        x = self._matrix(given, n).mean(axis=0)
        mean = Contrast(x @ self._solution.coefficients, x)
        estimate, lower, upper = mean.interval(self._solution, self._spec.confidence)
        return Margin(estimate, mean.se(self._solution), lower, upper)

    def slope(self, column: str) -> Estimate:
        """Return the change for one unit of a covariate; the second group's, if in `slopes`."""
        return self._estimate(Term(column), f"{self._spec.label(column)} could not be fitted")

    def slope_difference(self, column: str) -> Estimate:
        """Return the first group's slope less the second's, for a column in `slopes`."""
        if column not in self._design.table.slopes:
            raise KeyError(f"{column!r} was not among the slopes.")
        one_group = np.ptp(self._design.table.treated[self._design.rows]) == 0
        return self._estimate(Term(column, by_arm=True), ONE_GROUP if one_group else CONFOUNDED)

    def _estimate(self, term: Term, reason: str) -> Estimate:
        if self._design.table.columns[term.column].levels is not None:
            raise KeyError(f"{term.column!r} is a category, and has no slope.")
        row = Estimate("mean_difference", self.method, self.n, self.left_out)
        row = replace(row, fallback=self.fallback, rows=self._design.rows)
        row = replace(row, confidence=self._spec.confidence)
        if term not in self._design.terms:
            return replace(row, note=f"Not estimable: {reason}.")
        column = self._design.terms.index(term)
        slope = coefficient(self._fitted, column)
        estimate, lower, upper = slope.interval(self._solution, row.confidence)
        p, test, of_test = coefficient_p(self._fitted, column)
        row = replace(row, estimate=estimate, lower=lower, upper=upper, p=p, note=self.note)
        fallback = " ".join((*self._solution.fallbacks, *of_test))
        se = slope.se(self._solution)
        return replace(row, se=se, df=self.df, method=self.method + test, fallback=fallback)

    def _inputs(self) -> list[str]:
        terms = self._design.terms
        names = [term.column for term in terms if term.column]
        names += [self._spec.treated for term in terms if term.by_arm]
        return list(dict.fromkeys(names))

    def _matrix(self, given: Mapping[str, pd.Series], n: int) -> np.ndarray:
        """Return the design for the given columns; any other keeps its analysed values."""
        columns, unknown = {}, np.zeros(n, dtype=bool)
        for name in self._inputs():
            column = self._design.table.columns[name]
            values = analysed = column.values[self._design.rows]
            if name in given and column.levels is None:
                values = given[name].to_numpy(dtype=float, na_value=np.nan)
            elif name in given and column.levels is not None:
                values = column.levels.get_indexer(given[name].astype(object))
                unknown |= ~np.isin(values, analysed)
            columns[name] = values
        x = self._design.standardise(columns, columns.get(self._spec.treated, np.zeros(n)))
        x[unknown] = np.nan
        return x


def regress(frame: pd.DataFrame, spec: Specification, *, slopes: Sequence[str] = ()) -> Fit:
    """Fit a linear model as `compare` would, and return the whole fit. Raises NotEstimable.

    `spec.treated` may be "" or constant, for a pooled fit. Each of `slopes` is a numeric column
    that enters with its interaction with the arm.
    """
    model = find_regression(spec.model)
    if not (model and model.has_residuals):
        raise ValueError(f"regress fits linear models, not {spec.model!r}: use compare.")
    table = ModelColumns(frame, spec, slopes)
    both_groups = len(np.unique(table.treated[table.rows()])) == 2
    return Fit(fit_model(model, table, needs_effect=both_groups), frame.index)
