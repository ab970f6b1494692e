"""Words on the safety population: who is in it, and what befell those who are not."""

from collections.abc import Iterator

import pandas as pd

from ...blinding import ARM
from ...core.trial import Trial
from ...monitoring.safety import SERIOUS, SafetyPopulation, adverse_events, dispositions
from ...monitoring.safety.counts import level_labels
from ..types import Notice

MOST_NAMED = 6  # terms
UNKNOWN_POPULATION = (
    "Not in this view: who is in the safety population. Everyone randomised is counted, "
    "so these figures may differ from the unblinded view's."
)


def title_suffix(population: SafetyPopulation) -> str:
    """Return such words as ", as received"; nothing when blinded."""
    return f", as {population.grouping}" if population.grouping else ""


def outside_population(trial: Trial, population: SafetyPopulation) -> pd.DataFrame:
    """Return the participants who are in no arm's figures: untreated, or given neither arm's."""
    people = population.people
    placed = people.index[people[ARM].notna()] if population.unplaced else people.index
    return trial.consenting.drop(placed)


def population_note(trial: Trial, population: SafetyPopulation) -> str:
    """Return who is counted, who is not, and how many received another arm's treatment."""
    plan, sentences = trial.plan, []
    name = plan.safety.population if plan.safety else None
    if (name or plan.disposition.first_dose) and not population.is_unknown:
        who = f'in "{plan.populations[name].label or name}"' if name else "with a first dose"
        others = "Left out" if name else "Never treated, or not yet"
        size = f"{len(population.people):,} {trial.units}"
        sentences.append(
            f"The safety population is the {size} {who}. {others}: {population.untreated:,}."
            if population.untreated
            else f"The safety population is all {size}."
        )
    if population.crossed:
        sentences.append(f"Received another arm's treatment: {population.crossed:,}.")
    elif population.crossed is not None:
        sentences.append("Nobody received another arm's treatment.")
    if population.unplaced:
        sentences.append(
            "Not known to have received any of these, and in no arm's figures: "
            f"{population.unplaced:,}."
        )
    return " ".join(sentences)


def outside_events_note(trial: Trial, population: SafetyPopulation) -> str:
    """Return a sentence that names the events of those in no arm's figures, the serious first."""
    events, safety, id_ = adverse_events(trial), trial.plan.safety, trial.plan.data.id
    if events is None or safety is None:
        return ""
    theirs = events[events[id_].isin(outside_population(trial, population)[id_])]
    if theirs.empty:
        return ""
    said = f"Events outside the arms of the safety population: {len(theirs):,}"
    if SERIOUS in theirs:
        said += f", of which {theirs[SERIOUS].sum():,} serious"
        theirs = theirs.sort_values(SERIOUS, ascending=False, kind="stable")
    if safety.term not in theirs:
        return f"{said}."
    terms = level_labels(trial, theirs[safety.term], safety.term, safety.table).unique()
    more = f"; and {len(terms) - MOST_NAMED:,} more" if len(terms) > MOST_NAMED else ""
    return f"{said} ({'; '.join(terms[:MOST_NAMED])}{more})."


def population_warnings(trial: Trial, population: SafetyPopulation) -> Iterator[Notice]:
    """Yield a warning if the view cannot tell who was treated, and one of any death left out."""
    if population.is_unknown:
        yield Notice(UNKNOWN_POPULATION, warning=True)
    if (died := dispositions(trial).get("died")) is None:
        return
    others = outside_population(trial, population)
    if len(dead := others[died[others.index]]):
        arms = (f"{arm.label}: {len(part):,}" for arm, part in trial.groups(dead) if len(part))
        where = f" (as randomised, {'; '.join(arms)})" if trial.arms else ""
        yield Notice(
            f"Deaths outside the arms of the safety population: {len(dead):,}{where}. They are "
            "in the list of deaths, and in no arm's figures here.",
            warning=True,
        )


def where_note(trial: Trial) -> str:
    """Return a warning if the view lacks a column that says which events count."""
    if not trial.plan.safety or trial.has(*trial.plan.safety.where):
        return ""
    return (
        "Not in this view: which events the plan counts. Every logged event is counted, so these "
        "figures may be higher than the unblinded view's."
    )
