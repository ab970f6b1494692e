"""A forest plot's rows, and the axis on which their marks are drawn."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from ...models import Estimate
from ...models.estimate import MarginTest
from . import charts, formatting

LARGEST_SQUARE = 18  # pixels
_RATIO_TICKS = (
    (0.7, 0.8, 0.9, 1, 1.1, 1.25, 1.5),
    (0.5, 0.6, 0.8, 1, 1.25, 1.6, 2),
    (0.33, 0.5, 0.7, 1, 1.5, 2, 3),
    (0.125, 0.25, 0.5, 1, 2, 4, 8),
    (0.01, 0.1, 1, 10, 100),
)


@dataclass(frozen=True)
class ForestRow:
    """One line of a forest plot: an estimate, or a heading."""

    label: str
    estimate: Estimate | None = None  # a heading has none
    cells: tuple[str, ...] = ()  # counts, left of the plot
    last: str = ""  # a p-value or weight, at the far right
    pooled: bool = False  # drawn as a diamond, in bold
    indent: bool = False
    weight: float | None = None  # from 0 to 1: the area of its square


@dataclass(frozen=True)
class AxisScale:
    """Rows that can share an axis."""

    rows: Sequence[ForestRow]
    measure: str
    unit: str = ""
    reference: float | None = None  # drawn as a dotted line
    heading: str = ""  # what the rows are of, among several scales
    is_reversed: bool = False  # whether the axis runs from right to left

    @property
    def is_ratio(self) -> bool:
        return self.measure.endswith("_ratio")

    @property
    def title(self) -> str:
        own = (row.estimate.unit for row in self.rows if row.estimate and row.estimate.unit)
        unit = "percentage points" if self.measure == "risk_difference" else next(own, self.unit)
        unit = "log scale" if self.is_ratio else unit
        return formatting.MEASURES[self.measure] + (f" ({unit})" if unit else "")

    def place(self, value: float) -> float:
        """Return a value's position on this axis."""
        if self.is_ratio:
            return math.log(max(value, 1e-9))
        return 100 * value if self.measure == "risk_difference" else value

    def interval(self, row: ForestRow) -> list[float]:
        """Return the estimate and its limits on this axis, or nothing if the row has no mark."""
        one = row.estimate
        if one is None or one.measure != self.measure:
            return []
        values = [v for v in (one.estimate, one.lower, one.upper) if v is not None]
        return [self.place(value) for value in values] if len(values) == 3 else []

    def margins(self, row: ForestRow) -> tuple[MarginTest, ...]:
        """Return the margins that judge a row, if it is on this axis's measure."""
        one = row.estimate
        return one.margins if one and one.measure == self.measure else ()


def axis_ranges(scales: Sequence[AxisScale]) -> list[tuple[float, float]]:
    """Return each scale's range, widened until no effect is at the same place on them all."""
    ranges = [_axis_range(scale) for scale in scales]
    if len(ranges) < 2:
        return ranges
    turns = [-1 if scale.is_reversed else 1 for scale in scales]
    reaches = [(-low, high)[::turn] for (low, high), turn in zip(ranges, turns, strict=True)]
    share = sum(left / (left + right) for left, right in reaches) / len(reaches)
    widths = [max(left / share, right / (1 - share)) for left, right in reaches]
    below = [share if turn > 0 else 1 - share for turn in turns]
    return [(-part * width, (1 - part) * width) for part, width in zip(below, widths, strict=True)]


def _axis_range(scale: AxisScale) -> tuple[float, float]:
    """Return a range that holds no effect, each estimate and each margin, but no wild interval."""
    rows = [values for row in scale.rows if (values := scale.interval(row))]
    margins = [scale.place(test.value) for row in scale.rows for test in scale.margins(row)]
    if not rows:
        reach = 1.2 * max(map(abs, margins), default=0) or 1
        return -reach, reach
    usual = sorted(upper - lower for _, lower, upper in rows)[(len(rows) - 1) // 2]
    middles = [0, *(middle for middle, _, _ in rows)]
    low = max(min(0, *(row[1] for row in rows)), min(middles) - 1.5 * usual)
    high = min(max(0, *(row[2] for row in rows)), max(middles) + 1.5 * usual)
    if scale.is_ratio:
        low, high = max(low, math.log(0.01)), min(high, math.log(100))
    low, high = min([low, *margins]), max([high, *margins])
    pad = 0.08 * (high - low) or 1
    return low - pad, high + pad


def ratio_ticks(low: float, high: float) -> dict[str, Any]:
    """Return a log axis's ticks: the finest usual set that is not crowded, or else its two ends."""
    for ticks in _RATIO_TICKS:
        inside = [tick for tick in ticks if low <= math.log(tick) <= high]
        gaps = [math.log(b / a) for a, b in pairwise(inside)]
        if len(inside) > 1 and min(gaps) > (high - low) / 6.5:
            break
    else:
        ends = [end for end in (low, high) if abs(end) > (high - low) / 4]
        inside = sorted({1, *(float(f"{math.exp(0.8 * end):.3g}") for end in ends)})
    return {
        "tickvals": [math.log(tick) for tick in inside],
        "ticktext": [f"{tick:g}" for tick in inside],
    }


def row_marks(
    y: float, row: ForestRow, values: list[float], low: float, high: float, is_reversed: bool
) -> dict[str, Any]:
    """Return the trace of a row's square and interval, or of its diamond, cut to the axis."""
    pad = 0.02 * (high - low)
    middle, lower, upper = (min(max(value, low + pad), high - pad) for value in values)
    common = {"type": "scatter", "hoverinfo": "skip", "line": {"color": charts.ACCENT, "width": 2}}
    if row.pooled:
        outline = {"x": [lower, middle, upper, middle, lower], "y": [y, y - 8, y, y + 8, y]}
        return common | outline | {"mode": "lines", "fill": "toself", "fillcolor": charts.ACCENT}
    side = 11 if row.weight is None else max(LARGEST_SQUARE * math.sqrt(row.weight), 4)
    sizes = [10 * (lower != values[1]), side, 10 * (upper != values[2])]  # arrows where cut short
    symbols = ["triangle-left", "square", "triangle-right"][:: -1 if is_reversed else 1]
    marker = {"size": sizes, "symbol": symbols, "opacity": 1}
    return common | {
        "x": [lower, middle, upper],
        "y": [y] * 3,
        "mode": "lines+markers",
        "marker": marker,
    }
