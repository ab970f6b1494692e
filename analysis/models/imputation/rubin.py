"""Rubin's rules: one Estimate from the same analysis of several imputed tables."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..contrasts import critical_value
from ..estimate import Estimate
from ..pooling import join, on_own_scale, on_pooling_scale, withhold

LEAST_MISSING_INFORMATION = 1e-4  # keeps the degrees of freedom finite, as in R's mice


def pool_imputations(fits: Sequence[Sequence[Estimate]]) -> list[Estimate]:
    """Pool row by row; `fits` holds the rows of each imputed table."""
    levels = Counter(row.measure for row in fits[0] if row.subgroup and row.estimable)
    return [_pool(rows, levels[rows[0].measure]) for rows in zip(*fits, strict=True)]


def rubins_rules(
    estimates: Sequence[float], errors: Sequence[float], complete_df: float | None
) -> tuple[float, float, float]:
    """The pooled estimate, its standard error, and Barnard and Rubin's degrees of freedom."""
    m = len(estimates)
    between = (1 + 1 / m) * float(np.var(estimates, ddof=1))
    total = float(np.mean(np.square(errors))) + between
    missing = max(between / total, LEAST_MISSING_INFORMATION)
    df = (m - 1) / missing**2
    if complete_df is not None:
        observed = (complete_df + 1) / (complete_df + 3) * complete_df * (1 - missing)
        df = df * observed / (df + observed)
    return float(np.mean(estimates)), math.sqrt(total), df


def pool_tests(p_values: Sequence[float], df: int) -> float:
    """The D2 rule of Li, Meng, Raghunathan and Rubin, for tests known by their p-values."""
    from scipy.special import chdtri, fdtrc

    m = len(p_values)
    statistics = chdtri(df, np.maximum(p_values, np.finfo(float).tiny))
    increase = max((1 + 1 / m) * float(np.var(np.sqrt(statistics), ddof=1)), 1e-9)
    pooled = (statistics.mean() / df - (m + 1) / (m - 1) * increase) / (1 + increase)
    denominator_df = df ** (-3 / m) * (m - 1) * (1 + 1 / increase) ** 2
    return float(fdtrc(df, min(denominator_df, 1e9), max(pooled, 0)))


def _pool(rows: Sequence[Estimate], levels: int) -> Estimate:
    described = _describe(rows)
    failed = [row for row in rows if not row.estimable]
    if failed:  # pooling only the tables that happened to fit would be biased
        reason = f"Not estimable in {len(failed)} of {len(rows)} imputed data sets."
        return withhold(described, join(reason, failed[0].note))
    tested = [row.p for row in rows if row.p is not None]
    if described.measure == "test":
        return replace(described, p=pool_tests(tested, 1))

    centres = [on_pooling_scale(row, row.estimate) for row in rows]
    errors = [row.se for row in rows if row.se]
    if len(errors) < len(rows):
        return withhold(described, "Not estimable: an imputed data set gave no standard error.")
    centre, se, df = rubins_rules(centres, errors, described.df)
    if df < 1:
        return withhold(described, "Not estimable: too few outcomes are observed for an interval.")
    estimate, lower, upper = _interval(described, centre, se, df)
    p = _p_value(centre, se, df) if tested else None
    pooled = replace(described, estimate=estimate, lower=lower, upper=upper, p=p, se=se, df=df)
    return _with_interaction(pooled, rows, levels)


def _describe(rows: Sequence[Estimate]) -> Estimate:
    """The commonest fit's words, with every fallback and only the notes that all fits share."""
    method = Counter(row.method for row in rows).most_common(1)[0][0]
    typical = next(row for row in rows if row.method == method)
    fallbacks = [
        text if count == len(rows) else f"In {count} of {len(rows)} imputed data sets: {text}"
        for text, count in Counter(row.fallback for row in rows if row.fallback).most_common()
    ]
    note = typical.note if len({row.note for row in rows}) == 1 else ""
    return replace(typical, fallback=join(*fallbacks), note=note)


def _with_interaction(pooled: Estimate, rows: Sequence[Estimate], levels: int) -> Estimate:
    tests = [row.p_interaction for row in rows if row.p_interaction is not None]
    p = pool_tests(tests, max(levels - 1, 1)) if len(tests) == len(rows) else None
    contrasts = [row.interaction for row in rows if row.interaction is not None]
    if len(contrasts) < len(rows):
        return replace(pooled, p_interaction=p, interaction=None)
    scaled = np.array([[on_pooling_scale(pooled, value) for value in row] for row in contrasts])
    complete_df = rows[0].df
    errors = (scaled[:, 2] - scaled[:, 1]) / (2 * critical_value(complete_df))
    contrast = rubins_rules(scaled[:, 0].tolist(), errors.tolist(), complete_df)
    interaction = _interval(pooled, *contrast) if contrast[2] >= 1 else None
    return replace(pooled, p_interaction=p, interaction=interaction)


def _interval(row: Estimate, centre: float, se: float, df: float) -> tuple[float, float, float]:
    return on_own_scale(row, centre, critical_value(df) * se)


def _p_value(centre: float, se: float, df: float) -> float:
    from scipy.special import stdtr

    return float(2 * stdtr(df, -abs(centre) / se))
