"""A forest plot, with its numbers beside each row."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import pandas as pd

from ..models import Estimate
from ..plan import Outcome
from ..trial import Trial
from . import charts, wording
from .exhibit import Figure, distinct

LINE = 19  # pixels
_RATIO_TICKS = (
    (0.7, 0.8, 0.9, 1, 1.1, 1.25, 1.5),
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


def group_names(trial: Trial, outcome: Outcome) -> tuple[str, str]:
    if exposure := outcome.exposure:
        return trial.level(exposure.column, exposure.first), trial.level(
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
    ratio = measure.endswith("_ratio")
    factor = 100 if measure == "risk_difference" else 1
    scale: Callable[[float], float] = math.log if ratio else lambda value: value * factor
    start = 0.3 if len(cells) < 2 else 0.22
    longest = max((len(cell) for row in rows for cell in row.cells), default=0)
    left = start + max(0.1 if len(cells) > 1 else 0.08, 0.0085 * longest) * len(cells) + 0.01
    labels = [charts.text(row.label, int(start * 118) - 3 * row.indent) for row in rows]
    heights = [LINE * (label.count("<br>") + 1) + 11 for label in labels]
    ys = [sum(heights[:i]) + height / 2 for i, height in enumerate(heights)]
    drawn = [
        (y, row, [scale(max(v, 1e-9) if ratio else v) for v in (e.estimate, e.lower, e.upper)])
        for y, row in zip(ys, rows, strict=True)
        if (e := row.estimate) and e.measure == measure
        if e.estimate is not None and e.lower is not None and e.upper is not None
    ]
    low, high = _reach([values for _, _, values in drawn], ratio)

    traces = [_marks(y, row, values, low, high) for y, row, values in drawn]
    name = wording.MEASURES[measure]
    step = (left - 0.01 - start) / max(len(cells), 1)
    heads = [charts.text(head, int(step * 125)) for head in cells]
    heads += [charts.text(f"{name}\n(95% CI)"), charts.text(last, 12)]
    top = LINE * (max(head.count("<br>") for head in heads) + 1) + 10

    def column(x: float, head: str, values: list[str], position: str) -> dict[str, Any]:
        bold = [
            f"<b>{v}</b>" if r.pooled or not r.estimate else v
            for r, v in zip(rows, values, strict=True)
        ]
        texts = [f"<b>{head}</b>", *bold]
        return charts.words([x] * len(texts), [-top / 2, *ys], texts, position, xaxis="x2")

    indented = [
        "&nbsp;" * 3 + v.replace("<br>", "<br>" + "&nbsp;" * 3) if r.indent else v
        for r, v in zip(rows, labels, strict=True)
    ]
    traces.append(column(0, "", indented, "middle right"))
    for i, head in enumerate(heads[:-2]):
        values = [charts.text(row.cells[i]) if i < len(row.cells) else "" for row in rows]
        traces.append(column(start + step * (i + 0.5), head, values, "middle center"))
    traces.append(
        column(0.835, heads[-2], [_effect(row, measure) for row in rows], "middle center")
    )
    traces.append(column(0.96, heads[-1], [charts.text(row.last) for row in rows], "middle center"))

    bottom = sum(heights)
    lines = [(0.0, "solid")] + ([(scale(reference), "dot")] if reference is not None else [])
    domain = [left, 0.74]
    middle = sum(domain) / 2
    axis_title = f"{name} ({'log scale' if ratio else 'percentage points' if factor > 1 else unit})"
    figure = charts.chart(
        traces,
        height=int(bottom + top + 98),
        margin={"l": 4, "r": 4, "t": 18, "b": 80},
        showlegend=False,
        xaxis={"domain": domain, "range": [low, high], "showline": True, "linecolor": charts.GREY}
        | {"ticks": "outside", "automargin": False, "tickangle": 0}
        | (_ratio_ticks(low, high) if ratio else {"nticks": 5}),
        xaxis2={"range": [0, 1], "visible": False, "anchor": "y"},
        yaxis={"range": [bottom, -top], "visible": False},
        shapes=[
            {
                "type": "line",
                "x0": x,
                "x1": x,
                "y0": 0,
                "y1": bottom,
                "line": {"color": charts.GREY, "width": 1.5, "dash": dash},
            }
            for x, dash in lines
        ],
        annotations=[
            {"text": words, "x": x, "xanchor": anchor, "xref": "paper", "y": 0, "yref": "paper"}
            | {"yanchor": "top", "yshift": shift, "showarrow": False, "font": {"size": 14}}
            for words, x, anchor, shift in (
                (f"← {charts.text(meaning[0])}", middle - 0.01, "right", -32),
                (f"{charts.text(meaning[1])} →", middle + 0.01, "left", -32),
                (charts.text(axis_title.removesuffix(" ()")), middle, "center", -54),
            )
        ],
    )
    return Figure(title, figure, _data(rows, cells, last), distinct(list(notes)))


def _effect(row: ForestRow, measure: str) -> str:
    if row.estimate is None:
        return ""
    other = row.estimate.measure not in (measure, "test") and row.estimate.estimable
    initials = "".join(word[0] for word in row.estimate.measure.split("_")).upper()
    return f"{initials} " * other + wording.effect(row.estimate)


def _reach(rows: list[list[float]], ratio: bool) -> tuple[float, float]:
    """An axis that holds no effect and every estimate, but that no wild interval stretches."""
    if not rows:
        return -1, 1
    usual = sorted(upper - lower for _, lower, upper in rows)[(len(rows) - 1) // 2]
    middles = [0, *(middle for middle, _, _ in rows)]
    low = max(min(0, *(row[1] for row in rows)), min(middles) - 1.5 * usual)
    high = min(max(0, *(row[2] for row in rows)), max(middles) + 1.5 * usual)
    if ratio:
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
    sizes = [10 * (lower != values[1]), 11, 10 * (upper != values[2])]  # arrows where cut short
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
