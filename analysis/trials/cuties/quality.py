"""The diaries' cleaning and completeness, and the pattern of missing data."""

from collections.abc import Iterator
from contextlib import suppress

import pandas as pd

from ...comparisons import Choices, Refusal
from ...comparisons.unadjusted import arm_difference_p, rank_correlation
from ...core.trial import Trial
from ...exhibits import Exhibit, Figure, Notice, Rows
from ...exhibits.parts.variables import add_variable
from ...exhibits.rendering import charts, formatting
from .crying import DAY, DAY_AXIS
from .diary import DAYS, FEWEST_DAYS, RULES


def diary_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield the share of usable diaries on each day, and what each cleaning rule changed."""
    daily = trial.table("daily")
    traces, data = [], []
    for arm, part in trial.groups(daily):
        days = part.groupby(DAY)["usable"].agg(usable="sum", of="size").reset_index()
        labels = [formatting.share(k, n) for k, n in zip(days["usable"], days["of"], strict=True)]
        traces.append(
            {"x": days[DAY], "y": 100 * days["usable"] / days["of"], "mode": "lines+markers"}
            | {"name": charts.text(arm.label), "hovertext": labels, "hoverinfo": "text"}
            | {"line": charts.line(arm), "marker": charts.marker(arm)}
        )
        data.append(days.rename(columns={DAY: "days after treatment"}).assign(group=arm.label))
    figure = charts.chart(
        traces,
        "Days after treatment",
        "Usable (%)",
        height=300,
        showlegend=True,
        xaxis=DAY_AXIS,
        yaxis={"range": [0, 104]},
    )
    yield Figure(
        "Diary completeness",
        figure,
        pd.concat(data),
        ("Infants with a usable total, of those who have reached that day.",),
    )
    yield _cleaning_table(trial, daily)


def _cleaning_table(trial: Trial, daily: pd.DataFrame) -> Exhibit:
    days_of = [part for _, part in trial.groups(daily, total=True)]
    infants = list(trial.groups(trial.participants, total=True))
    table = Rows("Rule", *(arm.label for arm, _ in infants))
    table.heading("Entries and days")
    table.indent(
        "Diary days returned",
        *(formatting.share(part["returned"].sum(), len(part)) for part in days_of),
    )
    for rule, label in RULES.items():
        table.indent(label, *(f"{part[rule].sum():,.0f}" for part in days_of))
    table.indent(
        "Usable days", *(formatting.share(part["usable"].sum(), len(part)) for part in days_of)
    )
    table.indent(
        f"Usable days left out, in diaries with fewer than {FEWEST_DAYS}",
        *(f"{part['left_out'].sum():,}" for part in days_of),
    )
    table.heading("Infants")
    for label, column in (
        (f"With at least {FEWEST_DAYS} usable days of 14", "diary_counts"),
        ("Baseline taken from the questionnaire", "baseline_from_questionnaire"),
    ):
        table.indent(
            label,
            *(formatting.share(part[column].sum(), part[column].count()) for _, part in infants),
        )
    stray = int((~trial.tables["diary"]["day"].isin(DAYS)).sum())
    return table.table(
        "What each cleaning rule changed",
        [
            "A tick marks an hour with crying whose length the parent did not give.",
            f"Rows left out as their day is not 0 to 14: {stray}." if stray else "",
        ],
    )


def missing_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield the patterns of missing data and, if allowed, tests of what goes with them."""
    due = trial.participants.dropna(subset=["diary_incomplete", "withdrew"])
    if due.empty:
        yield Notice("No infant has finished follow-up yet.")
        return
    days = due["diary_days"].fillna(0)
    diary = pd.cut(
        days,
        [-1, 0, FEWEST_DAYS - 1, 13, 14],
        labels=["None", "1 to 6 days", "7 to 13 days", "All 14 days"],
    )
    due = due.assign(diary_days=days, diary=diary)
    groups = list(trial.groups(due, total=True))
    patterns = Rows("Usable diary", "Questionnaire", *(arm.label for arm, _ in groups))
    for level in reversed(diary.cat.categories):
        for withdrew, words in enumerate(("Returned", "Not returned")):
            alike = (due["diary"] == level) & (due["withdrew"] == withdrew)
            if alike.any():
                counts = (
                    formatting.share(alike[part.index].sum(), len(part)) for _, part in groups
                )
                patterns.add(level, words, *counts)
    yield patterns.table(
        "Patterns of missing data",
        ["Among infants past day 14, whose questionnaire is either in or overdue."],
    )
    with suppress(Refusal):
        yield _missing_by_arm(trial, due)
    if not trial.hides_outcomes:
        with suppress(Refusal):
            yield _missing_against_outcomes(trial, due)


def _missing_by_arm(trial: Trial, due: pd.DataFrame) -> Exhibit:
    groups = list(trial.groups(due, total=True))
    table = Rows("", *(arm.label for arm, _ in groups), "p")
    for column in ("diary_days", "diary_counts", "dropped_out"):
        if column == "diary_days":
            p = arm_difference_p(trial, due, due[column], "mann-whitney")
        else:
            p = arm_difference_p(trial, due, due[column].astype("category"), "fisher")
        parts = [part[column] for _, part in groups]
        add_variable(table, trial, column, due[column], parts, "median", [formatting.p_value(p)])
    note = "Mann-Whitney test for days; Fisher's exact test otherwise."
    return table.table("Missing data by arm", [note])


def _missing_against_outcomes(trial: Trial, due: pd.DataFrame) -> Exhibit:
    table = Rows("Measure", "Infants", "Spearman's correlation", "p")
    for column in ("mean_crying", "baseline_crying", "pcs_e", "gc_end"):
        values = due[column].astype(float)
        rho, p = rank_correlation(trial, 14 - due["diary_days"], values)
        table.add(
            trial.labels.column(column),
            values.count(),
            formatting.number(rho, 2),
            formatting.p_value(p),
        )
    note = (
        "Arms pooled. A positive correlation means higher values where more days are missing. "
        "A higher score for perceived change is worse."
    )
    return table.table("Do missing diary days go with the outcomes?", [note])
