"""A forest plot, with its numbers beside each row."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import pandas as pd

from ...core.trial import Trial
from ...models import Estimate
from ...plan import Outcome
from ..types import Figure, distinct
from . import charts, formatting

LINE = 19  # pixels
AXIS = 36  # pixels, for an axis between two scales
LARGEST_SQUARE = 18  # pixels
ROOMY = 14  # with more rows than this, they close up
OWN_AXES = "Each scale has its own axis"
_RATIO_TICKS = (
    (0.7, 0.8, 0.9, 1, 1.1, 1.25, 1.5),
    (0.5, 0.6, 0.8, 1, 1.25, 1.6, 2),
    (0.33, 0.5, 0.7, 1, 1.5, 2, 3),
    (0.125, 0.25, 0.5, 1, 2, 4, 8),
    (0.01, 0.1, 1, 10, 100),
)


@dataclass(frozen=True)
class ForestRow:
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

    @property
    def is_ratio(self) -> bool:
        return self.measure.endswith("_ratio")

    @property
    def title(self) -> str:
        unit = "percentage points" if self.measure == "risk_difference" else self.unit
        unit = "log scale" if self.is_ratio else unit
        return formatting.MEASURES[self.measure] + (f" ({unit})" if unit else "")

    def place(self, value: float) -> float:
        if self.is_ratio:
            return math.log(max(value, 1e-9))
        return 100 * value if self.measure == "risk_difference" else value

    def interval(self, row: ForestRow) -> list[float]:
        """The estimate and its limits on this axis, if the row has a mark."""
        one = row.estimate
        if one is None or one.measure != self.measure:
            return []
        values = [v for v in (one.estimate, one.lower, one.upper) if v is not None]
        return [self.place(value) for value in values] if len(values) == 3 else []


def group_names(trial: Trial, outcome: Outcome) -> tuple[str, str]:
    if exposure := outcome.exposure:
        return trial.labels.level(exposure.column, exposure.first), trial.labels.level(
            exposure.column, exposure.second
        )
    return trial.pair[0].label, trial.pair[1].label


def sides(trial: Trial, outcome: Outcome) -> tuple[str, str]:
    """What it means to lie left and right of no effect."""
    first, second = group_names(trial, outcome)
    if outcome.better is None:
        return f"Lower in {first}", f"Higher in {first}"
    favoured = (first, second) if outcome.better == "lower" else (second, first)
    return f"Favours {favoured[0]}", f"Favours {favoured[1]}"


def forest(
    title: str,
    rows: Sequence[ForestRow],
    measure: str,
    *,
    cells: Sequence[str] = (),
    last: str = "",
    meaning: tuple[str, str] = ("Lower", "Higher"),
    unit: str = "",
    reference: float | None = None,
    notes: Iterable[str] = (),
) -> Figure:
    """Rows of another measure keep their numbers and get no mark."""
    scales = [AxisScale(rows, measure, unit, reference)]
    return stacked_forest(title, scales, cells=cells, last=last, meaning=meaning, notes=notes)


def stacked_forest(
    title: str,
    scales: Sequence[AxisScale],
    *,
    cells: Sequence[str] = (),
    last: str = "",
    meaning: tuple[str, str] = ("Lower", "Higher"),
    notes: Iterable[str] = (),
) -> Figure:
    """One plot. Each of several scales has a heading and its own axis, lined up at no effect."""
    several = len(scales) > 1
    blocks = [
        [ForestRow(scale.title), *(replace(row, indent=True) for row in scale.rows)]
        if several
        else scale.rows
        for scale in scales
    ]
    rows = [row for block in blocks for row in block]
    start = 0.3 if len(cells) < 2 else 0.22
    longest = max((len(cell) for row in rows for cell in row.cells), default=0)
    left = start + max(0.1 if len(cells) > 1 else 0.08, 0.0085 * longest) * len(cells) + 0.01
    step = (left - 0.01 - start) / max(len(cells), 1)
    names = {formatting.MEASURES[scale.measure] for scale in scales}
    heads = [charts.text(head, int(step * 125)) for head in cells]
    heads += [charts.text(f"{names.pop() if len(names) == 1 else 'Effect'}\n(95% CI)")]
    heads += [charts.text(last, 12)]
    top = LINE * (max(head.count("<br>") for head in heads) + 1) + 10

    labels: list[str] = []
    places: list[list[float]] = []  # of each block's rows, in pixels from the first
    spans: list[tuple[float, float]] = []
    for block in blocks:
        first = y = spans[-1][1] + AXIS if spans else 0.0
        places.append([])
        for row in block:
            labels.append(_label(row, start))
            height = LINE * (labels[-1].count("<br>") + 1) + (11 if len(rows) <= ROOMY else 4)
            places[-1].append(y + height / 2)
            y += height
        spans.append((first, y))
    ys, bottom = [y for block in places for y in block], spans[-1][1]

    domain = [left, 0.74]
    reaches = _lined_up([_reach(scale) for scale in scales])
    traces, shapes = [], []
    axes: dict[str, Any] = {}
    for i, (scale, (low, high)) in enumerate(zip(scales, reaches, strict=True)):
        axis = f"x{i + 2}" if i else "x"  # x2 places the words
        for y, row in zip(places[i], blocks[i], strict=True):
            if values := scale.interval(row):
                traces.append(_marks(y, row, values, low, high) | {"xaxis": axis})
        lines = [(0.0, "solid")]
        lines += [(scale.place(scale.reference), "dot")] if scale.reference is not None else []
        shapes += [
            {"type": "line", "xref": axis, "x0": x, "x1": x, "y0": spans[i][0], "y1": spans[i][1]}
            | {"line": {"color": charts.GREY, "width": 1.5, "dash": dash}}
            for x, dash in lines
        ]
        axes[axis.replace("x", "xaxis")] = (
            {"domain": domain, "range": [low, high], "showline": True, "linecolor": charts.GREY}
            | {"anchor": "free", "position": (bottom - spans[i][1]) / (bottom + top)}
            | {"ticks": "outside", "automargin": False, "tickangle": 0, "showgrid": False}
            | (_ratio_ticks(low, high) if scale.is_ratio else {"nticks": 5})
        )

    def column(x: float, head: str, values: list[str], position: str) -> dict[str, Any]:
        bold = [
            f"<b>{v}</b>" if r.pooled or not r.estimate else v
            for r, v in zip(rows, values, strict=True)
        ]
        texts = [f"<b>{head}</b>", *bold]
        return charts.words([x] * len(texts), [-top / 2, *ys], texts, position, xaxis="x2")

    traces.append(column(0, "", labels, "middle right"))
    for i, head in enumerate(heads[:-2]):
        counts = [charts.text(row.cells[i]) if i < len(row.cells) else "" for row in rows]
        traces.append(column(start + step * (i + 0.5), head, counts, "middle center"))
    effects = [_effect(row, s) for s, block in zip(scales, blocks, strict=True) for row in block]
    traces.append(column(0.835, heads[-2], effects, "middle center"))
    traces.append(column(0.96, heads[-1], [charts.text(row.last) for row in rows], "middle center"))

    # The two meanings part at no effect, unless a long name would then run off the figure.
    low, high = reaches[-1]
    middle = sum(domain) / 2
    if max(map(len, meaning)) <= 30:
        middle = left + (domain[1] - left) * -low / (high - low)
    figure = charts.chart(
        traces,
        height=int(bottom + top + 98),
        margin={"l": 4, "r": 4, "t": 18, "b": 80},
        showlegend=False,
        xaxis=axes.pop("xaxis"),
        xaxis2={"range": [0, 1], "visible": False, "anchor": "y"},
        yaxis={"range": [bottom, -top], "visible": False},
        shapes=shapes,
        annotations=[
            {"text": words, "x": x, "xanchor": anchor, "xref": "paper", "y": 0, "yref": "paper"}
            | {"yanchor": "top", "yshift": shift, "showarrow": False, "font": {"size": 14}}
            for words, x, anchor, shift in (
                (f"← {charts.text(meaning[0])}", middle - 0.01, "right", -32),
                (f"{charts.text(meaning[1])} →", middle + 0.01, "left", -32),
                (OWN_AXES if several else charts.text(scales[0].title), middle, "center", -54),
            )
        ],
    )
    figure.update_layout({name: charts.axis(**settings) for name, settings in axes.items()})
    data = _data([row for scale in scales for row in scale.rows], cells, last)
    if several:
        data.insert(1, "scale", [scale.title for scale in scales for _ in scale.rows])
    return Figure(title, figure, data, distinct(list(notes)))


def _label(row: ForestRow, width: float) -> str:
    text = charts.text(row.label, int(width * 134) - 3 * row.indent)
    margin = "&nbsp;" * 3 * row.indent
    return margin + text.replace("<br>", f"<br>{margin}")


def _effect(row: ForestRow, scale: AxisScale) -> str:
    if row.estimate is None:
        return ""
    other = row.estimate.measure not in (scale.measure, "test") and row.estimate.estimable
    initials = "".join(word[0] for word in row.estimate.measure.split("_")).upper()
    decimals = formatting.places_for([one.estimate for one in scale.rows if scale.interval(one)])
    if other:
        return f"{initials} {formatting.effect(row.estimate, None)}"
    return formatting.effect(row.estimate, decimals)


def _lined_up(reaches: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """The axes, each widened until no effect is at the same place on them all."""
    if len(reaches) < 2:
        return reaches
    share = sum(-low / (high - low) for low, high in reaches) / len(reaches)
    widths = [max(-low / share, high / (1 - share)) for low, high in reaches]
    return [(-share * width, (1 - share) * width) for width in widths]


def _reach(scale: AxisScale) -> tuple[float, float]:
    """An axis that holds no effect and every estimate, but that no wild interval stretches."""
    rows = [values for row in scale.rows if (values := scale.interval(row))]
    if not rows:
        return -1, 1
    usual = sorted(upper - lower for _, lower, upper in rows)[(len(rows) - 1) // 2]
    middles = [0, *(middle for middle, _, _ in rows)]
    low = max(min(0, *(row[1] for row in rows)), min(middles) - 1.5 * usual)
    high = min(max(0, *(row[2] for row in rows)), max(middles) + 1.5 * usual)
    if scale.is_ratio:
        low, high = max(low, math.log(0.01)), min(high, math.log(100))
    pad = 0.08 * (high - low) or 1
    return low - pad, high + pad


def _ratio_ticks(low: float, high: float) -> dict[str, Any]:
    for ticks in _RATIO_TICKS:
        inside = [tick for tick in ticks if low <= math.log(tick) <= high]
        gaps = [math.log(b / a) for a, b in pairwise(inside)]
        if len(inside) > 1 and min(gaps) > (high - low) / 6.5:
            break
    else:
        inside = sorted(
            {
                1,
                *(
                    float(f"{math.exp(0.8 * end):.3g}")
                    for end in (low, high)
                    if abs(end) > (high - low) / 4
                ),
            }
        )
    return {
        "tickvals": [math.log(tick) for tick in inside],
        "ticktext": [f"{tick:g}" for tick in inside],
    }


def _marks(
    y: float, row: ForestRow, values: list[float], low: float, high: float
) -> dict[str, Any]:
    pad = 0.02 * (high - low)
    middle, lower, upper = (min(max(value, low + pad), high - pad) for value in values)
    common = {"type": "scatter", "hoverinfo": "skip", "line": {"color": charts.ACCENT, "width": 2}}
    if row.pooled:
        outline = {"x": [lower, middle, upper, middle, lower], "y": [y, y - 8, y, y + 8, y]}
        return common | outline | {"mode": "lines", "fill": "toself", "fillcolor": charts.ACCENT}
    side = 11 if row.weight is None else max(LARGEST_SQUARE * math.sqrt(row.weight), 4)
    sizes = [10 * (lower != values[1]), side, 10 * (upper != values[2])]  # arrows where cut short
    marker = {"size": sizes, "symbol": ["triangle-left", "square", "triangle-right"], "opacity": 1}
    return common | {
        "x": [lower, middle, upper],
        "y": [y] * 3,
        "mode": "lines+markers",
        "marker": marker,
    }


def _data(rows: Sequence[ForestRow], cells: Sequence[str], last: str) -> pd.DataFrame:
    fields = ("measure", "estimate", "lower", "upper", "n", "method", "fallback", "note")
    return pd.DataFrame(
        {"row": row.label}
        | dict(zip(cells, row.cells, strict=False))
        | {field: getattr(row.estimate, field, None) for field in fields}
        | ({last: row.last} if last else {})
        for row in rows
    )
