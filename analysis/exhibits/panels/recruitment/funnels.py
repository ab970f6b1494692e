"""Funnel plots, which say whether a site stands out from the rest."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ....comparisons import Choices
from ....core.trial import Trial
from ....monitoring.funnel import Funnel, binomial_limits, poisson_limits
from ....monitoring.sites import site_figures
from ...rendering import charts, formatting
from ...types import Exhibit, Figure, Notice, Rows, Table, distinct
from .sites import FEW_SITES, measure_notes, why_no_sites

_WIDTH, _HEIGHT, _LETTER, _LINE = 860, 270, 7, 16  # the plot and its type, in pixels
_MEASURES = {
    "missing": "Missing primary outcome",
    "deviated": "Protocol deviations",
    "events": "Reporting of adverse events",
}


def measures(trial: Trial) -> dict[str, str]:
    """Return the measures on which this plan's sites can be compared."""
    plan = trial.plan
    declared = {"missing": plan.primary, "deviated": plan.deviations, "events": plan.safety}
    keys = [key for key in _MEASURES if declared[key]]
    if plan.primary and plan.outcomes[plan.primary].time:  # seldom missing, so not the first shown
        keys.append(keys.pop(0))
    return {key: _MEASURES[key] for key in keys}


@dataclass(frozen=True, eq=False)
class _SiteCounts:
    """Each site's count out of its size: a share, or else a rate."""

    counts: pd.Series
    sizes: pd.Series
    size_title: str
    value_title: str
    is_share: bool = True

    @property
    def overall(self) -> float:
        return float(self.counts.sum() / self.sizes.sum())

    def limits(self, sizes: Any) -> Funnel:
        return (binomial_limits if self.is_share else poisson_limits)(self.overall, sizes)


def funnel_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield the chosen measure's funnel plot, and the sites that stand out."""
    sites, offered = site_figures(trial), measures(trial)
    key = choices.item or next(iter(offered), "")
    if sites is None or trial.participants.empty:
        yield why_no_sites(trial)
    elif key not in offered:
        yield Notice("Funnel plots need an outcome, [deviations] or [safety] in plan.toml.")
    elif key not in sites:
        yield Notice(f"Not in this view: {offered[key].lower()}.")
    elif len((figures := _site_counts(trial, sites, key)).sizes) < 2:
        yield Notice(f"{offered[key]}: a funnel plot needs two sites with something to count.")
    elif not figures.counts.sum():
        yield Notice(f"{offered[key]}: none at any site, so there is nothing to compare.")
    else:
        yield from _funnel(f"{offered[key]}, by site", figures)
        yield from map(Notice, measure_notes(trial, key))


def _site_counts(trial: Trial, sites: pd.DataFrame, key: str) -> _SiteCounts:
    units = formatting.sentence_case(trial.units)
    size, size_title, value_title = {
        "missing": ("due", f"{units} whose outcome is due", "Missing (%)"),
        "deviated": ("randomised", f"{units} randomised", "With a deviation (%)"),
        "events": ("years", "Years of follow-up", "Events per 100 years")
        if "years" in sites
        else ("randomised", f"{units} randomised", f"Events per 100 {trial.units}"),
    }[key]
    sites = sites[sites[size] > 0]
    return _SiteCounts(sites[key], sites[size], size_title, value_title, key != "events")


def _funnel(title: str, figures: _SiteCounts) -> Iterator[Exhibit]:
    sizes, own = figures.sizes, figures.limits(figures.sizes)
    values = figures.counts / sizes
    far = (values > own.upper_998) | (values < own.lower_998)
    outside = (values > own.upper_95) | (values < own.lower_95)
    data = pd.DataFrame(
        {"site": sizes.index, "count": figures.counts, "size": sizes, "value": 100 * values}
        | {name: 100 * limit for name, limit in vars(own).items()}
        | {"outside": np.select([far, outside], ["99.8%", "95%"], "")}
    ).reset_index(drop=True)
    right = 1.12 * sizes.max()
    top = 115 * max(values.max(), float(own.upper_998[sizes.argmax()]))
    top = min(top, 108) if figures.is_share else top
    flagged = data["outside"] != ""
    traces = [*_limit_lines(figures, right), _points(data, flagged)]
    named = data.assign(far=far.to_numpy(), flagged=flagged)
    named = named[flagged | (len(data) <= FEW_SITES)]
    named = named.sort_values(["far", "flagged"], ascending=False)
    traces.append(_names(named, data, 100 * figures.overall, right, top))
    figure = charts.chart(
        traces,
        figures.size_title,
        figures.value_title,
        height=390,
        legend={"y": 1.03},  # the limits run up to the top
        xaxis={"range": [0, right]},
        yaxis={"range": [-0.03 * top, top]},
    )
    notes = [
        f"Arms are pooled. Limits are exact {'binomial' if figures.is_share else 'Poisson'}. "
        "Up to 1 site in 20 falls outside the 95% limits by chance.",
        "" if flagged.any() else "No site lies outside the limits.",
    ]
    yield Figure(title, figure, data, distinct(notes))
    if flagged.any():
        yield _outliers(title, figures, data[flagged])


