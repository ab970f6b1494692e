"""Trends over the 13 days, and the osteopaths' part in the result."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from ...comparisons import Choices, Refusal
from ...comparisons.model_rows import comparison_rows
from ...comparisons.regressions import GroupTrends, slope_difference, variation_between
from ...core.trial import Trial
from ...exhibits import Exhibit, Notice, Rows
from ...exhibits.rendering import formatting
from ...models import Estimate
from ...models.fractional_polynomial import Powers, Trend
from .crying import DAY, NO_DIARY, daily_means, primary_rows

_SHAPES: dict[Powers, str] = {(1.0,): "Straight line", (0.0,): "Logarithm of the day"}


def _join_powers(powers: Powers) -> str:
    return " and ".join(f"{power:g}".replace("-", "−") for power in powers)


def _slope(estimate: Estimate) -> str:
    return f"{formatting.effect(estimate)}; {formatting.p_phrase(estimate.p)}"


_ROWS: dict[str, Callable[[Trend], str]] = {
    "Change a day on a straight line, minutes ({level} CI)": lambda t: _slope(t.slope),
    "Does a curve fit better than a line?": lambda t: formatting.p_phrase(t.p_against_line),
    "Simplest shape that fits": lambda t: (
        _SHAPES.get(t.powers) or f"Powers {_join_powers(t.powers)}"
    ),
    "Powers of the day in the curve drawn": lambda t: _join_powers(t.best_pair),
    "Trend left over if the day is ignored": lambda t: formatting.p_phrase(t.residual_trend_p),
}


def trend_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield each group's smooth curve, the tests of its shape, and the difference in slopes."""
    rows = primary_rows(trial, choices)
    if rows.known.empty:
        yield Notice(NO_DIARY)
        return
    trends, level = GroupTrends(rows, DAY), formatting.confidence(rows.outcome.confidence)
    if curves := trends.curves(np.arange(1.0, 14)):
        note = (
            "The best-fitting smooth curve in each group (a second-degree fractional polynomial). "
            f"Its {level} confidence interval does not allow for the choice of curve."
        )
        yield daily_means("Trend in crying time", trial, pd.concat(curves), (note,), mode="lines")
    try:
        yield _shapes(trends, level)
    except Refusal as refusal:
        yield Notice(f"{refusal} The trends are not tested.")
    with suppress(Refusal):
        slopes = slope_difference(comparison_rows(trial, rows.outcome), DAY)
        table = Rows("", f"Difference in change a day, minutes ({level} CI)")
        table.add(f"{trial.pair[0].label} minus {trial.pair[1].label}", _slope(slopes))
        yield table.table("Does the difference change with time?", [formatting.method(slopes)])


def _shapes(trends: GroupTrends, level: str) -> Exhibit:
    tests = trends.tests()
    table = Rows("", *tests)
    for label, cell in _ROWS.items():
        table.add(label.format(level=level), *map(cell, tests.values()))
    notes = [
        *(f"{group}: {reason}" for group, reason in trends.failures.items()),
        "Mixed models with the main covariates, fitted in each group. A curve is chosen over a "
        "line at p < 0.05.",
    ]
    return table.table("Is the trend a straight line?", notes)


def osteopath_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield how crying varies between osteopaths, and how the effect varies with experience."""
    outcome = replace(choices, outcome="crying_time").chosen_outcome(trial)
    rows = comparison_rows(
        trial, outcome.model_copy(update={"predictors": ("pract", "years_pract")})
    )
    spread, p = variation_between(rows, "pract")
    table = Rows("Question", "Measure", "Result")
    table.add(
        "Does crying vary by osteopath?",
        "SD between osteopaths, minutes",
        f"{formatting.number(spread)}; {formatting.p_phrase(p)}",
    )
    years = slope_difference(rows, "years_pract")
    table.add(
        "Does the effect change with experience?",
        "Change in the difference for each year in practice, minutes "
        f"({formatting.ci_heading([years])})",
        _slope(years),
    )
    note = (
        "The first is a likelihood-ratio test of a random intercept for the osteopath. The "
        "forest plot has the effect by experience and training; the analysis adjusted for the "
        "osteopath is under Sensitivity."
    )
    yield table.table("Osteopaths and the treatment effect", [note, formatting.method(years)])
