"""NeOProM's own panels: its definitions side by side, and what each trial contributes."""

from collections.abc import Iterator, Sequence

import pandas as pd

from ...comparisons import Choices, estimates, outcome_rows
from ...exhibits import wording
from ...exhibits.exhibit import Exhibit, Notice, Rows
from ...exhibits.forest import ForestRow, forest, group_names, sides
from ...exhibits.outcomes import headings, outcome_table, why_not_given
from ...exhibits.panel import Panel
from ...exhibits.subgroups import arm_cells
from ...plan import Outcome
from ...trial import Trial
from .derive import COLLECTS

COMPOSITE = "death_or_"
DEFINITIONS = ("death_or_disability", "death_or_disability_supportive", "death_or_disability_70")
PARTS = ("dead", "disability", "delay_85", "severe_palsy", "blind", "deaf")


def definitions(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    yield from _side_by_side(
        trial,
        "Death or major disability: three definitions, and the parts",
        {"Definitions": DEFINITIONS, "Parts": PARTS},
    )


def _pairs(trial: Trial) -> dict[str, list[str]]:
    """Under each heading, every outcome that has a composite with death, and then that."""
    composites = set(trial.plan.outcomes) - set(DEFINITIONS)
    pairs: dict[str, list[str]] = {}
    for heading, names in headings(trial).items():
        for name in names:
            if COMPOSITE + name in composites:
                pairs.setdefault(heading, []).extend([name, COMPOSITE + name])
    return pairs


def with_and_without_death(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    pairs = _pairs(trial)
    if not pairs:
        yield Notice("The plan has no secondary outcome with a composite with death.")
        return
    heading = choices.item if choices.item in pairs else next(iter(pairs))
    title = f"{heading}: among those known, and with death"
    yield from _side_by_side(trial, title, {"": pairs[heading]})


def _side_by_side(trial: Trial, title: str, groups: dict[str, Sequence[str]]) -> Iterator[Exhibit]:
    """A forest plot where arms may be compared, and the table with its unknowns."""
    groups = {k: [n for n in names if n in trial.plan.outcomes] for k, names in groups.items()}
    names = [name for group in groups.values() for name in group]
    if names and not trial.why_no_comparisons:
        plot, notes = [], []
        for heading, group in groups.items():
            plot += [ForestRow(heading)] * bool(heading)
            for name in group:
                outcome = Choices(outcome=name).chosen(trial)
                if not outcome.model or why_not_given(trial, outcome):
                    continue
                rows, found = outcome_rows(trial, outcome), estimates(trial, outcome)
                one = next((e for e in found if e.measure == "risk_ratio"), found[0])
                cells, p = arm_cells(rows, rows.known), wording.p_value(found[0].p)
                plot.append(ForestRow(outcome.label, one, cells, p, indent=bool(heading)))
                said = wording.remarks(one)
                notes += [f"{one.method}." * one.estimable, f"{outcome.label}: {said}" * bool(said)]
        first = trial.plan.outcomes[names[0]]
        yield forest(
            title,
            plot,
            "risk_ratio",
            cells=group_names(trial, first),
            last="p",
            meaning=sides(trial, first),
            notes=notes,
        )
        title = "Rates, and the unknown"
    yield from outcome_table(trial, title, names)
    yield Notice(
        "Where death is not part of an outcome, the unknown include the infants who died before it "
        "could be assessed."
    )


def contributions(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Pooled over the arms in every view."""
    infants = trial.participants
    sizes = infants["trial"].value_counts(sort=False)
    table = Rows("Outcome", *(f"{trial.level('trial', k)}\n(N = {n:,})" for k, n in sizes.items()))
    for heading, names in headings(trial).items():
        single = [n for n in names if n in DEFINITIONS or not n.startswith(COMPOSITE)]
        if single:
            table.heading(heading)
        for name in single:
            outcome = Choices(outcome=name).chosen(trial)
            table.indent(outcome.label, *_contributed(trial, outcome, sizes.index))
    yield table.table(
        "Infants with a known outcome, by trial",
        [
            "Arms pooled. Most outcomes after discharge exist only for survivors, and an age at "
            "last use only for those who had that support.",
        ],
    )


def _contributed(trial: Trial, outcome: Outcome, trials: pd.Index) -> Iterator[str]:
    sources, infants = trial.plan.files["participants"].sources, trial.participants
    needed = {condition.column.removeprefix(COLLECTS) for condition in outcome.where}
    known = infants.loc[outcome_rows(trial, outcome).known.index, "trial"].value_counts()
    for name in trials:
        lacks = name in sources and needed.intersection(sources[name].absent)
        yield "Not collected" if lacks else f"{known[name]:,}"


PANELS = (
    Panel(
        "definitions",
        "outcomes",
        "Definitions and parts",
        definitions,
        needs="outcomes",
        options=("disability",),
        order=16,
    ),
    Panel(
        "composites",
        "outcomes",
        "With and without death",
        with_and_without_death,
        needs="outcomes",
        item_label="Outcomes",
        items=lambda trial: {heading: heading for heading in _pairs(trial)},
        order=25,
    ),
    Panel("contributions", "quality", "What each trial gives", contributions, order=40),
)
