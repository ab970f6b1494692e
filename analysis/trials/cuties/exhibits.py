"""CUTIES' own panels, and the plan's Tables 3 and 4 and Figure 3."""

from collections.abc import Iterator
from dataclasses import replace

from ...comparisons import Choices
from ...exhibits import Exhibit, Notice, Panel, Table
from ...exhibits.outcome_figures import shares
from ...exhibits.outcomes import headings, outcome_table
from ...exhibits.summaries import summary_exhibits
from ...plan import Summary
from ...trial import Trial
from .crying import CHARTS, crying_chart, table_2
from .quality import diary_exhibits, missing_exhibits
from .trends import osteopath_exhibits, trend_exhibits


def _levels(trial: Trial, title: str, *columns: str) -> Iterator[Exhibit]:
    return summary_exhibits(
        trial, Summary.model_validate({"title": title, "section": "outcomes", "variables": columns})
    )


def table_3(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    groups = headings(trial)
    reports = [name for name in groups.get("Parents' reports", []) if name != "guess"]
    split = [name for name in reports if trial.plan.outcomes[name].type == "binary"]
    yield from outcome_table(
        trial, "Table 3. Other outcomes", [name for name in reports if name not in split]
    )
    yield from outcome_table(trial, "Table 3, continued. Good outcomes", split)
    yield from _levels(
        trial,
        "Table 3, continued. Parents' answers",
        "gc_end",
        "satisfaction_end",
        "experience_end",
        "pcs_e_band",
    )
    for heading in ("Unexpected reactions", "Adverse events"):
        yield from outcome_table(trial, f"Table 3, continued. {heading}", groups.get(heading, []))


def safety_outcomes(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    for heading, names in headings(trial).items():
        if safety := [name for name in names if trial.plan.role(name) == "safety"]:
            yield from outcome_table(trial, heading, safety)


def table_4(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    groups = headings(trial)
    price = trial.plan.settings.get("price")
    costed = groups.get("Sessions and cost", [])
    for cost in outcome_table(trial, "Table 4. Sessions and cost", costed):
        if price and isinstance(cost, Table):
            note = f"Cost is the number of sessions at £{price:g} each, the price set in the plan."
            cost = replace(cost, notes=(note, *cost.notes))
        yield cost
    for heading in ("Advice", "Remedies", "Other care"):
        yield from outcome_table(trial, f"Table 4. {heading}", groups.get(heading, []))
    guess = {
        "title": "Table 4. Parents' blinding",
        "section": "quality",
        "variables": "allocation_guess",
        "tests": True,
    }
    yield from summary_exhibits(trial, Summary.model_validate(guess))


def techniques(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    if trial.cut:
        yield Notice("The record of techniques has no dates, so it shows only without a data cut.")
        return
    received = trial.tables["treatment1"].groupby("id").max()
    if received.empty:
        yield Notice("No techniques have been recorded in treatment1.csv.")
        return
    used = received.sum().sort_values(ascending=False, kind="stable")
    bars = [
        (trial.label(column), int(count), int(received[column].count()))
        for column, count in used.items()
    ]
    note = "Infants in the test arm who had each technique at any session."
    yield shares(
        "Figure 3. Manual techniques received", {trial.arms[0]: bars}, trial.units, (note,)
    )


_TICKS = ("ticks",)
PANELS = (
    Panel(
        "crying",
        "outcomes",
        "Crying charts",
        crying_chart,
        "outcomes",
        controls=("population",),
        options=_TICKS,
        item_label="Chart",
        items=lambda _: CHARTS,
        order=1,
    ),
    Panel(
        "table-2",
        "outcomes",
        "Table 2: crying",
        table_2,
        "outcomes",
        controls=("population",),
        options=_TICKS,
        order=2,
    ),
    Panel(
        "table-3", "outcomes", "Table 3: other outcomes", table_3, options=("confidence",), order=3
    ),
    Panel(
        "trends",
        "outcomes",
        "Trends",
        trend_exhibits,
        "outcomes",
        controls=("population",),
        options=_TICKS,
        order=4,
    ),
    Panel(
        "osteopath-effects",
        "subgroups",
        "Osteopaths",
        osteopath_exhibits,
        "comparisons",
        options=_TICKS,
    ),
    Panel("diaries", "quality", "Diaries", diary_exhibits, options=_TICKS, order=30),
    Panel(
        "missing-patterns", "quality", "Missing data", missing_exhibits, options=_TICKS, order=31
    ),
    Panel("table-4", "quality", "Table 4: care", table_4, order=60),
    Panel("techniques", "quality", "Techniques", techniques, "unblinded", order=61),
    Panel("safety-outcomes", "safety", "Safety outcomes", safety_outcomes, order=30),
)