def _limit_lines(figures: _SiteCounts, right: float) -> list[dict[str, Any]]:
    """Return the line for all sites and the two pairs of limits, as far as the size `right`."""
    grid = np.linspace(min(figures.sizes.min(), right / 20), right, 80)
    grid = np.unique(grid.round().clip(1)) if figures.is_share else grid
    limits = figures.limits(grid)
    return [
        _guide(grid, np.full(len(grid), figures.overall), "All sites", "solid", True),
        _guide(grid, limits.lower_95, "95% limits", "dash", True),
        _guide(grid, limits.upper_95, "95% limits", "dash", False),
        _guide(grid, limits.lower_998, "99.8% limits", "dot", True),
        _guide(grid, limits.upper_998, "99.8% limits", "dot", False),
    ]


def _points(sites: pd.DataFrame, flagged: pd.Series) -> dict[str, Any]:
    colours = ["#E69F00" if outside else "#6C7F99" for outside in flagged]
    symbols = ["diamond" if outside else "circle" for outside in flagged]
    return (
        {"x": sites["size"], "y": sites["value"], "mode": "markers", "showlegend": False}
        | {"text": [charts.text(site) for site in sites["site"]], "cliponaxis": False}
        | {"hovertemplate": "%{text}: %{y:.1f}<extra></extra>"}
        | {"marker": {"size": 11, "color": colours, "symbol": symbols}}
    )


def _guide(x: np.ndarray, y: np.ndarray, name: str, dash: str, listed: bool) -> dict[str, Any]:
    line = {"color": charts.GREY, "width": 1.5, "dash": dash}
    trace = {"x": x, "y": 100 * y, "mode": "lines", "name": name, "line": line}
    return trace | {"showlegend": listed, "hoverinfo": "skip"}


def _names(
    named: pd.DataFrame, sites: pd.DataFrame, overall: float, right: float, top: float
) -> dict[str, Any]:
    """Return the sites' names.

    Each takes the first free place beside its point, or else is left to the table.
    """
    across, up = _WIDTH / right, _HEIGHT / top
    # Middle, half-width and half-height in pixels, starting with the points themselves.
    taken = [(x * across, y * up, 5.0, 5.0) for x, y in sites[["size", "value"]].to_numpy()]
    placed = []
    for site, size, value in named[["site", "size", "value"]].itertuples(index=False):
        name = charts.shorten(site)
        half, line = _LETTER * len(name) / 2, _LINE / 2
        # Away from the line for all sites, and from the limits, which close in on it.
        away, sign = ("top", 1) if value >= overall else ("bottom", -1)
        for position, aside, above in (
            (f"{away} right", half + 6, sign * (line + 4)),
            ("middle right", half + 8, 0),
            ("middle left", -half - 8, 0),
            ("top center", 0, line + 6),
            ("bottom center", 0, -line - 6),
            ("top left", -half - 6, line + 4),
            ("bottom left", -half - 6, -line - 4),
        ):
            x, y = size * across + aside, value * up + above
            clear = all(abs(x - a) > half + w or abs(y - b) > line + h for a, b, w, h in taken)
            if clear and half <= x <= _WIDTH - half and y > 0:
                taken.append((x, y, half, line))
                placed.append((size, value, charts.text(name), position))
                break
    xs, ys, names, positions = zip(*placed, strict=True) if placed else ((), (), (), ())
    # Plotly leaves room for a marker only if the trace has one.
    unseen = {"mode": "markers+text", "marker": {"size": 13, "opacity": 0}}
    halo = {"size": charts.FONT - 1, "shadow": "auto"}  # where a line runs behind a name
    return charts.words(xs, ys, names, textfont=halo) | unseen | {"textposition": list(positions)}


def _outliers(title: str, figures: _SiteCounts, sites: pd.DataFrame) -> Table:
    table = Rows("Site", "Observed", "Expected", "Where it lies")
    for site, count, size, outside in sites[["site", "count", "size", "outside"]].to_numpy():
        observed = formatting.share(count, size) if figures.is_share else f"{count:,.0f}"
        expected = figures.overall * size
        where = f"{'Above' if count > expected else 'Below'} the {outside} limit"
        table.add(site, observed, formatting.number(expected, 1 if expected < 10 else 0), where)
    return table.table(f"{title}: those that stand out", ["Expected at the rate of all sites."])
