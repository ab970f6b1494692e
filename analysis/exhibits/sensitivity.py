"""The Sensitivity section: does the main result hold under other assumptions?"""

from collections.abc import Iterator

import pandas as pd

from ..comparisons import Choices, estimates, outcome_rows
from ..comparisons.estimates import comparable
from ..comparisons.missing import completed, imputation
from ..comparisons.planned import analyses
from ..comparisons.rows import is_given
from ..models import Estimate
from ..models.imputation import tipping_point
from ..plan import Outcome
from ..trial import Trial
from . import charts, describe, wording
from .exhibit import Exhibit, Figure, Notice, Rows
from .forest import ForestRow, forest, group_names, sides
from .outcomes import why_not_given
from .subgroups import headline


def sensitivity_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    outcome = choices.chosen(trial)
    if reason := why_not_given(trial, outcome):
        yield Notice(reason)
        return
    variants = analyses(outcome, choices.sensitivity)
    if reason := trial.why_no_comparisons:
        yield Notice(f"{reason} The forest plot is left out.")
        yield _planned(trial, outcome, variants)
        return
    measure = headline(estimates(trial, outcome))
    unit = describe.unit(outcome_rows(trial, outcome))
    # An analysis on another scale cannot share the main one's axis.
    scales: dict[tuple[str, str], list[ForestRow]] = {}
    methods = Rows("Analysis", "Method")
    for name, variant in variants.items():
        found = estimates(trial, variant)
        one = next((e for e in found if e.measure == measure), None) or next(
            e for e in found if e.measure == headline(found)
        )
        p = next((e.p for e in found if e.p is not None), None)
        row = ForestRow(
            variant.label, one, (f"{one.n:,}",), wording.p_value(p), pooled=name == "main"
        )
        scale = (measure, unit)
        if one.estimate is not None:
            scale = (one.measure, unit if one.is_ratio else _scale(variant, outcome, unit))
        scales.setdefault(scale, []).append(row)
        methods.add(variant.label, wording.method(one))
    for (kind, on), plot in scales.items():
        main = plot[0].estimate if plot[0].pooled else None
        title = (
            "sensitivity analyses"
            if main
            else f"on another scale ({wording.MEASURES[kind].lower() if kind != measure else on})"
        )
        notes = [wording.method(main), "The dotted line is the main result."] if main else []
        yield forest(
            f"{outcome.label}: {title}",
            plot,
            kind,
            cells=["Analysed"],
            last="p",
            meaning=sides(trial, outcome),
            unit=on,
            reference=main.estimate if main else None,
            notes=notes,
        )
    yield methods.table(f"{outcome.label}: what each analysis does")
    for variant in variants.values():
        if variant.missing == "pattern-mixture":
            yield _tipping_point(trial, outcome.label, variant, unit)
            break


def _scale(variant: Outcome, main: Outcome, unit: str) -> str:
    if variant.transform:
        return {"log": "log scale", "sqrt": "square-root scale"}[variant.transform]
    return variant.unit if variant.unit != main.unit else unit


def _planned(trial: Trial, outcome: Outcome, variants: dict[str, Outcome]) -> Exhibit:
    table = Rows("Analysis", f"{wording.sentence_case(trial.units)} with a recorded outcome")
    for variant in variants.values():
        count = "Not in this view"
        if is_given(trial, variant):
            count = f"{outcome_rows(trial, variant).known[trial.plan.data.id].nunique():,}"
        table.add(variant.label, count)
    return table.table(f"{outcome.label}: the analyses")


def _tipping_point(trial: Trial, label: str, variant: Outcome, unit: str) -> Exhibit:
    rows = completed(comparable(trial, variant))
    path = trial.remember(
        ("tipping point", variant.model_dump_json()),
        lambda: tipping_point(rows.frame, rows.specification(), imputation(rows)),
    )
    fitted: list[tuple[float, Estimate]] = [
        (delta, one) for delta, one in path if one.estimate is not None
    ]
    if not fitted:
        return Notice(f"No tipping-point plot. {wording.remarks(path[0][1]) if path else ''}")
    data = pd.DataFrame(
        {"shift": delta, "estimate": e.estimate, "lower": e.lower, "upper": e.upper, "p": e.p}
        for delta, e in fitted
    )
    one = fitted[0][1]
    null = 1 if one.is_ratio else 0
    clear = (data["lower"] > null) | (data["upper"] < null)
    unshifted = data["shift"].abs().idxmin()
    tipped = data.loc[clear != clear[unshifted], "shift"]
    shift_unit = unit if variant.type == "continuous" else "log odds"
    verdict = "The conclusion at the 5% level is the same over this whole range."
    if len(tipped):
        verdict = (
            f"The conclusion at the 5% level first changes at a shift of {wording.number(tipped[tipped.abs().idxmin()], wording.decimals_for(data['shift'].std()))} {shift_unit}".strip()
            + "."
        )
    pooled = trial.everyone
    figure = charts.chart(
        [
            charts.band(data["shift"], data["lower"], data["upper"], pooled),
            {
                "x": data["shift"],
                "y": data["estimate"],
                "mode": "lines+markers",
                "line": charts.line(pooled),
                "hovertemplate": "%{y:.3~r}<extra></extra>",
            }
            | {"marker": {"size": 11, "symbol": ["circle" if c else "circle-open" for c in clear]}},
            {
                "x": data["shift"].iloc[[0, -1]],
                "y": [null] * 2,
                "mode": "lines",
                "line": {"color": charts.GREY, "width": 1.5},
                "hoverinfo": "skip",
            },
        ],
        f"Shift in the missing outcomes of {group_names(trial, variant)[0]} ({shift_unit})".removesuffix(
            " ()"
        ),
        wording.MEASURES[one.measure],
        showlegend=False,
        yaxis={"type": "log" if one.is_ratio else "linear"},
    )
    notes = (verdict, "A filled point's 95% interval (shaded) excludes no effect.")
    return Figure(f"{label}: tipping point", figure, data, notes)
