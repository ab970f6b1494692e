"""What one model of three or more groups says of them all: a global test, or a test of trend."""

from dataclasses import replace

import numpy as np

from .contrasts import coefficient, coefficient_p
from .estimate import Estimate, NotEstimable
from .fallbacks import FittedModel, fit_model
from .record import Regression
from .rows import not_estimable
from .table import ModelColumns


def further_columns(fitted: FittedModel, level: int = 0) -> dict[int, int]:
    """Return the column of each further group's effect against the second group, if it has one."""
    terms = fitted.design.terms
    first = terms[fitted.design.effects[level]]
    return {
        term.by_arm: column
        for column, term in enumerate(terms)
        if term.by_arm > 1 and term._replace(by_arm=1) == first
    }


def further_effects(fitted: FittedModel) -> dict[int, tuple[float, float]]:
    """Return each further group's effect, and its covariance with the first group's."""
    shared = coefficient(fitted, fitted.design.effects[0]).gradient @ fitted.solution.covariance
    effects = {group: coefficient(fitted, j) for group, j in further_columns(fitted).items()}
    return {group: (one.value, float(shared @ one.gradient)) for group, one in effects.items()}


def compare_all_groups(model: Regression, table: ModelColumns) -> Estimate:
    """Return the test of a slope over `spec.doses` or, with none, that all the groups are alike."""
    try:
        fitted = fit_model(model, table)
        design, further = fitted.design, further_columns(fitted)
        present = np.unique(table.treated[design.informative]).astype(int).tolist()
        tested = present if table.spec.doses else [0, 1, *further]
        fitted.require_several_units(tested)
    except NotEstimable as reason:
        counts = table.counts(table.rows())
        return Estimate("test", model.name, *counts, note=not_estimable(str(reason)))
    p, test, of_test = coefficient_p(fitted, design.effects[0], *further.values())
    row = Estimate(
        "test",
        fitted.method + test,
        *design.table.counts(design.rows),
        fallback=" ".join((*fitted.solution.fallbacks, *of_test)),
        rows=design.rows,
    )
    if p is None:
        return replace(row, note="Not estimable: there are too few clusters for this test.")
    return replace(
        row,
        p=p,
        note=" ".join(fitted.notes),
        groups=tuple(tested),
        test_df=1 + len(further),
    )
