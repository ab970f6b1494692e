"""The path so far and the regions at every look: on the effect's own scale, and as z."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from .....core.trial import Trial
from .....monitoring.boundaries import Look
from .....monitoring.boundaries.looks import Verdict
from .....monitoring.stopping import Course, Review
from .....monitoring.stopping.effects import EffectScale
from ....rendering import charts, formatting
from ....types import Figure, distinct
from .tables import reviews_shown
from .words import effect_title, has_direction, region_name, rule_name, scale_of, shown_sign

HIGHEST_Z = 5.5  # an early O'Brien-Fleming boundary would flatten the rest
HALF_WIDTH = 2.2  # of a look's bar, in percent of the information
PATH = "#6C7F99"
COLOURS: dict[Verdict, str] = {"benefit": "#2B83C6", "futility": "#B8A000", "harm": "#D55E00"}
_RATIOS = (0.01, 0.03, 0.1, 0.2, 0.3, 0.5, 0.7, 0.8, 1, 1.25, 1.5, 2, 3, 5, 10, 30, 100)

Height = Callable[[Review, float], float]  # a look and a z -> how far towards benefit it is drawn


def path_figure(trial: Trial, course: Course) -> Figure:
    """Return the two plots side by side, or that of z alone if there is no estimate."""
    reviews, sign = reviews_shown(course), shown_sign(course)
    now = scale_of(trial, course, course.today)
    scales = {id(one): scale_of(trial, course, one) or now for one in reviews}

    def drift(one: Review, z: float) -> float:  # on today's scale, by the look's own precision
        own = scales[id(one)]
        return z / math.sqrt(one.information) * (own.step / now.step if own and now else 1)

    z_reach = _reach(reviews, lambda _, z: z)
    z_axis = charts.axis("z statistic", range=[-z_reach, z_reach])
    plots: list[tuple[Height, float, Callable[[float], float], dict[str, Any]]] = [
        (lambda _, z: z, z_reach, lambda z: sign * z, z_axis)
    ]
    if now:
        reach = _reach(reviews, drift)
        axis = effect_axis(now, now.effect(-sign * reach), now.effect(sign * reach))
        plots.insert(0, (drift, reach, now.effect, axis))
    end = max(100 * one.information for one in reviews) + 2 * HALF_WIDTH
    layout = charts.columns(["Information (%)"] * len(plots), gap=0.1, range=[0, end])
    traces = []
    for place, (height, reach, to_y, axis) in enumerate(plots):
        suffix = charts.suffix(place)
        layout[f"yaxis{suffix}"] = axis | {"anchor": f"x{suffix}"}
        layout[f"xaxis{suffix}"]["anchor"] = f"y{suffix}"
        own = [*_regions(trial, course, height, reach, to_y), *_path(course, height, to_y, end)]
        hidden = {"showlegend": False} if place else {}
        traces += [one | {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"} | hidden for one in own]
    title = f"{course.outcome.label}: {rule_name(course)}"
    title += f", if {course.if_treated} is the treatment" if course.if_treated else ""
    figure = charts.chart(traces, height=360, showlegend=True, **layout)
    data = pd.DataFrame([_numbers(one, sign, scales[id(one)]) for one in reviews])
    is_one_way = course.outcome.better and has_direction(course) and not course.rule.is_symmetric
    notes = [
        f"Left: {effect_title(trial, course, now)}. There, the boundaries are approximate."
        if now
        else "",
        "The dashed line is the margin." if course.rule.against_margin else "",
        "Upwards favours the treatment." if is_one_way else "",
        "The bars show the regions at each look. Between looks, no boundary applies."
        if course.rule.source != "absent"
        else "The bars show the results that would be significant at the final analysis.",
        "An early boundary lies beyond the axis: the table gives it."
        if any(z_reach < abs(z) < math.inf for one in reviews for z in _ends(one.boundary))
        else "",
    ]
    return Figure(title, figure, data.astype({"z": float}), distinct(notes))


def region_colour(trial: Trial, course: Course, verdict: Verdict) -> str:
    """Return a region's colour: that of the arm which it favours, or else its own."""
    if verdict == "futility" or course.outcome.exposure or course.outcome.better is None:
        return COLOURS[verdict]
    first, second = trial.for_outcome(course.outcome).pair
    treated, control = (second, first) if course.if_treated == second.label else (first, second)
    return charts.colour(treated if verdict == "benefit" else control)


def effect_axis(scale: EffectScale, start: float, end: float, title: str = "") -> dict[str, Any]:
    """Return an axis of the effect from one value to another, logarithmic for a ratio."""
    title = title or formatting.MEASURES[scale.measure]
    if not scale.is_ratio:
        percent = {"tickformat": ".0%"} if scale.measure == "risk_difference" else {}
        return charts.axis(title, range=[start, end], **percent)
    ends = [math.log10(max(value, 1e-300)) for value in (start, end)]
    gap, ticks = abs(ends[1] - ends[0]) / 10, [1.0]
    for ratio in sorted(_RATIOS, key=lambda ratio: abs(math.log(ratio))):
        if all(abs(math.log10(ratio / other)) >= gap for other in ticks):
            ticks.append(ratio)
    labels = [f"{tick:g}" for tick in ticks]
    return charts.axis(title, type="log", range=ends, tickvals=ticks, ticktext=labels)


