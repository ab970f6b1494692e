"""Trends over the 13 days, and the osteopaths' part in the result."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ...comparisons import Choices
from ...comparisons.estimates import comparable
from ...exhibits import Exhibit, Notice, Rows, wording
from ...models import Estimate, NotEstimable, regress
from ...models.fractional_polynomial import Powers, fit_trend
from ...models.variance_test import random_level_p
from ...trial import Trial
from .crying import DAY, NO_DIARY, daily_means, primary_rows

_SHAPES: dict[Powers, str] = {(1.0,): "Straight line", (0.0,): "Logarithm of the day"}


def _listed(powers: Powers) -> str:
    return ", ".join(f"{power:g}" for power in powers)


def _slope(estimate: Estimate) -> str:
    return f"{wording.effect(estimate)}; {wording.p_phrase(estimate.p)}"


def trend_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    rows = primary_rows(trial, choices)
    if rows.known.empty:
        yield Notice(NO_DIARY)
        return
    within = replace(rows.specification(), model="linear", treated="")
    table = Rows(
        "Group",
        "Change a day, minutes\n(95% CI)",
        "Best two\npowers",
        "Against\na line",
        "Chosen shape",
        "Trend in\nresiduals",
    )
    curves, notes = [], []
    for arm, part in trial.groups(rows.frame):
        try:
            trend = fit_trend(part, within, DAY)
        except NotEstimable as reason:
            notes.append(f"{arm.label}: {reason}")
            continue
        curves.append(trend.curve(np.arange(1.0, 14)).assign(group=arm.label))
        powers = _listed(trend.best_pair)
        shape = _SHAPES.get(trend.powers) or f"Powers {_listed(trend.powers)}"
        table.add(
            arm.label,
            _slope(trend.slope),
            powers,
            wording.p_phrase(trend.p_against_line),
            shape,
            wording.p_phrase(trend.residual_trend_p),
        )
    if curves:
        note = (
            "The best second-degree fractional polynomial in each group, with its 95% interval; "
            "powers are taken as given."
        )
        yield daily_means("Trend in crying time", trial, pd.concat(curves), (note,), mode="lines")
    notes.append(
        "Mixed models with the main covariates, fitted in each group. A curve is chosen over a "
        "line at p < 0.05."
    )
    notes.append("The last column tests a linear trend in the residuals of the model without day.")
    yield table.table("Is the trend a straight line?", notes)
    if not trial.why_no_comparisons:
        both = comparable(trial, rows.outcome)
        fit = regress(both.frame, replace(both.specification(), model="linear"), slopes=[DAY])
        interaction = Rows("Arm-by-day interaction", "Difference in change a day, minutes (95% CI)")
        interaction.add(
            f"{trial.pair[0].label} minus {trial.pair[1].label}", _slope(fit.slope_difference(DAY))
        )
        yield interaction.table(
            "Does the difference change with time?", [wording.method(fit.slope_difference(DAY))]
        )


def osteopath_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    outcome = replace(choices, outcome="crying_time").chosen(trial)
    rows = comparable(trial, outcome.model_copy(update={"predictors": ("pract", "years_pract")}))
    specification = replace(rows.specification(), model="linear")
    known = rows.frame.dropna(subset="pract")
    nested = regress(known, replace(specification, random=("pract", "id")))
    p = random_level_p(nested, regress(known, specification))
    spread = np.sqrt(nested.variances.get("pract", np.nan))
    table = Rows("Question", "Measure", "Result")
    table.add(
        "Do osteopaths' infants differ?",
        "SD between osteopaths, minutes",
        f"{wording.number(spread)}; {wording.p_phrase(p)}",
    )
    years = regress(rows.frame, specification, slopes=["years_pract"]).slope_difference(
        "years_pract"
    )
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
    yield table.table("Osteopaths and the treatment effect", [note, wording.method(years)])
