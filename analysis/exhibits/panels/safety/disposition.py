"""Who stopped treatment or left follow-up, and for how long each was treated."""

from collections.abc import Iterator

from ....comparisons import Choices
from ....core.trial import Trial
from ....dating.disposition import DIED, LOST, STOPPED, WITHDRAWN, milestones
from ....monitoring.safety import (
    SafetyPopulation,
    dispositions,
    last_day,
    safety_population,
)
from ....monitoring.safety.counts import disposition_counts, exposure_summary
from ....plan.safety import Disposition
from ...parts.harm_table import harm_tables, table_groups, with_reasons
from ...parts.population_notes import outside_population, population_note, title_suffix
from ...rendering import formatting
from ...types import Exhibit, Notice, Rows, Table

_WHO = {STOPPED: "who stopped treatment", WITHDRAWN: "who withdrew", LOST: "who was lost"}
_DURATIONS = (30, 90, 180, 365, 730)  # days


def disposition_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield the stops and departures by reason, after a notice of any that are not known."""
    population, course = safety_population(trial, choices.item), dispositions(trial)
    keys = trial.plan.disposition
    absent = [_WHO[name] for name in milestones(trial.plan) if name != DIED and name not in course]
    if keys.first_dose and keys.last_dose and "exposure_days" not in course:
        absent.append("exposure")
    if absent:
        yield Notice(f"Not in this view: {'; '.join(absent)}.")
    elif keys == Disposition():
        yield Notice("The plan does not say who withdrew or was lost.")
    if counts := disposition_counts(trial):
        others = outside_population(trial, population)
        uncounted = "; ".join(f"{c.label.lower()}, {n:,}" for c in counts if (n := c.among(others)))
        notes = [
            population_note(trial, population),
            f"Among those in no arm's figures: {uncounted}." if uncounted else "",
        ]
        title = f"Disposition{title_suffix(population)}"
        yield from harm_tables(trial, title, population.people, with_reasons(counts), notes)


def exposure_table(trial: Trial, population: SafetyPopulation) -> Table:
    """Return each group's days of treatment, and how many reached some round numbers of them."""
    groups, course = table_groups(trial, population.people), dispositions(trial)
    days, summaries = course["exposure_days"], [exposure_summary(trial, p) for p in groups.values()]
    rows = Rows("", *(arm.label for arm in groups))
    texts = [
        {key: formatting.number(value, int(value % 1 > 0)) for key, value in summary.items()}
        for summary in summaries
    ]
    for label, pattern in (
        (formatting.sentence_case(trial.units), "{n}"),
        ("Days, median (quartiles)", "{median_days} ({q1_days} to {q3_days})"),
        ("Days, mean (range)", "{mean_days} ({min_days} to {max_days})"),
        ("Person-years", "{person_years}"),
    ):
        rows.add(label, *(pattern.format(**one) for one in texts))
    shares = {f"At least {n} days": days >= n for n in _DURATIONS if days.max() >= n}
    notes = ["From the first dose to the last, both days included, with no allowance for gaps."]
    if course["on_treatment"].any():
        shares["Still on treatment"] = course["on_treatment"]
        notes.append(f"Whoever is still on treatment counts to {formatting.day(last_day(trial))}.")
    for label, who in shares.items():
        known = (who[days[part.index].dropna().index] for part in groups.values())
        rows.add(label, *(formatting.share(part.sum(), len(part)) for part in known))
    theirs = course.loc[population.people.index]
    is_known = theirs["exposure_days"].notna()
    if inferred := int((is_known & theirs["last_dose"].isna() & ~theirs["on_treatment"]).sum()):
        notes.append(f"With no last dose, and counted until they stopped or left: {inferred:,}.")
    if unknown := int((~is_known).sum()):
        notes.append(f"Left out, with dates of dosing missing or out of order: {unknown:,}.")
    return rows.table(f"Exposure to treatment{title_suffix(population)}", notes)
