"""Crying time: its charts, and Table 2."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ...comparisons import OUTCOME, TREATED, Choices, OutcomeRows, Refusal, estimates, outcome_rows
from ...comparisons.estimates import wald_p, without_covariates
from ...comparisons.regressions import fit_linear
from ...comparisons.rows import as_categories
from ...core.trial import Trial
from ...exhibits import Exhibit, Figure, Notice, Rows
from ...exhibits.parts import describe
from ...exhibits.parts.levels import (
    interaction_p,
)
from ...exhibits.parts.outcome_figures import spaghetti
from ...exhibits.rendering import charts, formatting
from ...models import Estimate
from ...plan import Outcome
from .diary import DAYS, HOURS

DAY = "study_day"
DAY_AXIS = {
    "tickvals": list(range(-1, 14)),
    "ticktext": ["Day<br>before", "Treated", *map(str, range(1, 14))],
    "tickangle": 0,
}
NO_DIARY = "No diary has 7 usable days yet."
# Table 2's rows that are outcomes of their own, under its headings.
PERIODS = {
    "Mean daily crying time": {
        "crying_time": "Days 1 to 13",
        "crying_days_1_to_6": "Days 1 to 6",
        "crying_days_7_to_13": "Days 7 to 13",
    },
    "Each day": {
        "crying_day_before": "Day before treatment",
        "crying_treatment_day": "Treatment day",
    },
}
CHARTS = {
    "observed": "Observed means",
    "modelled": "Model-based means",
    "infants": "Each infant",
    "hours": "By hour of the day",
}


def primary_rows(trial: Trial, choices: Choices) -> OutcomeRows:
    """Return the rows of daily crying time, in the chosen population."""
    return outcome_rows(trial, replace(choices, outcome="crying_time").chosen_outcome(trial))


def crying_chart(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield the chosen one of `CHARTS`."""
    rows = primary_rows(trial, choices)
    every_day = outcome_rows(
        trial, rows.outcome.model_copy(update={"where": (), "label": "Daily crying time"})
    )
    if rows.known.empty:
        yield Notice(NO_DIARY)
    elif choices.item == "modelled":
        yield _modelled_means(rows)
    elif choices.item == "infants":
        lines = spaghetti(every_day)
        note = "Day \N{MINUS SIGN}1 is the day before treatment, and day 0 the day of it."
        yield replace(lines, notes=(note, *lines.notes))
    elif choices.item == "hours":
        yield _heat_map(trial, rows.frame["id"])
    else:
        yield _observed_means(every_day)


def _observed_means(rows: OutcomeRows) -> Figure:
    level = rows.outcome.confidence
    means = pd.concat(
        describe.mean_intervals(part[OUTCOME], part[DAY], level)
        .reset_index()
        .assign(group=arm.label)
        for arm, part in rows.trial.groups(rows.known)
    )
    means = means.rename(columns={"mean": "estimate", "count": "n"})
    note = (
        f"Observed means with {formatting.confidence(level)} confidence intervals, in diaries "
        "with at least 7 usable days."
    )
    return daily_means("Figure 2. Mean daily crying time", rows.trial, means, (note,))


def _modelled_means(rows: OutcomeRows) -> Exhibit:
    trial, frame = rows.trial, rows.frame.assign(**{DAY: as_categories(rows.frame[DAY])})
    planned = rows.specification(DAY if trial.arms else None)
    by_day = replace(planned, model="linear", adjust=(*planned.adjust, DAY))
    try:
        fit = fit_linear(replace(rows, frame=frame), by_day)
    except Refusal as refusal:
        return Notice(f"{refusal} This model would set the arms against each other.")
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
        "What the model predicts for an average infant, with "
        f"{formatting.confidence(by_day.confidence)} confidence intervals (fixed part, delta "
        "method).",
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
    """Return a plot of each group's mean on each day, with its interval shaded."""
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


def table_2(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield the plan's Table 2: crying time over each period, and on each day."""
    names = [name for periods in PERIODS.values() for name in periods] + ["crying_by_day"]
    outcomes = {n: Choices(n, population=choices.population).chosen_outcome(trial) for n in names}
    try:
        differences, notes = _differences(trial, outcomes)
        ci = formatting.ci_heading(_leading_estimates(trial, outcomes))
        effects = [f"Adjusted difference\n({ci})", "p", f"Unadjusted difference\n({ci})", "p "]
    except Refusal:
        differences, notes, effects = {}, [], []
    known = outcome_rows(trial, outcomes["crying_time"]).known
    heads = [f"{arm.label}\n(N = {part['id'].nunique()})" for arm, part in trial.groups(known)]
    table = Rows("Minutes a day, mean (SE)", *heads, *effects)

    def add(label: str, rows: pd.DataFrame, key: str) -> None:
        means = [part.groupby("id")[OUTCOME].mean() for _, part in trial.groups(rows)]
        cells = [f"{formatting.number(m.mean())} ({formatting.number(m.sem())})" for m in means]
        table.indent(label, *cells, *differences.get(key, ()))

    for heading, periods in PERIODS.items():
        table.heading(heading)
        for name, label in periods.items():
            add(label, outcome_rows(trial, outcomes[name]).known, name)
    for day in range(1, 14):
        add(f"Day {day}", known[known[DAY] == day], str(day))
    standard_error = (
        "SE is the standard error. Over a period, each infant's days are first averaged."
    )
    yield table.table("Table 2. Crying time", [standard_error, *notes])


def _leading_estimates(trial: Trial, outcomes: dict[str, Outcome]) -> list[Estimate]:
    return [estimates(trial, without_covariates(outcome))[0] for outcome in outcomes.values()]


def _differences(
    trial: Trial, outcomes: dict[str, Outcome]
) -> tuple[dict[str, list[str]], list[str]]:
    """Return Table 2's cells of differences, by a period's outcome or a day's number, and notes."""
    cells, among = {}, _leading_estimates(trial, outcomes)
    for name in (name for periods in PERIODS.values() for name in periods):
        outcome = outcomes[name]
        main = estimates(trial, outcome)[0] if outcome.adjust else None
        unadjusted = estimates(trial, without_covariates(outcome))[0]
        cells[name] = _cells(main, among) + _cells(unadjusted, among)
    by_day = outcomes["crying_by_day"]
    adjusted, crude = (
        {one.level: one for one in estimates(trial, analysis, DAY)}
        for analysis in (by_day, without_covariates(by_day))
    )
    for day in map(str, range(1, 14)):
        cells[day] = _cells(adjusted.get(day), among) + _cells(crude.get(day), among)
    interaction = formatting.p_phrase(interaction_p(list(adjusted.values())))
    return cells, [
        f"Differences are {trial.pair[0].label} minus {trial.pair[1].label}.",
        formatting.method(estimates(trial, outcomes["crying_time"])[0]),
        "The rows Day 1 to Day 13 come from one mixed model with an arm-by-day interaction "
        f"({interaction}); their p-values are not corrected for multiplicity.",
    ]


def _cells(one: Estimate | None, among: list[Estimate]) -> list[str]:
    if one is None:
        return [formatting.NONE] * 2
    return [formatting.effect(one, 1, among), formatting.p_value(wald_p(one))]
