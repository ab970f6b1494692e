"""Deaths: by cause, over time, and listed."""

from collections.abc import Iterator

import pandas as pd

from ....blinding import ARM, View
from ....comparisons import Choices
from ....core.trial import Trial
from ....dating.disposition import DIED, milestones, read_dates
from ....intake.partial_dates import flag_column, period_text
from ....monitoring.meetings import at_last_meeting
from ....monitoring.safety import dispositions, hides_deaths, safety_population
from ....monitoring.safety.counts import causes_of_death, death_count, level_labels
from ...parts.harm_table import harm_tables, with_reasons
from ...parts.population_notes import (
    outside_population,
    population_note,
    population_warnings,
    title_suffix,
)
from ...rendering import formatting
from ...selectors import Selector
from ...types import Exhibit, Notice, Rows, Table
from .disposition import disposition_exhibits
from .over_time import death_curves

HIDDEN = "Death is an outcome, and the plan hides outcomes from the blinded view"
MOST_LISTED = 40  # unless more are new, or all are asked for
_LISTED = Selector("deaths", "Deaths listed", {"latest": "The latest", "all": "All"})


def death_selectors(trial: Trial) -> list[Selector]:
    """Return the choice of how many deaths to list, if there are many."""
    deaths = death_count(trial)
    return [_LISTED] if deaths and deaths.among(trial.consenting) > MOST_LISTED else []


def deaths_and_disposition(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield the deaths, and then who stopped or left, and the exposure."""
    yield from population_warnings(trial, safety_population(trial, choices.item))
    yield from _death_exhibits(trial, choices)
    yield from disposition_exhibits(trial, choices)


def _death_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    deaths, population = death_count(trial), safety_population(trial, choices.item)
    if deaths is None:
        if DIED in milestones(trial.plan):
            why = f"{HIDDEN}: so are deaths, and reasons for stopping or leaving."
            yield Notice(why if hides_deaths(trial) else "Not in this view: who died.")
        return
    if not (total := deaths.among(trial.consenting)):
        yield Notice("No death has been reported.")
        return
    notes = [population_note(trial, population)]
    if deaths.reasons and "cause" not in dispositions(trial):
        notes.append("Each cause is the term of the participant's fatal adverse event.")
    title = f"Deaths{' by cause' if deaths.reasons else ''}{title_suffix(population)}"
    title += f": {total:,} in all"
    yield from harm_tables(trial, title, population.people, with_reasons([deaths]), notes)
    yield _listing(trial, choices, trial.consenting[deaths.times[trial.consenting.index]])
    yield from death_curves(trial, population)


def _listing(trial: Trial, choices: Choices, dead: pd.DataFrame) -> Table:
    """Return a line for each death, whoever died. The new ones come first, then the latest."""
    columns, course = _listing_columns(trial, choices, dead), dispositions(trial).loc[dead.index]
    title, is_new = "List of deaths", pd.Series(False, dead.index)
    if earlier := at_last_meeting(trial):
        id_, then = trial.plan.data.id, dispositions(earlier)[DIED]
        is_new = ~dead[id_].isin(earlier.participants.loc[then, id_])
        title += f": {f'{is_new.sum():,}' if is_new.any() else 'none'} new since the last meeting"
        if is_new.any():
            marks = is_new.map({True: "NEW", False: ""})
            columns = {f"Since\n{formatting.day(earlier.cut)}": marks} | columns
    cells = pd.DataFrame(columns).sort_values(list(columns))  # a file's order may follow the arms
    when = course["death_date"]
    if trial.view is View.CODED:  # nor may the order give the dates away
        when = when - read_dates(dead, trial.plan.data.randomised)
    order = pd.DataFrame({"new": is_new, "when": when}).loc[cells.index]
    cells = cells.loc[order.sort_values(["new", "when"], ascending=False, kind="stable").index]
    most = len(cells) if _LISTED.chosen(choices) == "all" else max(MOST_LISTED, is_new.sum())
    rows = Rows(*columns)
    for row in cells.head(most).itertuples(index=False):
        rows.add(*row)
    notes = [
        f"The first {most:,} of {len(cells):,}." if most < len(cells) else "",
        "The latest come first. Days are counted from randomisation." if when.count() else "",
        "The coded view leaves out identifiers and dates." if trial.view is View.CODED else "",
    ]
    if earlier and (undated := int(course["death_date"].isna().sum())):
        notes.append(f"With no date, and so perhaps new though not marked: {undated:,}.")
    return rows.table(title, notes, listing=True)


def _listing_columns(trial: Trial, choices: Choices, dead: pd.DataFrame) -> dict[str, pd.Series]:
    """Return the words of each column that this view may list, by its heading."""
    plan, course = trial.plan, dispositions(trial).loc[dead.index]
    population, date = safety_population(trial, choices.item), course["death_date"]
    partly = dead.get(
        flag_column(plan.disposition.death_date or ""), pd.Series(None, dead.index, object)
    )
    is_named = trial.view is not View.CODED  # knowing one participant's arm would decode them all
    columns = {"Identifier": dead[plan.data.id].astype(str)} if is_named else {}
    if ARM in dead:
        columns["Arm"] = dead[ARM].astype(object).fillna(formatting.NONE)
    if population.crossed and plan.safety and plan.safety.received:
        columns["Received"] = level_labels(trial, dead[plan.safety.received], plan.safety.received)
    if is_named and date.count():
        texts = (
            formatting.day(day) if pd.isna(known) or pd.isna(day) else period_text(day, known)
            for day, known in zip(date, partly, strict=True)
        )
        columns["Date"] = pd.Series(texts, dead.index)
    starts = {
        "Day": read_dates(dead, plan.data.randomised),
        "Days after\nlast dose": course.get("last_dose"),
    }
    for heading, start in starts.items():
        if start is not None and (days := (date - start).dt.days.where(partly.isna())).count():
            columns[heading] = days.map(lambda number: formatting.number(number, 0))
    if (causes := causes_of_death(trial)) is not None:
        columns["Cause"] = causes[dead.index]
    is_outside = dead.index.to_series().isin(outside_population(trial, population).index)
    if is_outside.any():
        columns["Counted\nby arm"] = is_outside.map({True: "No", False: "Yes"})
    return columns
