"""What meta-analysis and multiple imputation both do with Estimates."""

import math

from .estimate import Estimate


def on_pooling_scale(row: Estimate, value: float | None) -> float:
    """Ratios are pooled as logarithms."""
    if value is None:
        return math.nan
    return math.log(value) if row.is_ratio else value


def on_own_scale(row: Estimate, centre: float, margin: float) -> tuple[float, float, float]:
    """An estimate with its lower and upper limits, back from the pooling scale."""
    lower, upper = centre - margin, centre + margin
    if row.is_ratio:
        return math.exp(centre), math.exp(lower), math.exp(upper)
    return centre, lower, upper


def withhold(row: Estimate, reason: str) -> Estimate:
    """The same row with no figures."""
    return Estimate(
        row.measure,
        row.method,
        row.n,
        row.left_out,
        subgroup=row.subgroup,
        level=row.level,
        note=reason,
        rows=row.rows,
    )


def join(*sentences: str) -> str:
    return " ".join(sentence for sentence in sentences if sentence)
