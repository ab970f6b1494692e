"""Adverse events by term: a dot plot of the risks, beside their differences."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from ....blinding import Arm
from ....comparisons import Choices, Refusal
from ....comparisons.unadjusted import NEWCOMBE, risk_difference
from ....core.trial import Trial
from ....models import Estimate
from ....monitoring.safety import SERIOUS
from ...parts.event_notes import none_counted, timing_notes
from ...parts.tallies import Tally, by_level
from ...rendering import charts, formatting
from ...types import Exhibit, Figure, Notice, Rows, distinct
from .events import chosen_groups, safety_and_events

MOST_TERMS = 12
_ROW = 42  # pixels


@dataclass(frozen=True)
class _EventTerm:
    label: str
    counts: dict[Arm, tuple[int, int]]  # with the event, and in all
    difference: Estimate | None = None


def term_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield a dot plot of the commonest terms, and a table of them all."""
    declared, events = safety_and_events(trial)
    people, how, note = chosen_groups(trial, choices)
    if declared.term not in events:
        yield Notice("Not in this view: the terms of adverse events.")
        return
    if events.empty:
        yield Notice(none_counted(trial))
        return
    # By pooled frequency, so that the order says nothing of the arms.
    found = by_level(trial, events, declared.term, declared.table)
    terms = dict(sorted(found.items(), key=lambda term: -term[1][trial.plan.data.id].nunique()))
    reported = [(label, some) for label, some in terms.items() if len(some)]
    plotted = [("Any event", events), *reported[:MOST_TERMS]]
    rows = [_EventTerm(label, _count_people(trial, people, some)) for label, some in plotted]
    try:
        rows = [replace(row, difference=risk_difference(trial, row.counts)) for row in rows]
        method = _method(trial)
    except Refusal as refusal:
        method = str(refusal) if trial.arms else ""
    notes = [*timing_notes(trial), note]
    some_only = f"The {MOST_TERMS} commonest of {len(reported)} terms."
    plot_notes = [some_only if len(reported) > MOST_TERMS else "", method, *notes]
    yield _dot_plot(trial, f"Risk of each adverse event{how}", rows, plot_notes)
    yield _tally_terms(trial, people, terms).table(f"Adverse events by term{how}", notes)


def _count_people(
    trial: Trial, people: pd.DataFrame, events: pd.DataFrame
) -> dict[Arm, tuple[int, int]]:
    """Return how many in each group had any of these events, and the size of the group."""
    id_ = trial.plan.data.id
    return {
        arm: (int(part[id_].isin(events[id_]).sum()), len(part))
        for arm, part in trial.groups(people)
    }


def _tally_terms(trial: Trial, people: pd.DataFrame, terms: dict[str, pd.DataFrame]) -> Rows:
    declared, events = safety_and_events(trial)
    tally = Tally(trial, people, "events")
    tally.total("Any event", events)
    # Where the term is what makes an event serious, a row for the serious would repeat it.
    mixed = SERIOUS in events and not events[SERIOUS].all()
    mixed = mixed and {one.column for one in declared.serious} != {declared.term}
    for label, some in terms.items():
        tally.add(label, some)
        if mixed and some[SERIOUS].any():
            tally.add("Serious", some[some[SERIOUS]], "indent")
    return tally.rows


def _method(trial: Trial) -> str:
    first, second = trial.pair
    return (
        f"Differences are {first.label} minus {second.label}, with {NEWCOMBE}. They make no "
        "allowance for clustering, length of follow-up or the number of terms."
    )


