"""What a viewer may choose on the panel of adverse events, and what those choices select."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd

from ....comparisons import Choices, Refusal
from ....comparisons.gate import HARMS, why_no_comparisons
from ....comparisons.harms import METHOD, cluster_caution
from ....core.trial import Trial
from ....errors import DmcboardError
from ....monitoring.safety import FATAL, RELATED, SERIOUS, days_followed, safety_population
from ....monitoring.safety.grades import grades
from ....monitoring.safety.term_counts import TermCounts, term_counts
from ....monitoring.safety.terms import (
    EventFilter,
    Gravity,
    passes,
    safety_and_events,
)
from ...parts.event_notes import timing_notes
from ...parts.population_notes import outside_events_note, population_note, title_suffix, where_note
from ...parts.term_statistics import Differences, row_differences
from ...rendering import formatting
from ...selectors import Selector

GRAVITIES = {"serious": "Serious", "fatal": "Fatal", "grave": "Serious or fatal"}
MEASURES = {
    "risk": "Who had each",
    "events": "Number of events",
    "grade": "Worst grade",
    "first-rate": "Rate of first events",
    "rate": "Rate of all events",
}
LEAST_PERCENTS = (1, 2, 5, 10)


@dataclass(frozen=True, eq=False)
class Selection:
    """The events that the viewer's choices select, with their counts and differences."""

    trial: Trial
    grouping: str | None
    wanted: EventFilter
    least: float = 0  # the percentage that a term must reach in some group
    order: str = "frequency"
    measure: str = "risk"

    @cached_property
    def counts(self) -> TermCounts:
        return term_counts(self.trial, self.grouping, self.wanted)

    @cached_property
    def _compared(self) -> Differences | str:
        try:
            return row_differences(self.trial, self.counts)
        except Refusal as refusal:
            return str(refusal)

    @property
    def differences(self) -> Differences | None:
        return None if isinstance(self._compared, str) else self._compared

    @property
    def method(self) -> str:
        """How the differences were found, or why a view with arms has none."""
        if isinstance(self._compared, str):
            return self._compared if self.trial.arms else ""
        first, second = self.trial.pair
        return (
            f"Differences are {first.label} minus {second.label}, with {METHOD}. They do not allow "
            f"for time at risk or the number of terms. {cluster_caution(self.trial)}"
        ).strip()

    @cached_property
    def highest_percent(self) -> np.ndarray:
        """Each row's percentage in the group where it is commonest."""
        return (100 * self.counts.people / np.maximum(self.counts.sizes, 1)).max(axis=1)

    @cached_property
    def terms(self) -> list[int]:
        """The rows of the terms that are common enough, in the chosen order."""
        return self.sort([at for at in self.counts.terms if self.highest_percent[at] >= self.least])

    def sort(self, rows: list[int]) -> list[int]:
        """Return rows in the chosen order. Ties go by pooled frequency, and never by arm."""
        if self.order == "name":
            return sorted(rows, key=lambda at: [name.casefold() for name in self.counts.rows[at]])
        rows = sorted(rows, key=lambda at: -self.counts.people[at, -1])
        if self.order == "difference" and self.differences:
            falling = -np.nan_to_num(self.differences.estimate).round(12)
            return sorted(rows, key=lambda at: falling[at])
        return rows

    def title(self, subject: str) -> str:
        """Return a title that names the filters and the grouping."""
        words = [
            GRAVITIES.get(self.wanted.gravity, "").lower(),
            "related" if self.wanted.related else "",
            f"{grades(self.trial)[self.wanted.grade]} or worse" if self.wanted.grade else "",
        ]
        which = f" ({', '.join(filter(None, words))})" if any(words) else ""
        return subject + which + title_suffix(safety_population(self.trial, self.grouping))

    @cached_property
    def notes(self) -> list[str]:
        """What is left out of these counts, for every exhibit of them."""
        trial, population = self.trial, safety_population(self.trial, self.grouping)
        who = [population_note(trial, population), outside_events_note(trial, population)]
        return [*timing_notes(trial), " ".join(filter(None, [*who, where_note(trial)]))]


def count_text(counts: TermCounts, row: int, group: int) -> str:
    """Return a count and its percentage, for a column whose heading has the denominator."""
    size = counts.sizes[group]
    return formatting.share(counts.people[row, group], size).replace(f"/{size:,}", "")


def select_events(trial: Trial, choices: Choices) -> Selection:
    """Return what the panel's selectors select."""
    chosen = {one.name: one.chosen(choices) for one in term_selectors(trial)}
    gravity, grade, least = (
        "" if chosen.get(name, "all") == "all" else chosen[name]
        for name in ("gravity", "grade", "frequency")
    )
    wanted = EventFilter(cast(Gravity, gravity), chosen.get("relation") == "related", grade)
    order, measure = chosen.get("order", "frequency"), chosen.get("measure", "risk")
    return Selection(trial, choices.item, wanted, float(least or 0), order, measure)


def term_selectors(trial: Trial) -> list[Selector]:
    """Return the selectors and filters that this view's events can feed."""
    with suppress(DmcboardError):  # the panel itself says what is wrong
        return [one for one in _selectors(trial) if len(one.offered) > 1]
    return []


def grave_filter(trial: Trial) -> Gravity:
    """Return the filter that finds the serious and fatal events; "" if none is marked, or all."""
    offered = list(_gravities(safety_and_events(trial)[1]))
    widest = cast(Gravity, offered[-1] if offered else "")
    return "" if passes(trial, EventFilter(widest)).all() else widest


def _gravities(events: pd.DataFrame) -> dict[str, str]:
    """Return the filters of gravity that the events' marks allow, with the widest last."""
    marks = {"fatal": {FATAL}, "serious": {SERIOUS}, "grave": {SERIOUS, FATAL}}
    return {name: GRAVITIES[name] for name, needed in marks.items() if needed <= set(events)}


def _selectors(trial: Trial) -> list[Selector]:
    safety, events = safety_and_events(trial)
    measures, orders = dict(MEASURES), {"frequency": "Commonest first"}
    if not safety.organ_class:  # the first table has room for them
        del measures["events"]
    if not grades(trial):
        del measures["grade"]
    if days_followed(trial) is None:
        del measures["first-rate"], measures["rate"]
    if not why_no_comparisons(trial, HARMS):
        orders["difference"] = "By difference"
    related = {"related": "Related to treatment"} if RELATED in events else {}
    at_least = {code: f"{label} or worse" for code, label in list(grades(trial).items())[1:]}
    common = {str(one): f"At least {one}% in a group" for one in LEAST_PERCENTS}
    return [
        Selector("measure", "Table", measures),
        Selector("order", "Order", orders | {"name": "By name"}),
        Selector("gravity", "Seriousness", {"all": "Any"} | _gravities(events), is_filter=True),
        Selector("relation", "Relation", {"all": "Any"} | related, is_filter=True),
        Selector("grade", "Grade", {"all": "Any"} | at_least, is_filter=True),
        Selector("frequency", "Frequency", {"all": "Any"} | common, is_filter=True),
    ]