def _ends(look: Look | None) -> tuple[float, ...]:
    return (look.z, look.harm_z, look.futility_z) if look else ()


def _reach(reviews: list[Review], height: Height) -> float:
    """Return how far an axis goes each way, to hold the path and all but the earliest limits."""
    heights = [height(one, one.z) for one in reviews if one.z is not None]
    for one in (one for one in reviews if one.information >= 0.15):
        heights += [height(one, z) for z in _ends(one.boundary) if abs(z) <= HIGHEST_Z]
    return 1.2 * max([3.0, *map(abs, heights)])


def _spans(look: Look) -> dict[Verdict, tuple[float, float]]:
    """Return each region's boundary, and its far end."""
    lowest, highest = look.futile
    spans: dict[Verdict, tuple[float, float]] = {"benefit": (look.z, math.inf)}
    if lowest < highest:
        spans["futility"] = (highest, lowest)
    spans["harm"] = (look.harm_z, -math.inf)
    return {verdict: span for verdict, span in spans.items() if math.isfinite(span[0])}


def _regions(
    trial: Trial, course: Course, height: Height, reach: float, to_y: Callable[[float], float]
) -> Iterator[dict[str, Any]]:
    looks = [(one, _spans(one.boundary)) for one in reviews_shown(course) if one.boundary]
    for verdict in COLOURS:
        colour = region_colour(trial, course, verdict)
        bars: list[tuple[float | None, float | None]] = []
        edge = []
        for one, spans in looks:
            if verdict in spans:
                near, far = (
                    min(max(height(one, z), -2 * reach), 2 * reach) for z in spans[verdict]
                )
                x, near, far = 100 * one.information, to_y(near), to_y(far)
                left, right = x - HALF_WIDTH, x + HALF_WIDTH
                bars += [
                    (left, near),
                    (right, near),
                    (right, far),
                    (left, far),
                    (left, near),
                    (None, None),
                ]
                edge.append((x, near))
        if not edge or not (has_direction(course) or (verdict == "benefit") == (course.sign > 0)):
            continue
        name = charts.text(formatting.sentence_case(region_name(trial, course, verdict)))
        xs, ys = zip(*bars, strict=True)
        yield (
            {"x": xs, "y": ys, "name": name, "mode": "lines", "fill": "toself", "hoverinfo": "skip"}
            | {"fillcolor": charts.faint(colour, 0.35), "line": {"color": colour, "width": 1}}
        )
        xs, ys = zip(*edge, strict=True)
        yield (
            {"x": xs, "y": ys, "name": name, "mode": "lines", "showlegend": False}
            | {"line": {"color": colour, "width": 1.5, "dash": "dot"}, "hovertemplate": "%{y:.3g}"}
        )


def _path(
    course: Course, height: Height, to_y: Callable[[float], float], end: float
) -> Iterator[dict[str, Any]]:
    yield (
        {"x": [0, end], "y": [to_y(0)] * 2, "mode": "lines", "showlegend": False}
        | {"line": {"color": charts.GREY, "width": 1, "dash": "dash"}, "hoverinfo": "skip"}
    )
    points = [
        (100 * one.information, to_y(height(one, one.z)), one.number is not None)
        for one in reviews_shown(course)
        if one.z is not None
    ]
    if points:
        xs, ys, are_looks = zip(*points, strict=True)
        symbols = ["circle" if is_look else "circle-open" for is_look in are_looks]
        name = "Observed" if all(are_looks) else "Observed (hollow: today, no look)"
        yield (
            {"x": xs, "y": ys, "name": name, "mode": "lines+markers", "hovertemplate": "%{y:.3g}"}
            | {"line": {"color": PATH, "width": 3}}
            | {"marker": {"size": 12, "symbol": symbols, "line": {"width": 2, "color": PATH}}}
        )


def _numbers(one: Review, sign: int, scale: EffectScale | None) -> dict[str, Any]:
    """Return a row of the figure's data. What a look lacks is left empty."""
    limit, harm, futility = (
        z if math.isfinite(z) else None for z in _ends(one.boundary) or [math.inf] * 3
    )

    def effect(z: float | None) -> float | None:
        return scale.effect(z / math.sqrt(one.information)) if scale and z is not None else None

    return (
        {"date": one.day, "information": one.information, "boundary": limit}
        | {"z": None if one.z is None else sign * one.z, "look": one.number}
        | {"futility_z": futility, "harm_z": None if harm is None else sign * harm}
        | {"effect": effect(one.z), "benefit_effect": effect(limit)}
        | {"futility_effect": effect(futility), "harm_effect": effect(harm)}
    )
