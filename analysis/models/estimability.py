"""What can be seen to be inestimable before any model is fitted."""

from collections.abc import Sequence

import numpy as np

from .table import ModelColumns

NOBODY = "no participants have the data needed"
ONE_GROUP = "only one group has data"
NO_VARIATION = "everyone has the same outcome"

EVENT_MODELS = ("log-binomial", "logistic", "cox", "exponential")


def why_not_estimable(table: ModelColumns, rows: np.ndarray) -> str:
    """Why the groups cannot be compared by regression in these rows, or nothing."""
    model = table.spec.model
    if not len(rows):
        return NOBODY
    y, treated = table.outcome[rows], table.treated[rows] == 1
    if treated.all() or not treated.any():
        return ONE_GROUP
    arms = y[treated], y[~treated]
    if model in EVENT_MODELS:
        if not y.any():
            return "no events in either group"
        if not all(arm.any() for arm in arms):
            return "no events in one group"
    if model in ("log-binomial", "logistic") and y.all():
        return "everyone had the event"
    if model == "logistic" and any(arm.all() for arm in arms):
        return "everyone in one group had the event"
    if model == "ordinal":
        everyone = table.outcome[table.rows()]
        ends = everyone.min(), everyone.max()
        if ends[0] == ends[1]:
            return NO_VARIATION
        if any((arm == end).all() for arm in arms for end in ends):
            return "everyone in one group is at the same end of the scale"
    if model in ("linear", "quantile") and not table.spec.subgroup and y.min() == y.max():
        return NO_VARIATION
    return ""


def informative_rows(
    table: ModelColumns, rows: np.ndarray, adjust: Sequence[str]
) -> tuple[np.ndarray, tuple[str, ...]]:
    """The rows to fit, and the covariates for which some were set aside.

    A level with no events has a coefficient of minus infinity, at which its rows add nothing to
    the likelihood. Fitting the other rows gives that limit exactly, and keeps the covariate.
    """
    model = table.spec.model
    if model not in (*EVENT_MODELS, "ordinal"):
        return rows, ()
    factors = {"": (2 * table.level[rows] + table.treated[rows]).astype(int)}
    for name in adjust:
        values = table.columns[name].values[rows]
        highest = values == values.max()
        if table.columns[name].levels is not None:
            factors[name] = values.astype(int)
        elif (highest | (values == values.min())).all():
            factors[name] = highest.astype(int)

    y = table.outcome[rows]
    kept = np.ones(len(rows), dtype=bool)
    culprits = set()
    while kept.any():
        ends = {"logistic": (0, 1), "ordinal": (y[kept].min(), y[kept].max())}.get(model, (0,))
        before = kept.sum()
        for name, codes in factors.items():
            for end in ends:
                certain = kept & (np.bincount(codes, kept & (y != end)) == 0)[codes]
                if certain.any():
                    kept &= ~certain
                    culprits.add(name)
        if kept.sum() == before:
            break
    return rows[kept], tuple(name for name in adjust if name in culprits)
