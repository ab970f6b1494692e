"""A forest plot's numbers: their confidence levels, and the table behind the figure."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from ...models import Estimate
from ...models.estimate import USUAL_CONFIDENCE
from . import formatting
from .forest_scale import AxisScale, ForestRow


def all_estimates(scales: Sequence[AxisScale]) -> list[Estimate | None]:
    return [row.estimate for scale in scales for row in scale.rows]


def name_levels(scales: Sequence[AxisScale]) -> Sequence[AxisScale]:
    """Return the scales with each row's confidence level in its label, if the rows' differ."""
    estimates = all_estimates(scales)

    def name_level(row: ForestRow) -> ForestRow:
        level = formatting.own_level(row.estimate, estimates).replace(" ", "\xa0")
        return replace(row, label=f"{row.label} ({level})") if level else row

    return [replace(scale, rows=list(map(name_level, scale.rows))) for scale in scales]


def forest_data(scales: Sequence[AxisScale], cells: Sequence[str], last: str) -> pd.DataFrame:
    """Return the numbers that a forest plot draws, with a row for each of its own."""
    fields = ("measure", "estimate", "lower", "upper", "n", "method", "fallback", "note")
    is_usual = formatting.shared_confidence(all_estimates(scales)) == USUAL_CONFIDENCE
    return pd.DataFrame(
        {"row": row.label}
        | (
            {"scale": ": ".join(filter(None, (scale.heading, scale.title)))}
            if len(scales) > 1
            else {}
        )
        | dict(zip(cells, row.cells, strict=False))
        | {field: getattr(row.estimate, field, None) for field in fields}
        | ({last: row.last} if last else {})
        | ({} if is_usual else {"confidence": getattr(row.estimate, "confidence", None)})
        | {
            f"margin if {test.if_treated}" if test.if_treated else "margin": test.value
            for test in scale.margins(row)
        }
        for scale in scales
        for row in scale.rows
    )
