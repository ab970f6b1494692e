"""A figure of lines over dates, drawn with no script: a browser takes two seconds to start Plotly.

The lines are an SVG image that stretches, and the words are HTML, which follows the page's theme.
"""

from collections.abc import Iterator
from html import escape
from itertools import count
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd

from ..types import Figure
from .html import printable

_DASHES = {"dash": "9 9", "dot": "3 3"}
_MOST_DATES = 7
_PIXELS_A_NUMBER = 28


def still_html(exhibit: Figure) -> str:
    """From the Plotly figure's own traces and level lines, so that the two cannot differ."""
    layout = exhibit.figure.layout
    traces = [trace.to_plotly_json() for trace in exhibit.figure.data if len(trace.x)]
    days = pd.to_datetime(np.concatenate([trace["x"] for trace in traces]))
    first, last, top = days.min(), days.max(), layout.yaxis.range[1]
    if first == last:
        first, last = first - pd.Timedelta(days=1), last + pd.Timedelta(days=1)
    traces += [
        {"x": [first, last], "y": [s.y0, s.y1], "name": s.name, "line": s.line.to_plotly_json()}
        for s in layout.shapes
    ]
    numbers = _numbers(top, most=(layout.height - 40) // _PIXELS_A_NUMBER)
    grid = {"line": {"color": layout.yaxis.gridcolor, "width": 1}}
    paths = [_path([0, 1], [number / top] * 2, grid) for number in numbers]
    for trace in traces:
        across = (pd.to_datetime(trace["x"]) - first) / (last - first)
        paths.append(_path(across, np.asarray(trace["y"], float) / top, trace))
    labels = [f'<span class="y" style="bottom: {n / top:.1%}">{n:,}</span>' for n in numbers]
    labels += [
        f'<span class="x" style="left: {(day - first) / (last - first):.1%}">{words}</span>'
        for day, words in _dates(first, last)
    ]
    key = "".join(
        f"<div>{_image([_path([0, 1], [0.5, 0.5], trace)])}{printable(trace['name'])}</div>"
        for trace in traces
        if "name" in trace
    )
    return (
        f'<div class="dmc-still" role="img" aria-label="{escape(exhibit.title)}" '
        f'style="height: {layout.height}px">'
        f'<div class="title">{printable(layout.yaxis.title.text)}</div>'
        f'<div class="plot">{_image(paths)}{"".join(labels)}</div>'
        f'<div class="key">{key}</div></div>'
    )


def _path(across: Any, up: Any, trace: dict[str, Any]) -> str:
    """The points are shares of the plot's width and height."""
    line = trace["line"]
    points = [(f"{1000 * x:.1f}", f"{1000 * (1 - y):.1f}") for x, y in zip(across, up, strict=True)]
    step = "H{}V{}" if line.get("shape") == "hv" else "L{} {}"
    route = "M{} {}".format(*points[0]) + "".join(step.format(*point) for point in points)
    paint = (
        f'stroke-width="{trace["marker"]["size"]}" stroke-linecap="round"'
        if len(points) == 1
        else f'stroke-width="{line["width"]}" stroke-dasharray="{_DASHES.get(line.get("dash"), 0)}"'
    )
    return (
        f'<path d="{route}" fill="{trace.get("fillcolor", "none")}" {paint} '
        f'stroke="{line.get("color", "none")}" vector-effect="non-scaling-stroke"/>'
    )


def _image(paths: list[str]) -> str:
    """Streamlit removes SVG that is written into the page."""
    svg = (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 1000 1000" '
        f'preserveAspectRatio="none">{"".join(paths)}</svg>'
    )
    return f'<img alt="" src="data:image/svg+xml,{quote(svg, safe=" /=:,")}">'


def _numbers(top: float, most: int) -> range:
    steps = (digit * 10**power for power in count() for digit in (1, 2, 5))
    return range(0, int(top) + 1, next(step for step in steps if top / step <= most))


def _dates(first: pd.Timestamp, last: pd.Timestamp) -> Iterator[tuple[pd.Timestamp, str]]:
    span = (last - first).days
    if span < 70:
        for day in pd.date_range(first, last, freq=f"{span // _MOST_DATES + 1}D"):
            yield day, f"{day.day} {day:%b %Y}"
        return
    steps = (1, 2, 3, 6, *(12 * digit * 10**power for power in range(3) for digit in (1, 2, 5)))
    months = next(step for step in steps if span / 30.44 / step <= _MOST_DATES)
    for day in pd.date_range(first, last, freq="MS"):
        if (12 * day.year + day.month - 1) % months == 0:
            yield day, f"{day:%Y}" if months >= 12 else f"{day:%b %Y}"
