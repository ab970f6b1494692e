"""Kaplan-Meier curves, and the figures that go with them."""

import math
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ...blinding import Arm
from ...comparisons import OUTCOME, TIME, OutcomeRows, Refusal
from ...comparisons.accounting import count_without_end
from ...comparisons.unadjusted import outcome_log_rank_p
from ...core.cache import cached_by
from ...core.trial import Trial
from ...dating import time_unit
from ...models.kaplan_meier import Curve, kaplan_meier, median_follow_up
from ..rendering import charts, formatting
from ..types import Figure, Rows, Table, distinct
from .describe import absent_counts, is_whole, outcome_groups

FEW_AT_RISK = 10


@cached_by(lambda rows: rows.outcome.model_dump_json())
def _curves(trial: Trial, rows: OutcomeRows) -> dict[Arm, Curve]:
    groups = outcome_groups(rows, rows.known)
    return {arm: kaplan_meier(part[TIME], part[OUTCOME]) for arm, part in groups}


def survival_plot(rows: OutcomeRows) -> Figure:
    """Return an outcome's Kaplan-Meier curves, with the log-rank test if that is allowed."""
    trial, outcome, curves = rows.trial, rows.outcome, _curves(rows.trial, rows)
    notes = []
    if endless := count_without_end(rows):
        notes.append(
            f"Left out, with no event and no end of follow-up: {endless:,}. Leaving them out "
            "overstates the risk."
        )
    if outcome.p_value:
        with suppress(Refusal):
            p = outcome_log_rank_p(rows)
            pair = (
                f" ({trial.pair[0].label} against {trial.pair[1].label})" if len(curves) > 2 else ""
            )
            notes.append(f"Log-rank test{pair}, unadjusted: {formatting.p_phrase(p)}.")
    unit = time_unit(trial.plan, outcome)
    time = (
        f"Time ({unit})" if unit else trial.labels.column(outcome.time or "", True, outcome.table)
    )
    title = f"{outcome.label}: Kaplan-Meier curves"
    return survival_figure(title, curves, time, notes, _is_good_event(rows))


def _is_good_event(rows: OutcomeRows) -> bool:
    """Return whether the event is a good one.

    Nobody is "free of" a recovery, so it is shown as the share who reach it.
    """
    return rows.outcome.better == "higher"


def median_times(rows: OutcomeRows) -> list[str]:
    """Return a table's row: its label, and each group's median."""
    unit = time_unit(rows.trial.plan, rows.outcome)
    medians = (_median(curve, _places(rows)) for curve in _curves(rows.trial, rows).values())
    label = f"Median time, {unit}" if unit else "Median time"
    return [f"{label} (95% CI)", *medians]


def _places(rows: OutcomeRows) -> int:
    times = rows.known[TIME]
    return 0 if is_whole(times) else formatting.decimals_for(times.std())


def survival_table(rows: OutcomeRows) -> Table:
    """Return each group's events, median time and rates at chosen times."""
    outcome, known, curves = rows.outcome, rows.known, _curves(rows.trial, rows)
    unit = time_unit(rows.trial.plan, outcome) or ""
    table = Rows("", *(arm.label for arm in curves))
    table.add("Events", *(formatting.share(curve.events, curve.n) for curve in curves.values()))
    for label, counts in absent_counts(rows).items():
        table.indent(label, *counts)
    table.add(*median_times(rows))
    rising = _is_good_event(rows)
    state = "Event reached by" if rising else "Event-free at"
    for at in outcome.times or _ticks(known[TIME].max())[1:-1:2]:
        rates = (_rate(curve, at, rising) for curve in curves.values())
        when = f"{at:g} {unit.removesuffix('s') if at == 1 else unit}".strip()
        table.add(f"{state} {when} (95% CI)", *rates)
    length = "not reached"
    if (follow_up := median_follow_up(known[TIME], known[OUTCOME])) is not None:
        length = f"{formatting.number(follow_up, _places(rows))} {unit}".strip()
    note = f"Median follow-up (reverse Kaplan-Meier): {length}."
    return table.table(f"{outcome.label}: events and times", [note])


