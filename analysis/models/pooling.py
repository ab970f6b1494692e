"""What meta-analysis and multiple imputation both do with Estimates."""

import math

from .estimate import Estimate


def on_pooling_scale(row: Estimate, value: float | None) -> float:
    """Return the value as it is pooled: its logarithm, if the row is a ratio."""
    if value is None:
        return math.nan
    return math.log(value) if row.is_ratio else value


def on_own_scale(row: Estimate, centre: float, margin: float) -> tuple[float, float, float]:
    """Return an estimate with its lower and upper limits, back from the pooling scale."""
    lower, upper = centre - margin, centre + margin
    if row.is_ratio:
        return math.exp(centre), math.exp(lower), math.exp(upper)
    return centre, lower, upper


def withhold(row: Estimate, reason: str) -> Estimate:
    """Return the same row with no figures, and the reason as its note."""
    return Estimate(
        row.measure,
        row.method,
        row.n,
        row.left_out,
        subgroup=row.subgroup,
        level=row.level,
        note=reason,
        confidence=row.confidence,
        rows=row.rows,
    )


def join(*sentences: str) -> str:
    """Return the sentences that are not empty, as one text."""
    return " ".join(sentence for sentence in sentences if sentence)
