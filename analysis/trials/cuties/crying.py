"""Crying time: its charts, and Table 2."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ...comparisons import OUTCOME, TREATED, Choices, OutcomeRows, estimates, outcome_rows
from ...comparisons.estimates import without_covariates
from ...comparisons.gate import why_no_comparisons
from ...comparisons.rows import as_categories
from ...core.trial import Trial
from ...exhibits import Exhibit, Figure, Notice, Rows
from ...exhibits.parts import describe
from ...exhibits.parts.outcome_figures import spaghetti
from ...exhibits.rendering import charts, formatting
from ...models import Estimate, regress
from ...plan import Outcome
from .diary import DAYS, HOURS

DAY = "study_day"
DAY_AXIS = {
    "tickvals": list(range(-1, 14)),
    "ticktext": ["Day<br>before", "Treated", *map(str, range(1, 14))],
    "tickangle": 0,
}
NO_DIARY = "No diary has 7 usable days yet."
CHARTS = {
    "observed": "Observed means",
    "modelled": "Model-based means",
    "infants": "Each infant",
    "hours": "By hour of the day",
}


def primary_rows(trial: Trial, choices: Choices) -> OutcomeRows:
    return outcome_rows(trial, replace(choices, outcome="crying_time").chosen_outcome(trial))


def crying_chart(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    rows = primary_rows(trial, choices)
    every_day = outcome_rows(
        trial, rows.outcome.model_copy(update={"where": (), "label": "Daily crying time"})
    )
    if rows.known.empty:
        yield Notice(NO_DIARY)
    elif choices.item == "modelled":
        yield _modelled(rows)
    elif choices.item == "infants":
        lines = spaghetti(every_day)
        note = "Day \N{MINUS SIGN}1 is the day before treatment, and day 0 the day of it."
        yield replace(lines, notes=(note, *lines.notes))
    elif choices.item == "hours":
        yield _heat_map(trial, rows.frame["id"])
    else:
        yield _observed(every_day)


def _observed(rows: OutcomeRows) -> Figure:
    means = pd.concat(
        describe.mean_intervals(part[OUTCOME], part[DAY]).reset_index().assign(group=arm.label)
        for arm, part in rows.trial.groups(rows.known)
    ).rename(columns={"mean": "estimate", "count": "n"})
    note = "Observed means with 95% confidence intervals, in diaries with at least 7 usable days."
    return daily_means("Figure 2. Mean daily crying time", rows.trial, means, (note,))


def _modelled(rows: OutcomeRows) -> Exhibit:
    if rows.trial.arms and (reason := why_no_comparisons(rows.trial, rows.outcome.name)):
        return Notice(f"{reason} This model would set the arms against each other.")
    trial, frame = rows.trial, rows.frame.assign(**{DAY: as_categories(rows.frame[DAY])})
    specification = rows.specification(DAY if trial.arms else None)
    fit = regress(
        frame, replace(specification, model="linear", adjust=(*specification.adjust, DAY))
    )
    sides = (
        [(trial.pair[0], {TREATED: 1.0}), (trial.pair[1], {TREATED: 0.0})]
        if trial.arms
        else [(trial.everyone, {})]
    )
    means = pd.DataFrame(
        {"group": arm.label, DAY: float(day)} | fit.margin(**side, **{DAY: day})._asdict()
        for arm, side in sides
        for day in frame.loc[fit.rows, DAY].cat.remove_unused_categories().cat.categories
    )
    notes = (
        "What the model predicts for an average infant, with 95% confidence intervals (fixed "
        "part, delta method).",
        f"{fit.method}, with a mean for each group and day; {fit.n} infants.",
        *filter(None, [fit.fallback]),
    )
    return daily_means("Model-based mean daily crying time", trial, means, notes)


def daily_means(
    title: str,
    trial: Trial,
    means: pd.DataFrame,
    notes: tuple[str, ...],
    mode: str = "lines+markers",
) -> Figure:
    traces = []
    for arm in trial.arms or [trial.everyone]:
        part = means[means["group"] == arm.label]
        traces += [
            charts.band(part[DAY], part["lower"], part["upper"], arm),
            {"x": part[DAY], "y": part["estimate"], "name": charts.text(arm.label), "mode": mode}
            | {
                "line": charts.line(arm),
                "marker": charts.marker(arm),
                "hovertemplate": "%{y:.0f} minutes",
            },
        ]
    figure = charts.chart(
        traces,
        "Days after treatment",
        "Crying (minutes a day)",
        height=370,
        showlegend=True,
        xaxis=DAY_AXIS,
        yaxis={"rangemode": "tozero"},
    )
    return Figure(title, figure, means.rename(columns={DAY: "days after treatment"}), notes)


def _heat_map(trial: Trial, ids: pd.Series) -> Exhibit:
    hourly = trial.table("hourly")
    hourly = hourly[hourly["id"].isin(ids) & (hourly["diary_counts"] == 1)]
    if hourly.empty:
        return Notice("No diary that counts was kept by the hour.")
    clock = [f"{int(hour[1:]) % 24:02}:00" for hour in HOURS]
    groups = list(trial.groups(hourly))
    traces, data = [], []
    for position, (arm, part) in enumerate(groups):
        hours = part[list(HOURS)]
        means = hours.where(hours <= 60).groupby(part["day"]).mean().reindex(DAYS)
        traces.append(
            {
                "type": "heatmap",
                "z": means.to_numpy(),
                "x": clock,
                "y": np.array(DAYS) - 1,
                "xaxis": f"x{charts.suffix(position)}",
                "coloraxis": "coloraxis",
            }
            | {"hovertemplate": "%{x}, day %{y}: %{z:.0f} minutes<extra></extra>"}
        )
        data.append(
            means.set_axis(clock, axis=1)
            .rename(lambda day: day - 1)
            .rename_axis("days after treatment")
            .reset_index()
            .assign(group=arm.label)
        )
    titles = [f"{arm.label}: hour of the day" for arm, _ in groups]
    figure = charts.chart(
        traces,
        y="Days after treatment",
        height=420,
        yaxis=DAY_AXIS
        | {
            "ticktext": ["Day before", "Treated", *map(str, range(1, 14))],
            "autorange": "reversed",
            "showgrid": False,
        },
        coloraxis={
            "colorscale": "YlOrBr",
            "cmin": 0,
            "colorbar": {"title": {"text": "Minutes"}, "thickness": 14},
        },
        **charts.columns(titles, 0.02, type="category", dtick=4, tickangle=0),
    )
    note = (
        "Mean minutes of crying in each hour, from 06:00, in hourly diaries with at least 7 "
        "usable days. Entries over 60 minutes are left out."
    )
    return Figure("Crying by hour and day", figure, pd.concat(data), (note,))


def _wald_p(one: Estimate) -> float | None:
    """Subgroups get no p-value of their own, but the plan's table asks for each day's."""
    if one.p is not None or one.estimate is None or not one.se:
        return one.p
    return math.erfc(abs(one.estimate) / one.se / math.sqrt(2))


def table_2(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    def outcome(name: str) -> Outcome:
        return Choices(name, population=choices.population).chosen_outcome(trial)

    compared = not why_no_comparisons(trial)
    known = outcome_rows(trial, outcome("crying_time")).known
    heads = [f"{arm.label}\n(N = {part['id'].nunique()})" for arm, part in trial.groups(known)]
    table = Rows(
        "Minutes a day, mean (SE)",
        *heads,
        *["Adjusted difference\n(95% CI)", "p", "Unadjusted difference\n(95% CI)", "p "] * compared,
    )

    def add(label: str, rows: pd.DataFrame, found: list[Estimate | None]) -> None:
        means = [part.groupby("id")[OUTCOME].mean() for _, part in trial.groups(rows)]
        cells = [f"{formatting.number(m.mean())} ({formatting.number(m.sem())})" for m in means]
        for one in found:
            cells += (
                [formatting.effect(one, decimals=1), formatting.p_value(_wald_p(one))]
                if one
                else [formatting.NONE] * 2
            )
        table.indent(label, *cells)

    def period(label: str, name: str) -> None:
        planned = outcome(name)
        both = (
            [
                estimates(trial, planned)[0] if planned.adjust else None,
                estimates(trial, without_covariates(planned))[0],
            ]
            if compared
            else []
        )
        add(label, outcome_rows(trial, planned).known, both)

    table.heading("Mean daily crying time")
    period("Days 1 to 13", "crying_time")
    period("Days 1 to 6", "crying_days_1_to_6")
    period("Days 7 to 13", "crying_days_7_to_13")
    table.heading("Each day")
    period("Day before treatment", "crying_day_before")
    period("Treatment day", "crying_treatment_day")
    by_day = outcome("crying_by_day")
    fits = (
        [
            {e.level: e for e in estimates(trial, o, DAY)}
            for o in (by_day, without_covariates(by_day))
        ]
        if compared
        else []
    )
    for day in range(1, 14):
        add(f"Day {day}", known[known[DAY] == day], [fit.get(str(day)) for fit in fits])
    notes = ["SE is the standard error. Over a period, each infant's days are first averaged."]
    if compared:
        interaction = next(
            (e.p_interaction for e in fits[0].values() if e.p_interaction is not None), None
        )
        notes += [
            f"Differences are {trial.pair[0].label} minus {trial.pair[1].label}.",
            formatting.method(estimates(trial, outcome("crying_time"))[0]),
            "The rows Day 1 to Day 13 come from one mixed model with an arm-by-day interaction "
            f"({formatting.p_phrase(interaction)}); their p-values are not corrected for "
            "multiplicity.",
        ]
    yield table.table("Table 2. Crying time", notes)
