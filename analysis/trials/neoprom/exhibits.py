"""NeOProM's own panels: its definitions side by side, its harms, and what each trial gives."""

from collections.abc import Iterator, Sequence

import pandas as pd

from ...comparisons import Choices, estimates, outcome_rows
from ...exhibits import wording
from ...exhibits.event_terms import term_exhibits
from ...exhibits.exhibit import Exhibit, Notice, Rows
from ...exhibits.forest import ForestRow, forest, group_names, sides
from ...exhibits.outcomes import headings, one_outcome, outcome_table, why_not_given
from ...exhibits.panel import Panel
from ...exhibits.subgroups import arm_cells
from ...plan import Outcome
from ...trial import Trial
from .derive import COLLECTS

COMPOSITE = "death_or_"
DEFINITIONS = ("death_or_disability", "death_or_disability_supportive", "death_or_disability_70")
PARTS = ("dead", "disability", "delay_85", "severe_palsy", "blind", "deaf")
DEATHS = ("dead_36", "dead_in_hospital", "dead")
# Under their heading in a forest plot, which has no room for the outcomes' whole labels.
SHORT = dict(zip(DEFINITIONS, ("Primary", "Supportive", "Bayley-III below 70"), strict=True))
DIED_FIRST = Notice(
    "Where death is not part of an outcome, infants who died before it could be assessed are "
    "left out. They are not among the unknown."
)


def definitions(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    yield from _side_by_side(
        trial,
        "Death or major disability: three definitions, and the parts",
        {"Definitions": DEFINITIONS, "Parts": PARTS},
    )
    yield DIED_FIRST


def harms(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    yield from term_exhibits(trial, choices)
    yield Notice(
        "The trials share no log of adverse events. These harms come from their outcome data, as "
        "shares of all infants randomised. Outcomes has each among those assessed, adjusted for "
        "trial. A harm other than death is dated by its hospital form, not by its onset."
    )


def deaths(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    yield from _side_by_side(trial, "Death at three time points", {"": DEATHS})


def survival(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    if "survival" in trial.plan.outcomes:
        yield from one_outcome(trial, Choices(outcome="survival"))
    else:
        yield Notice('The plan has no outcome named "survival".')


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
    yield DIED_FIRST


def _side_by_side(trial: Trial, title: str, groups: dict[str, Sequence[str]]) -> Iterator[Exhibit]:
    """A forest plot where arms may be compared, and the table with its unknowns."""
    groups = {k: [n for n in names if n in trial.plan.outcomes] for k, names in groups.items()}
    names = [name for group in groups.values() for name in group]
    if (trial.participants["status"] == "awaited").any():
        yield Notice(
            "Follow-up is not over. A death is known at once and a survivor's outcome only later, "
            "so rates that include death run high, and their ratios lie too near to 1. The "
            "survival curves under Safety allow for this."
        )
    if names and not trial.why_no_comparisons:
        plot, notes = [], []
        remarks: dict[str, list[str]] = {}
        for heading, group in groups.items():
            plot += [ForestRow(heading)] * bool(heading)
            for name in group:
                outcome = Choices(outcome=name).chosen(trial)
                if not outcome.model or why_not_given(trial, outcome):
                    continue
                rows, found = outcome_rows(trial, outcome), estimates(trial, outcome)
                one = next((e for e in found if e.measure == "risk_ratio"), found[0])
                cells, p = arm_cells(rows, rows.known), wording.p_value(found[0].p)
                label = SHORT.get(name, outcome.label)
                plot.append(ForestRow(label, one, cells, p, indent=bool(heading)))
                notes.append(f"{one.method}." * one.estimable)
                remarks.setdefault(wording.remarks(one), []).append(label)
        notes += [f"{'; '.join(labels)}: {said}" for said, labels in remarks.items() if said]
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
    # In place of the shared panels, which need a log with dates of onset.
    Panel("adverse-events", "safety", "Harms", harms, order=10),
    Panel("event-terms", "safety", "Deaths", deaths, needs="outcomes", order=11),
    Panel("first-event", "safety", "Survival", survival, needs="outcomes", order=12),
)
