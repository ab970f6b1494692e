"""Trends over the 13 days, and the osteopaths' part in the result."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ...comparisons import Choices
from ...comparisons.accounting import Accounting
from ...comparisons.estimates import comparable
from ...comparisons.gate import why_no_comparisons, why_no_tests
from ...core.trial import Trial
from ...exhibits import Exhibit, Notice, Rows
from ...exhibits.rendering import formatting
from ...models import Estimate, NotEstimable, regress
from ...models.fractional_polynomial import Powers, Trend, fit_trend
from ...models.variance_test import random_level_p
from .crying import DAY, NO_DIARY, daily_means, primary_rows

_SHAPES: dict[Powers, str] = {(1.0,): "Straight line", (0.0,): "Logarithm of the day"}


def _listed(powers: Powers) -> str:
    return " and ".join(f"{power:g}".replace("-", "−") for power in powers)


def _slope(estimate: Estimate) -> str:
    return f"{formatting.effect(estimate)}; {formatting.p_phrase(estimate.p)}"


_ROWS: dict[str, Callable[[Trend], str]] = {
    "Change a day on a straight line, minutes (95% CI)": lambda t: _slope(t.slope),
    "Does a curve fit better than a line?": lambda t: formatting.p_phrase(t.p_against_line),
    "Simplest shape that fits": lambda t: _SHAPES.get(t.powers) or f"Powers {_listed(t.powers)}",
    "Powers of the day in the curve drawn": lambda t: _listed(t.best_pair),
    "Trend left over if the day is ignored": lambda t: formatting.p_phrase(t.residual_trend_p),
}


def trend_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    rows = primary_rows(trial, choices)
    if rows.known.empty:
        yield Notice(NO_DIARY)
        return
    within = replace(rows.specification(), model="linear", treated="")
    trends, notes = {}, []
    for arm, part in trial.groups(rows.frame):
        try:
            trends[arm.label] = fit_trend(part, within, DAY)
        except NotEstimable as reason:
            notes.append(f"{arm.label}: {reason}")
    if trends:
        curves = (one.curve(np.arange(1.0, 14)).assign(group=k) for k, one in trends.items())
        note = (
            "The best-fitting smooth curve in each group (a second-degree fractional polynomial). "
            "Its 95% confidence interval does not allow for the choice of curve."
        )
        yield daily_means("Trend in crying time", trial, pd.concat(curves), (note,), mode="lines")
    if barred := why_no_tests(trial, rows.outcome.name):
        yield Notice(f"{barred} The trends are not tested.")
        return
    table = Rows("", *trends)
    for label, cell in _ROWS.items():
        table.add(label, *map(cell, trends.values()))
    notes.append(
        "Mixed models with the main covariates, fitted in each group. A curve is chosen over a "
        "line at p < 0.05."
    )
    yield table.table("Is the trend a straight line?", notes)
    if not why_no_comparisons(trial, rows.outcome.name):
        both = comparable(trial, rows.outcome)
        fit = regress(both.frame, replace(both.specification(), model="linear"), slopes=[DAY])
        slopes = Accounting(both).account_for(fit.slope_difference(DAY))
        interaction = Rows("", "Difference in change a day, minutes (95% CI)")
        interaction.add(f"{trial.pair[0].label} minus {trial.pair[1].label}", _slope(slopes))
        yield interaction.table(
            "Does the difference change with time?", [formatting.method(slopes)]
        )


def osteopath_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    outcome = replace(choices, outcome="crying_time").chosen_outcome(trial)
    rows = comparable(trial, outcome.model_copy(update={"predictors": ("pract", "years_pract")}))
    specification = replace(rows.specification(), model="linear")
    known = rows.frame.dropna(subset="pract")
    nested = regress(known, replace(specification, random=("pract", "id")))
    p = random_level_p(nested, regress(known, specification))
    spread = np.sqrt(nested.variances.get("pract", np.nan))
    table = Rows("Question", "Measure", "Result")
    table.add(
        "Does crying vary by osteopath?",
        "SD between osteopaths, minutes",
        f"{formatting.number(spread)}; {formatting.p_phrase(p)}",
    )
    fit = regress(rows.frame, specification, slopes=["years_pract"])
    years = Accounting(rows).account_for(fit.slope_difference("years_pract"))
    table.add(
        "Does the effect change with experience?",
        "Change in the difference for each year in practice, minutes (95% CI)",
        _slope(years),
    )
    note = (
        "The first is a likelihood-ratio test of a random intercept for the osteopath. The "
        "forest plot has the effect by experience and training; the analysis adjusted for the "
        "osteopath is under Sensitivity."
    )
    yield table.table("Osteopaths and the treatment effect", [note, formatting.method(years)])