def survival_figure(
    title: str, curves: dict[Arm, Curve], time: str, notes: list[str], rising: bool = False
) -> Figure:
    """Return curves over their numbers at risk.

    They show the share free of the event or, if `rising`, the share who have reached it.
    """
    end = max((curve.exit_times[-1] for curve in curves.values() if curve.n), default=1) or 1
    ticks = _ticks(end)
    steps = {arm: _steps(curve, rising) for arm, curve in curves.items() if curve.n}
    share = "reached" if rising else "survival"
    traces = [trace for arm in steps for trace in _traces(arm, curves[arm], steps[arm], rising)]
    for row, curve in enumerate(curves.values(), start=1):
        counts = [f"{curve.at_risk(tick):,}" for tick in ticks]
        traces.append(charts.words(ticks, [row] * len(ticks), counts, yaxis="y2"))
    names = ["<b>Number at risk</b>", *(charts.text(arm.label, 24) for arm in curves)]
    table = (38 if any("<br>" in name for name in names) else 22) * len(names)
    plot, gap = 270, 50
    whole = plot + gap + table
    lowest = min((100 * _lowest(curves[arm], s, share) for arm, s in steps.items()), default=0)
    floor = 0 if not lowest > 50 else 10 * math.floor(lowest / 10 - 0.01)
    figure = charts.chart(
        traces,
        time,
        "Event reached (%)" if rising else "Event-free (%)",
        height=whole + 46,
        showlegend=True,
        xaxis={
            "tickvals": ticks,
            "range": [-0.04 * end, 1.03 * end],
            "anchor": "y",
            "automargin": False,
        },
        yaxis={"domain": [1 - plot / whole, 1], "range": [floor, 100 + (100 - floor) / 50]},
        yaxis2=charts.axis(
            domain=[0, table / whole], range=[len(names) - 0.5, -0.5], showgrid=False
        )
        | {"tickvals": list(range(len(names))), "ticktext": names},
    )
    data = pd.concat([s.assign(group=arm.label) for arm, s in steps.items()] or [pd.DataFrame()])
    shading = "Shading is the 95% confidence interval; ticks mark censoring."
    return Figure(
        title,
        figure,
        data,
        distinct([*notes, shading, f"The axis starts at {floor}%." if floor else ""]),
    )


def _traces(arm: Arm, curve: Curve, steps: pd.DataFrame, rising: bool) -> list[dict[str, Any]]:
    """Return one group's shaded interval, its curve and its marks of censoring."""
    drawn = charts.thin_rows(steps, 500)
    lower, upper = (100 * np.repeat(drawn[limit], 2)[:-1] for limit in ("lower", "upper"))
    heights = 1 - curve.censor_survival if rising else curve.censor_survival
    censored = pd.DataFrame({"x": curve.censor_times, "y": 100 * heights})
    marks = charts.thin_rows(censored.drop_duplicates(), 200)
    tick = {"symbol": "line-ns", "size": 8, "line": {"color": charts.colour(arm), "width": 1}}
    return [
        charts.band(np.repeat(drawn["time"], 2)[1:], lower, upper, arm),
        {"x": drawn["time"], "y": 100 * drawn["reached" if rising else "survival"], "mode": "lines"}
        | {"name": charts.text(arm.label), "line": charts.line(arm, 2.5) | {"shape": "hv"}}
        | {"hovertemplate": "%{y:.1f}% at %{x:.4~g}"},
        {"x": marks["x"], "y": marks["y"], "mode": "markers", "marker": tick}
        | {"showlegend": False, "hoverinfo": "skip"},
    ]


def _lowest(curve: Curve, steps: pd.DataFrame, share: str) -> float:
    """Return the lowest value that the axis must hold.

    That is all the curve, and its interval until few are left at risk.
    """
    few_left = curve.exit_times[-min(curve.n, FEW_AT_RISK)]
    return min([steps[share].min(), *steps.loc[steps["time"] <= few_left, "lower"].dropna()])


def _steps(curve: Curve, rising: bool) -> pd.DataFrame:
    steps = pd.DataFrame(
        {
            "time": curve.times,
            "survival": curve.survival,
            "lower": curve.lower,
            "upper": curve.upper,
        }
    )
    if curve.exit_times[-1] > curve.times[-1]:  # the curve runs on to the last censoring
        steps.loc[len(steps)] = [curve.exit_times[-1], *steps.iloc[-1, 1:]]
    if not rising:
        return steps
    turned = {"reached": "survival", "lower": "upper", "upper": "lower"}
    return steps[["time"]].assign(**{new: 1 - steps[old] for new, old in turned.items()})


def _ticks(end: float) -> list[float]:
    """Return up to nine round times from 0 to `end`."""
    if not end > 0:
        return [0]
    power = 10 ** math.floor(math.log10(end / 7))
    step = next(power * m for m in (1, 2, 5, 10) if end / (power * m) <= 8)
    return [round(i * step, 9) for i in range(int(end / step) + 1)]


def _median(curve: Curve, places: int) -> str:
    if curve.median is None:
        return "Not reached" if curve.n else formatting.NONE
    places = max(places, int(curve.median % 1 != 0))  # midway between two whole days
    lower, upper = (
        "not reached" if v is None else formatting.number(v, places)
        for v in (curve.median_lower, curve.median_upper)
    )
    return f"{formatting.number(curve.median, places)} ({lower} to {upper})"


def _rate(curve: Curve, time: float, rising: bool) -> str:
    if (found := curve.at(time)) is None:
        return "Past follow-up"
    if rising:
        found = (1 - found[0], 1 - found[2], 1 - found[1])
    rate, lower, upper = (formatting.number(100 * value) for value in found)
    return f"{rate}% ({lower} to {upper})"
