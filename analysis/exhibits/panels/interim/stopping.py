"""Stopping guidance: the z path against its boundaries, and conditional power."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ....comparisons import Choices, outcome_rows
from ....core.due import is_final
from ....core.trial import Trial
from ....errors import DmcboardError
from ....monitoring import stopping
from ....monitoring.stopping import Review
from ....plan import Outcome
from ...rendering import charts, formatting
from ...rendering.forest import group_names, sides
from ...types import Exhibit, Figure, Notice, Rows, Table
from ..outcomes.estimates import why_not_given

RULES = {
    "obrien-fleming": "O'Brien-Fleming spending",
    "pocock": "Pocock spending",
    "haybittle-peto": "Haybittle-Peto",
}
HIGHEST_Z = 7.5  # an early O'Brien-Fleming boundary would flatten the rest


def chance(value: float | None) -> str:
    """Return a probability as a percentage, but never as 0% or 100%."""
    if value is not None and not 0.005 <= value < 0.995:
        return "<1%" if value < 0.5 else ">99%"
    return formatting.percent(value)


def rules(trial: Trial) -> dict[str, str]:
    """Return the names of the boundaries on offer, with the plan's first."""
    if own := trial.plan.interim.spending:
        return {own: f"{RULES[own]} (the plan's)"} | {k: v for k, v in RULES.items() if k != own}
    return dict(RULES)


def stopping_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield the primary outcome's z against its boundaries, each look, and conditional power."""
    outcome, interim = Choices().chosen_outcome(trial), trial.plan.interim
    trial = trial.with_factor(outcome.factor)
    rule = choices.item or next(iter(rules(trial)))
    if rule not in RULES:
        raise DmcboardError(f'There is no boundary "{rule}". Choose from: {", ".join(RULES)}.')
    if rule != interim.spending:
        has = f"the plan's rule is {RULES[interim.spending]}" if interim.spending else ""
        yield Notice(f"Illustrative: {has or 'the plan has no stopping rule'}.", warning=True)
    if outcome.margin is not None:
        yield Notice(
            "The boundaries, z and conditional power here test for a difference between the arms. "
            "They say nothing of the non-inferiority margin.",
            warning=True,
        )
    hidden = why_not_given(trial, outcome)
    if hidden and (outcome.time or not trial.hides_outcomes or not trial.has(*outcome.where)):
        yield Notice(hidden)
        return
    rows = outcome_rows(trial, outcome)
    visits = 1 if rows.headline else max(len(rows.planned_visits), 1)
    reviews = stopping.reviews(trial, outcome, rule, visits)
    if not reviews:
        yield Notice("There is no primary outcome to look at yet.")
        return
    named = RULES[rule] + (", illustrative" if rule != interim.spending else "")
    if len(reviews) > 1 or not is_final(trial):
        yield _z_plot(trial, outcome, f"{outcome.label}: {named}", reviews)
    if reason := reviews[-1].refusal:
        yield Notice(f"{reason} Only the boundaries are shown.")
    elif not outcome.model:
        yield Notice("The primary outcome has no `model`, so only the boundaries are shown.")
    yield _looks_table(trial, outcome, f"Each look: {named}", reviews, visits)
    if ahead := stopping.prospects(trial, outcome, rule, reviews):
        yield _conditional_power(trial, outcome, reviews[-1], ahead)
    if not interim.meetings:
        yield Notice(
            "For the earlier looks, list the committee's dates with meetings = [...] under "
            "[interim] in plan.toml, and name any rule there with `spending`."
        )


def _is_signed(reviews: list[Review]) -> bool:
    """Return whether z has a direction, which that of a bare test has not."""
    return not any(one.estimate and one.estimate.measure == "test" for one in reviews)


