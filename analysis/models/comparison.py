"""The comparison of two groups: from a table and a specification to Estimates."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..cancellation import check_for_cancellation
from .contrasts import Contrast, average_risk, chi_squared_p, coefficient, coefficient_p, wald_p
from .estimability import NOBODY, ONE_GROUP, why_not_estimable
from .estimate import Estimate, Measure, NotEstimable
from .fallbacks import Fitted, fit_model
from .families.cox import proportionality_statistic
from .families.group_tests import TESTS, p_value
from .specification import REGRESSIONS, Specification
from .table import ModelColumns

# On the log scale, an interval that reaches beyond this says nothing.
WIDEST_RATIO = 50
# With fewer participants than this for each term, a chi-squared Wald test rejects too often.
PARTICIPANTS_A_TERM = 10


def compare(frame: pd.DataFrame, spec: Specification) -> list[Estimate]:
    """An Estimate for each subgroup level and measure. Thin data never raise."""
    check_for_cancellation()
    table = ModelColumns(frame, spec)
    levels = range(len(table.levels))
    if spec.model in TESTS:
        return [_test(table, level) for level in levels]
    name, measures = REGRESSIONS[spec.model]
    try:
        fitted = fit_model(table)
    except NotEstimable as reason:
        rows = table.rows()
        return [
            replace(
                _blank(table, rows, level, measure, name),
                note=_not_estimable(
                    why_not_estimable(table, table.in_level(rows, level)) or str(reason)
                ),
            )
            for level in levels
            for measure in measures
        ]
    return _estimates(fitted, measures)


def proportional_hazards_p(frame: pd.DataFrame, spec: Specification) -> float | None:
    """The test that the groups' hazard ratio is constant: the arm's row of R's cox.zph."""
    spec = replace(spec, model="cox", subgroup=None, random=(), cluster=None)
    try:
        fitted = fit_model(ModelColumns(frame, spec))
    except NotEstimable:
        return None
    tested = [fitted.design.effects[0]]
    statistic = proportionality_statistic(fitted.problem, fitted.solution, tested)
    return chi_squared_p(statistic, 1) if np.isfinite(statistic) else None


def _not_estimable(reason: str) -> str:
    return f"Not estimable: {reason}."


def _blank(
    table: ModelColumns, rows: np.ndarray, level: int, measure: Measure, method: str
) -> Estimate:
    n, left_out = table.counts(rows, level)
    return Estimate(
        measure,
        method,
        n,
        left_out,
        subgroup=table.spec.subgroup or "",
        level=table.levels[level],
        rows=table.in_level(rows, level),
    )


def _test(table: ModelColumns, level: int) -> Estimate:
    spec, rows = table.spec, table.rows()
    blank = _blank(table, rows, level, "test", TESTS[spec.model])
    related_rows = spec.random or spec.cluster or spec.visit
    if not related_rows:  # a test takes each row for a participant, even if two share an identifier
        blank = replace(blank, n=len(table.in_level(rows, level)))
    if spec.subgroup:
        return replace(blank, note=_not_estimable("a test gives no effect to compare by subgroup"))
    try:
        if len(np.unique(table.treated[rows])) < 2:
            raise NotEstimable(ONE_GROUP if len(rows) else NOBODY)
        time = None if table.time is None else table.time[rows]
        p = p_value(spec.model, table.outcome[rows], table.treated[rows], time)
    except NotEstimable as reason:
        return replace(blank, note=_not_estimable(str(reason)))
    said = ["Not adjusted: a test takes no covariates."] if spec.adjust else []
    if spec.random or spec.cluster or blank.n < len(rows):
        said.append("No allowance for clustering: the test treats all rows as independent.")
    shared = not related_rows and table.count(rows) < len(rows)
    note = "Rows that share an identifier are counted as separate participants." if shared else ""
    return replace(blank, p=p, fallback=" ".join(said), note=note)


def _effects(fitted: Fitted, level: int) -> list[Contrast]:
    """A level's effect on each measure. Raises NotEstimable if it has no honest interval."""
    design, solution, table = fitted.design, fitted.solution, fitted.design.table
    if level not in design.effects:
        raise NotEstimable(design.obstacles[level])
    rows = design.informative
    if solution.cluster or table.count(rows) < len(rows):
        units = solution.cluster.codes if solution.cluster else table.participant[rows]
        inside = table.level[rows] == level
        if any(np.ptp(units[inside & (table.treated[rows] == arm)]) == 0 for arm in (0, 1)):
            unit = solution.cluster.name if solution.cluster else "participant"
            raise NotEstimable(f"one group has data from a single {unit}")

    effect = coefficient(fitted, design.effects[level])
    is_ratio = REGRESSIONS[table.spec.model].measures[0].endswith("_ratio")
    se = effect.se(solution)
    if se < 1e-6 * (1 if is_ratio else fitted.problem.y.std()):
        raise NotEstimable("the outcome varies too little to give a standard error")
    if is_ratio and abs(effect.value) + 2 * se > WIDEST_RATIO:
        raise NotEstimable("the data say almost nothing about the ratio")
    if table.spec.model != "logistic":
        return [effect]
    first, second = average_risk(fitted, level, 1), average_risk(fitted, level, 0)
    return [effect, first.log().minus(second.log()), first.minus(second)]


def _estimates(fitted: Fitted, measures: tuple[Measure, ...]) -> list[Estimate]:
    design, solution, table = fitted.design, fitted.solution, fitted.design.table
    effects, reasons = {}, {}
    for level in range(len(table.levels)):
        try:
            effects[level] = _effects(fitted, level)
        except NotEstimable as reason:
            reasons[level] = str(reason)

    method, notes, fallbacks = fitted.method, fitted.notes, solution.fallbacks
    p = p_interaction = None
    test = ""
    reference = next(iter(effects.values()), [])
    if table.spec.subgroup:
        method += f"; interaction with {table.spec.label(table.spec.subgroup)}"
        differences = [effect[0].minus(reference[0]) for effect in effects.values()][1:]
        p_interaction = wald_p(differences, solution) if differences else None
        if p_interaction is None:
            notes.append("The data allow no test of interaction.")
        elif set(reasons.values()) - {NOBODY}:
            notes.append("The test of interaction compares the estimable levels only.")
        n, terms = table.count(design.rows), len(design.terms)
        if p_interaction is not None and solution.df is None and n < PARTICIPANTS_A_TERM * terms:
            notes.append(
                f"With {n} participants for {terms} parameters, the p-value for interaction may "
                "be too small."
            )
    elif effects:
        p, test, said = coefficient_p(fitted, design.effects[0])
        fallbacks += said

    estimates = []
    for level in range(len(table.levels)):
        for k, measure in enumerate(measures):
            words = method + ("; population-averaged" if k else test)
            row = _blank(table, design.rows, level, measure, words)
            row = replace(row, p_interaction=p_interaction, fallback=" ".join(fallbacks))
            if p_interaction is not None:
                row = replace(row, interaction_scale=measures[0])
            if level in reasons:
                estimates.append(replace(row, note=_not_estimable(reasons[level])))
                continue
            effect = effects[level][k]
            estimate, lower, upper = effect.interval(solution, ratio=row.is_ratio)
            if effects[level] is not reference:
                against = effect.minus(reference[k]).interval(solution, ratio=row.is_ratio)
                row = replace(row, interaction=against)
            row = replace(row, estimate=estimate, lower=lower, upper=upper, p=None if k else p)
            estimates.append(
                replace(row, se=effect.se(solution), df=solution.df, note=" ".join(notes))
            )
    return estimates
