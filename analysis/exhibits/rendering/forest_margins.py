"""The non-inferiority margins on a forest plot. Each row's estimate brings its own."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from . import charts, formatting
from .forest_scale import AxisScale, ForestRow

COLOUR = "#D55E00"
LINE = {"color": COLOUR, "width": 2, "dash": "dash"}


def margin_lines(
    scale: AxisScale, axis: str, spans: Sequence[tuple[ForestRow, float, float]]
) -> Iterator[dict[str, Any]]:
    """Yield a dashed line through each run of rows with one margin. Headings do not break a run."""
    rows = [span for span in spans if span[0].estimate]
    for values, run in groupby(rows, lambda span: [one.value for one in scale.margins(span[0])]):
        _, tops, bottoms = zip(*run, strict=True)
        for x in map(scale.place, values):
            ends = {"x0": x, "x1": x, "y0": tops[0], "y1": bottoms[-1]}
            yield ends | {"type": "line", "xref": axis, "line": LINE}


def margin_captions(scale: AxisScale, axis: str) -> Iterator[dict[str, Any]]:
    """Yield a name above each of the first row's margins."""
    first = next((row for row in scale.rows if row.estimate), None)
    for test in scale.margins(first) if first else ():
        yield {
            "text": charts.text(f"Margin,\n{test.if_treated}" if test.if_treated else "Margin"),
            **{"x": scale.place(test.value), "xref": axis, "y": 0, "yanchor": "bottom"},
            **{"showarrow": False, "font": {"size": 13, "color": COLOUR}},
        }


def margin_note(scales: Sequence[AxisScale]) -> str:
    """Return what the dashed lines are, or nothing if there are none."""
    rows = [(scale, row) for scale in scales for row in scale.rows if scale.interval(row)]
    found = {
        tuple(
            (formatting.margin(scale.measure, test.value, scale.unit), test.if_treated)
            for test in scale.margins(row)
        )
        for scale, row in rows
    }
    rest = " A row with no dashed line has no margin on its scale." if () in found else ""
    if not (margins := sorted(found - {()})):
        return ""
    if len(margins) > 1:
        both = ", drawn both ways, as the letters do not say which group has the treatment"
        return f"A dashed line is its rows' margin{both * (max(map(len, margins)) > 1)}.{rest}"
    if len(margins[0]) == 1:
        return f"The dashed line is the margin, {margins[0][0][0]}.{rest}"
    ways = "; ".join(f"{value} if {group} has the treatment" for value, group in margins[0])
    return f"The dashed lines are the margin, both ways: {ways}.{rest}"
