"""A figure of labelled lanes that share one axis of days."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ..rendering import charts

GRAVE, PLAIN = "#C23B4B", "#6C7F99"
_PIXELS_A_LANE = 19
_TYPE = 13
_LONGEST_LABEL = 46
_COLUMNS = ["kind", "what", "day", "end_day", "value", "low", "high", "detail"]


class Lanes:
    """A figure in the making, from the top down, and the records that it draws."""

    def __init__(self) -> None:
        self._lanes: list[tuple[float, str, str]] = []  # centre, label and remark
        self._edges = [0.0]
        self._traces: list[dict[str, Any]] = []
        self._spans: dict[tuple[str, float, str], list[tuple[Any, Any]]] = defaultdict(list)
        self._points: list[tuple[float, float, str, str, str, float]] = []
        self._rules: list[tuple[float, str]] = []
        self._records: list[dict[str, object]] = []

    def __len__(self) -> int:
        return len(self._lanes)

    def add(self, label: str, remark: str, height: float = 1) -> float:
        """Add a lane with a label to its left and a remark to its right, and return its centre."""
        centre = self._edges[-1] + height / 2
        self._lanes.append((centre, label, remark))
        self._edges.append(self._edges[-1] + height)
        return centre

    def span(
        self, y: float, start: float, end: float, colour: str, width: float, dash: str = "solid"
    ) -> None:
        self._spans[colour, width, dash] += [(start, y), (end, y), (None, None)]

    def point(
        self, y: float, day: float, colour: str, symbol: str, words: str, size: float = 10
    ) -> None:
        self._points.append((day, y, colour, symbol, charts.text(words, 60), size))

    def rule(self, day: float, colour: str) -> None:
        """Draw a line down all the lanes."""
        self._rules.append((day, colour))

    def curve(self, days: pd.Series, heights: pd.Series) -> None:
        self._traces.append(_line(days, heights, {"color": charts.ACCENT, "width": 1.5}))

    def band(self, days: pd.Series, lower: pd.Series, upper: pd.Series) -> None:
        """Shade between two limits, from half a day before the first day to half after the last."""
        if len(days):
            x = np.r_[days.iloc[0] - 0.5, days, days.iloc[-1] + 0.5]
            one, other = (np.pad(limit.to_numpy(), 1, "edge") for limit in (lower, upper))
            fill = {"fill": "toself", "fillcolor": charts.faint(charts.ACCENT, 0.18)}
            outline = _line(np.r_[x, x[::-1]], np.r_[one, other[::-1]], {"width": 0})
            self._traces.append(outline | fill)

    def record(self, kind: str, what: str, day: Any, end_day: Any = None, **more: object) -> None:
        """Add a row to the figure's numbers."""
        self._records.append({"kind": kind, "what": what, "day": day, "end_day": end_day} | more)

    @property
    def data(self) -> pd.DataFrame:
        return pd.DataFrame(self._records, columns=_COLUMNS)

    def figure(self, axis_title: str) -> go.Figure:
        traces = [*self._traces]
        for (colour, width, dash), ends in self._spans.items():
            x, y = zip(*ends, strict=True)
            traces.append(_line(x, y, {"color": colour, "width": width, "dash": dash}))
        bottom = self._edges[-1]
        for day, colour in self._rules:
            traces.append(_line([day, day], [0, bottom], {"color": colour, "width": 1}))
        traces.append(self._point_trace())
        centres, labels, remarks = zip(*self._lanes, strict=True)
        shared: dict[str, Any] = {
            "range": [bottom, 0],
            "tickvals": centres,
            "tickfont": {"size": _TYPE},
        }
        shared |= {"showgrid": False, "ticks": "", "ticklabelstandoff": 6}
        right = charts.axis(overlaying="y", side="right", ticktext=_labels(remarks)) | shared
        # Plotly draws no axis that has no trace.
        traces.append(_line([0], [0], {"width": 0}) | {"yaxis": "y2"})
        edge = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "layer": "below"}
        edge["line"] = {"color": charts.faint(charts.GREY, 0.25), "width": 1}
        return charts.chart(
            traces,
            axis_title,
            height=round(bottom * _PIXELS_A_LANE) + 62,
            xaxis={"range": self._range(), "showgrid": True, "tickformat": "d"},
            yaxis=shared | {"ticktext": _labels(labels)},
            yaxis2=right,
            shapes=[edge | {"y0": y, "y1": y} for y in self._edges],
            margin={"l": 10, "r": 10, "t": 4, "b": 56},
            showlegend=False,
            hovermode="closest",
        )

    def _range(self) -> list[float]:
        """Return the days to show: at least a week, so that the ticks are whole days."""
        days = [x for ends in self._spans.values() for x, _ in ends if x is not None]
        days += [0, 7, *(point[0] for point in self._points)]
        margin = 0.025 * (max(days) - min(days))
        return [min(days) - margin, max(days) + margin]

    def _point_trace(self) -> dict[str, Any]:
        x, y, colours, symbols, words, sizes = list(zip(*self._points, strict=True)) or [()] * 6
        marker = {"color": colours, "symbol": symbols, "size": sizes, "opacity": 1}
        trace = {"type": "scatter", "mode": "markers", "x": x, "y": y, "marker": marker}
        return trace | {"hovertext": words, "hoverinfo": "text", "cliponaxis": False}


def _line(x: Any, y: Any, line: dict[str, Any]) -> dict[str, Any]:
    trace = {"type": "scatter", "mode": "lines", "hoverinfo": "skip"}
    return trace | {"x": list(x), "y": list(y), "line": line}


def _labels(texts: tuple[str, ...]) -> list[str]:
    return [charts.text(charts.shorten(" ".join(one.split()), _LONGEST_LABEL)) for one in texts]