def _dot_plot(trial: Trial, title: str, terms: list[_EventTerm], notes: list[str]) -> Figure:
    """Return a plot of the terms' risks and counts and then, if allowed, their differences."""
    arms, places = list(terms[0].counts), list(range(len(terms)))
    compared = terms[0].difference is not None
    width = 0.26 if compared else 0.7  # of the dots, as a share of the figure
    traces = [*_risks(trial, terms, width), *(_differences(terms) if compared else ())]
    highest = max(k / n if k else 0.01 for term in terms for k, n in term.counts.values())
    labels = [charts.text(charts.shorten(term.label, 46), 26) for term in terms]
    rule = {"type": "line", "xref": "paper", "x0": 0, "x1": 1}
    rule |= {"line": {"color": charts.faint(charts.GREY, 0.3), "width": 1}}
    figure = charts.chart(
        traces,
        "With the event (%)",
        height=110 + max(_ROW, 21 * len(arms)) * len(terms),
        showlegend=len(arms) > 1,
        xaxis={"domain": [0, width], "range": [0, 115 * highest], "showgrid": True}
        | {"nticks": 6 if compared else 10},
        xaxis2={"range": [0, 1], "visible": False, "anchor": "y"},
        yaxis={"range": [len(terms) - 0.5, -0.5], "showgrid": False, "tickvals": places}
        | {"ticktext": labels, "ticklabelstandoff": 8},
        shapes=[rule | {"y0": y + 0.5, "y1": y + 0.5} for y in places],
        **(_difference_layout(trial, terms) if compared else {}),
    )
    data = pd.DataFrame(
        {"term": term.label}
        | {f"{arm.label}: with the event": count for arm, (count, _) in term.counts.items()}
        | {f"{arm.label}: {trial.units}": total for arm, (_, total) in term.counts.items()}
        | {k: getattr(term.difference, k) for k in ("estimate", "lower", "upper") if compared}
        for term in terms
    )
    return Figure(title, figure, data, distinct(notes))


def _risks(trial: Trial, terms: list[_EventTerm], width: float) -> Iterator[dict[str, Any]]:
    """Yield each group's dots, and the column of counts to their right."""
    arms = list(terms[0].counts)
    for position, arm in enumerate(arms):
        counts = [term.counts[arm] for term in terms]
        offset = (position - (len(arms) - 1) / 2) * 0.8 / len(arms)
        heights = [y + offset for y in range(len(terms))]
        risks = [100 * count / total if total else None for count, total in counts]
        style = {"mode": "markers", "marker": charts.marker(arm, 11), "cliponaxis": False}
        named = {"name": charts.text(arm.label), "hovertemplate": "%{x:.1f}%"}
        yield {"x": risks, "y": heights} | style | named
        shares = [f" {formatting.share(*count)}" for count in counts]
        keyed = {"mode": "markers+text", "marker": charts.marker(arm, 8)} if trial.arms else {}
        yield _column(width + 0.03, heights, shares) | keyed


def _difference_layout(trial: Trial, terms: list[_EventTerm]) -> dict[str, Any]:
    """Return the axis of the differences, and the words that say what each side means."""
    found = [term.difference for term in terms if term.difference]
    far = 110 * max(abs(limit or 0.01) for one in found for limit in (one.lower, one.upper))
    title = "Risk difference (percentage points)"
    zero = {"zeroline": True, "zerolinecolor": charts.GREY, "showgrid": False, "nticks": 5}
    more = f"More in {charts.text(charts.shorten(trial.pair[0].label, 30))} →"
    return {
        "xaxis3": charts.axis(title, domain=[0.5, 0.73], anchor="y", range=[-far, far], **zero),
        "annotations": [
            {"text": words, "x": 0, "xref": "x3", "xanchor": anchor, "xshift": shift}
            | {"y": 1, "yref": "paper", "yanchor": "bottom", "showarrow": False}
            for words, anchor, shift in (("← Fewer", "right", -4), (more, "left", 4))
        ],
    }


def _column(x: float, heights: list[float], cells: list[str]) -> dict[str, Any]:
    return charts.words([x] * len(cells), heights, cells, "middle right", xaxis="x2")


def _differences(terms: list[_EventTerm]) -> Iterator[dict[str, Any]]:
    found = {float(y): term.difference for y, term in enumerate(terms) if term.difference}
    yield _column(0.75, list(found), [formatting.effect(one) for one in found.values()])
    for y, one in found.items():
        if one.estimate is not None and one.lower is not None and one.upper is not None:
            yield {
                "x": [100 * one.lower, 100 * one.estimate, 100 * one.upper],
                "y": [y] * 3,
                "xaxis": "x3",
                "mode": "lines+markers",
                "line": {"color": "#6C7F99", "width": 2},
                "marker": {"size": [0, 10, 0], "symbol": "diamond", "opacity": 1},
                "showlegend": False,
                "hoverinfo": "skip",
            }