def _z_plot(trial: Trial, outcome: Outcome, title: str, reviews: list[Review]) -> Figure:
    data = pd.DataFrame(
        {"date": one.day, "information": one.information, "boundary": one.boundary.z, "z": one.z}
        for one in reviews
    ).astype({"z": float})
    drawn = [one.boundary.z for one in reviews if one.boundary.z <= HIGHEST_Z] or [HIGHEST_Z]
    reach = 0.7 + max(3, *drawn, data["z"].abs().fillna(0).max())
    x, inside = 100 * data["information"], data["boundary"] < reach
    traces: list[dict[str, Any]] = [
        {"x": x, "y": sign * data["boundary"], "name": "Boundary", "showlegend": sign > 0}
        | {"mode": "lines+markers", "line": {"color": "#E69F00", "width": 2, "dash": "dash"}}
        | {"marker": {"size": 10, "symbol": "diamond"}, "hovertemplate": "%{y:.2f}"}
        for sign in (1, -1)
    ]
    labels = []
    if (known := data["z"].notna()).any():
        traces.append(
            {"x": x[known], "y": data["z"][known], "name": "Observed z", "mode": "lines+markers"}
            | {"line": {"color": "#6C7F99", "width": 3}, "marker": {"size": 12}}
            | {"hovertemplate": "%{y:.2f}"}
        )
        if _is_signed(reviews):
            labels = [  # in the margin, where no look can fall
                {"text": charts.text(f"{arrow} {side}", 22), "x": 1, "xref": "paper", "y": y}
                | {"xanchor": "left", "align": "left", "showarrow": False}
                for arrow, side, y in zip(
                    "↓↑", sides(trial, outcome), (-reach / 2, reach / 2), strict=True
                )
            ]
    figure = charts.chart(
        traces,
        "Information (% of the whole trial's)",
        "z statistic",
        height=330,
        showlegend=True,
        xaxis={"range": [0, 103]},
        yaxis={"range": [-reach, reach], "zeroline": True, "zerolinecolor": charts.GREY},
        annotations=labels,
        margin={"l": 10, "r": 180 if labels else 20, "t": 36, "b": 10},
    )
    notes = (
        "Before the final look, a z outside the boundaries would suggest stopping."
        + ("" if inside.all() else " An early boundary lies beyond the axis: the table gives it."),
    )
    return Figure(title, figure, data, notes)


def _looks_table(
    trial: Trial, outcome: Outcome, title: str, reviews: list[Review], visits: int
) -> Table:
    measures = [formatting.MEASURES[one.estimate.measure] for one in reviews if one.estimate]
    compared, effect = bool(measures), measures[-1] if measures else ""
    level = formatting.confidence(outcome.confidence)
    counted = "Events" if outcome.is_timed else "Full follow-ups" if outcome.time else "Outcomes"
    heads = ["Look", counted, "Information", "Boundary,\nas z", "Boundary,\nas p"]
    table = Rows(*heads, *([f"{effect}\n({level} CI)", "z", "Crossed"] if compared else []))
    notes, places = [], formatting.places_for(one.estimate for one in reversed(reviews))
    for one in reviews:
        cells = [
            formatting.day(one.day) if one.day else "All data",
            formatting.number(one.amount, 0),
            "100%" if one.information == 1 else chance(one.information),
            f"±{formatting.number(one.boundary.z, 2)}",
            f"{one.boundary.nominal_p:.4f}" if one.boundary.nominal_p >= 1e-4 else "<0.0001",
        ]
        if one.estimate:
            crossed = formatting.NONE if one.z is None else "Yes" if one.crossed else "No"
            cells += [formatting.effect(one.estimate, places), formatting.number(one.z, 2), crossed]
        elif compared:
            cells += ["Not compared", formatting.NONE, formatting.NONE]
            notes.append("The plan's interim rules allowed no comparison at the earlier looks.")
        table.add(*cells)
    whole = stopping.planned_amount(trial, outcome) or reviews[-1].amount
    notes.append(
        f"Information is {counted.lower()} so far out of the {whole:,.0f} expected in all, and "
        f"100% at the final analysis. Two-sided level {stopping.design_of(trial).alpha:g}."
        + (
            f" Each of the {visits} time points counts as a share of one outcome."
            if visits > 1
            else ""
        )
    )
    if last := reviews[-1].estimate:
        notes.append(
            "Effects are {} against {}, ".format(*group_names(trial, outcome))
            + "with no allowance for repeated looks."
        )
        notes.append(formatting.method(last))
    return table.table(title, notes)


def _endings(trial: Trial, outcome: Outcome) -> list[str]:
    """Return words for ending significantly lower, and higher, in the first group."""
    first, second = group_names(trial, outcome)
    if outcome.better_effect is None:
        return [f"a significantly {way} result in {first}" for way in ("lower", "higher")]
    favoured = (first, second) if outcome.better_effect == "lower" else (second, first)
    return [f"a significant benefit of {name}" for name in favoured]


def _conditional_power(
    trial: Trial, outcome: Outcome, now: Review, ahead: list[stopping.Prospect]
) -> Table:
    meanings, signed = sides(trial, outcome), _is_signed([now])
    endings = _endings(trial, outcome) if signed else ["a significant result"]
    heads = [f"Chance of {ending}\nat the final analysis" for ending in endings]
    table = Rows("If the rest of the trial follows", *heads)
    for one in ahead:
        label = "The current trend"
        if one.direction:
            meaning = meanings[one.direction > 0]
            label = f"The design's effect: {meaning[0].lower()}{meaning[1:]}"
        table.add(
            label, *map(chance, (one.lower, one.higher) if signed else [one.lower + one.higher])
        )
    notes = [
        "The chance of crossing the final boundary, if the next look is the last.",
        "The design's effect is given in both directions." if len(ahead) > 2 else "",
        "For the design's effect, add [design] to plan.toml."
        if trial.plan.design is None and outcome.margin is None
        else "",
    ]
    return table.table("Conditional power", notes)
