"""Figures as they are drawn outside the dashboard, on white and at a fixed width."""

import json
from typing import Any

from ..exhibits import Figure
from ..exhibits.rendering import charts
from ..exhibits.rendering.html import printable

WIDTH = 1000  # pixels; a little more than on the page, whose type is narrower
_INK = "#1b1f24"
_TITLE_CHARACTERS = 105


def specification(figure: Figure) -> dict[str, Any]:
    """Return a figure's Plotly data and layout, styled for paper."""
    drawn = _copy_figure(figure)
    layout = drawn["layout"]
    layout["font"] = layout.get("font", {}) | {
        "family": "Arial, 'Liberation Sans', Helvetica, sans-serif",
        "color": _INK,
    }
    layout |= {"width": WIDTH, "paper_bgcolor": "white"}
    return drawn


def add_heading(figure: Figure, marking: str, on_page: bool = False) -> dict[str, Any]:
    """Return a figure's specification with its title and marking, to stand alone as a picture."""
    drawn = _copy_figure(figure) if on_page else specification(figure)
    title = charts.text(printable(figure.title), _TITLE_CHARACTERS)
    marks = charts.text(printable(marking), _TITLE_CHARACTERS)
    text = f"<b>{title}</b><br>{marks}"
    layout = drawn["layout"]
    room = 21 * (text.count("<br>") + 1) + 34  # with some to spare for a legend of two lines
    layout["height"] += room
    margin = layout.setdefault("margin", {})
    margin["t"] = margin.get("t", 0) + room
    place = {"x": 0.01, "xanchor": "left", "y": 1 - 26 / layout["height"], "yanchor": "bottom"}
    layout["title"] = {"text": text, "font": {"size": 16}, "yref": "container"} | place
    return drawn


def height(figure: Figure) -> float:
    """Return a figure's height in pixels."""
    return figure.figure.layout.height or 450  # Plotly's default


def _copy_figure(figure: Figure) -> dict[str, Any]:
    """Return a figure as plain data that may be changed. The original is shared by visitors."""
    drawn = _make_printable(json.loads(figure.figure.to_json()))
    drawn["layout"]["height"] = height(figure)
    return drawn


def _make_printable(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _make_printable(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_make_printable(inner) for inner in value]
    return printable(value) if isinstance(value, str) else value
