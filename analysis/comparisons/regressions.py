"""Whole linear fits, for exhibits that need more than a contrast: residuals, means and trends."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..models import Estimate, Fit, NotEstimable, Specification, regress
from ..models.fractional_polynomial import Trend, fit_trend
from ..models.variance_test import random_level_p
from .accounting import Accounting
from .gate import require_comparisons, require_tests
from .rows import OutcomeRows


def fit_linear(rows: OutcomeRows, specification: Specification) -> Fit:
    """Fit a linear model. One that leaves out the arm only describes, so it is never refused."""
    if specification.treated:
        require_comparisons(rows.trial, rows.outcome.name)
    return regress(rows.frame, specification)


def slope_difference(rows: OutcomeRows, column: str) -> Estimate:
    """Return how much the effect changes for each unit of a numeric column, in a linear model."""
    require_comparisons(rows.trial, rows.outcome.name)
    fit = regress(rows.frame, replace(rows.specification(), model="linear"), slopes=[column])
    return Accounting(rows).account_for(fit.slope_difference(column))


def variation_between(rows: OutcomeRows, column: str) -> tuple[float, float | None]:
    """Return the SD between the clusters of participants in a column, and its p-value.

    The test is by likelihood ratio, against the linear model without their random intercept.
    """
    require_comparisons(rows.trial, rows.outcome.name)
    without, known = replace(rows.specification(), model="linear"), rows.frame.dropna(subset=column)
    nested = regress(known, replace(without, random=(column, without.participant)))
    sd = float(np.sqrt(nested.variances.get(column, np.nan)))
    return sd, random_level_p(nested, regress(known, without))


class GroupTrends:
    """An outcome's trend over a column, fitted in each group alone as a fractional polynomial."""

    def __init__(self, rows: OutcomeRows, column: str) -> None:
        self._rows = rows
        self._trends: dict[str, Trend] = {}
        self.failures: dict[str, str] = {}  # why a group has no trend, by its label
        within = replace(rows.specification(), model="linear", treated="")
        for arm, part in rows.trial.groups(rows.frame):
            try:
                self._trends[arm.label] = fit_trend(part, within, column)
            except NotEstimable as reason:
                self.failures[arm.label] = str(reason)

    def curves(self, values: np.ndarray) -> list[pd.DataFrame]:
        """Return each group's fitted mean at these values. They only describe."""
        return [one.curve(values).assign(group=label) for label, one in self._trends.items()]

    def tests(self) -> dict[str, Trend]:
        """Return each group's slope and its tests of shape, by the group's label."""
        require_tests(self._rows.trial, self._rows.outcome.name)
        return self._trends
