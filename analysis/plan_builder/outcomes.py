"""The outcomes, and how each is analysed."""

from dataclasses import dataclass, replace

from ..models.record import OutcomeType, Regression
from ..models.registry import models_for
from ..plan import code
from ..plan.outcomes import DAYS
from . import clues
from .clues import words
from .exports import ExportColumn, levels_of
from .layout import Layout
from .likely import could_end_follow_up, likely_outcomes, likely_time
from .measures import Measure, lowest_first
from .questions import NONE, QuestionForm, as_options

ALL_VISITS = "(all)"
SLIPS = 0.02  # up to this share, second rows at a visit are taken for duplicates
_TYPES = {
    "continuous": "Continuous",
    "binary": "Binary",
    "ordinal": "Ordinal",
    "time-to-event": "Time to event",
}


@dataclass(frozen=True)
class ChosenOutcome:
    """The answers about one outcome."""

    measure: Measure
    type: OutcomeType
    model: str = ""
    event: tuple[str, ...] = ()
    levels: tuple[str, ...] = ()
    time: ExportColumn | None = None
    time_unit: str = ""
    visits: tuple[str, ...] = ()  # all of the table's, in order
    at: str = ""  # the one visit that is analysed
    before: tuple[str, ...] = ()  # the visits up to baseline
    repeated: bool = False  # a participant may have several rows
    crowded: bool = False  # a participant may have several rows at one visit


def ask_outcomes(
    form: QuestionForm,
    layout: Layout,
    measures: list[Measure],
    times: list[ExportColumn],
    clustered: bool,
) -> list[ChosenOutcome]:
    """Ask for the outcomes and their analyses, and return them with the primary one first."""
    by_key = {measure.key: measure for measure in measures}
    titles = {key: measure.title for key, measure in by_key.items()}
    likely = [measure.key for measure in likely_outcomes(measures, times)]
    primary = form.ask_one(
        "primary", "Primary outcome", {NONE: "None"} | titles, [*likely, NONE][0]
    )
    if primary == NONE:
        return []
    del titles[primary]
    keys = (primary, *form.ask_some("outcomes", "Other outcomes", titles, likely))
    chosen = [_ask_outcome(form, layout, by_key[key], times, clustered) for key in keys]
    form.row = ""
    return chosen


def _ask_outcome(
    form: QuestionForm, layout: Layout, measure: Measure, times: list[ExportColumn], clustered: bool
) -> ChosenOutcome:
    """Ask for one outcome's type, the details that the type needs, and its model."""
    form.row, key = measure.title, measure.key
    times = [column for column in times if column is not measure.column]
    ends = [] if measure.is_long else list(filter(could_end_follow_up, times))
    time = measure.time or likely_time(measure, ends)
    types = measure.types
    likely = "time-to-event" if time and "time-to-event" in types else types[0]
    answer = form.ask_one(f"type:{key}", "Type", {kind: _TYPES[kind] for kind in types}, likely)
    chosen = ChosenOutcome(measure, next(kind for kind in types if kind == answer))

    if chosen.type in ("binary", "time-to-event") and not measure.column.is_date:
        chosen = replace(chosen, event=_ask_event(form, measure))
    if chosen.type == "ordinal" and not measure.column.is_number:
        chosen = replace(chosen, levels=_ask_levels(form, measure))
    if chosen.type == "time-to-event":
        chosen = _ask_time(form, layout, chosen, times, time)
    if measure.is_long:
        chosen = _ask_visit(form, layout, chosen)

    # Only these models allow for a participant's or a cluster's rows being alike.
    alike = chosen.repeated or clustered
    names = {
        model.key: model.name
        for model in models_for(chosen.type).values()
        if not alike or (isinstance(model, Regression) and model.is_validated_with_clusters)
    }
    return replace(chosen, model=form.ask_one(f"model:{key}", "Model", names, next(iter(names))))


def _ask_event(form: QuestionForm, measure: Measure) -> tuple[str, ...]:
    options = {
        level: f"{level} (blank is no)" if measure.is_flag else level for level in measure.levels
    }
    return form.ask_some(
        f"event:{measure.key}",
        "Value that is the event",
        options,
        [measure.likely_event],
        "Every other value means that there was no event.",
        required=True,
    )


def _ask_levels(form: QuestionForm, measure: Measure) -> tuple[str, ...]:
    options = as_options(measure.levels)
    levels = form.ask_some(
        f"levels:{measure.key}", "Levels, lowest first", options, lowest_first(measure.levels)
    )
    if len(levels) < len(options):
        form.unanswered.append(f"List every level of {measure.title}, lowest first.")
    return levels


def _ask_time(
    form: QuestionForm,
    layout: Layout,
    chosen: ChosenOutcome,
    times: list[ExportColumn],
    likely: ExportColumn | None,
) -> ChosenOutcome:
    """Ask for a time-to-event outcome's follow-up time, and its unit."""
    measure = chosen.measure
    if measure.column.is_date:
        label, help = "Date last seen", "Follow-up ends here for those with no date of the event."
        times = [column for column in times if column.is_date]
    else:
        label = "Time"
        help = "To the event, or else to the end of follow-up. A date counts from randomisation."
    time = measure.time or layout.ask(form, f"time:{measure.key}", label, times, likely, help)
    unit = "days"
    if time and not time.is_date:
        hint = words(f"{time.heading} {time.label} {measure.label}")
        named = next((unit for unit in DAYS if unit[:-1] in hint), unit)
        unit = form.ask_one(f"unit:{time.key}:{measure.key}", "Unit", as_options(DAYS), named)
    return replace(chosen, time=time, time_unit=unit)


def _ask_visit(form: QuestionForm, layout: Layout, chosen: ChosenOutcome) -> ChosenOutcome:
    """Ask which visits are analysed, and note whether a participant can have several rows."""
    measure = chosen.measure
    rows = measure.values.dropna().index
    ids = layout.ids(measure.column.export)
    if not measure.visit:
        return replace(chosen, repeated=bool(ids[rows].duplicated().any()))
    visits = _visits_in_order(layout, measure.visit)
    visit = measure.visit.values[rows].dropna().map(code)
    before = [one for one in visits if clues.BEFORE.search(words(one)) or one.startswith("-")]
    before = visits[: visits.index(before[-1]) + 1] if before else []
    after = [one for one in visits if one in set(visit) and one not in before]
    if not after:
        before, after = [], [one for one in visits if one in set(visit)]
    together = "All after baseline, together" if before else "All, together"
    options = {ALL_VISITS: together} | as_options(after)
    at = form.ask_one(
        f"visit:{measure.key}", "Visit", options, after[0] if len(after) == 1 else ALL_VISITS
    )
    chosen = replace(
        chosen, visits=tuple(visits), before=tuple(b for b in before if b in set(visit))
    )
    twice = (visit.astype(str) + " " + ids[visit.index]).duplicated()
    if twice.any() and (twice.mean() > SLIPS or measure.where or measure.column.export.source.form):
        chosen = replace(chosen, crowded=True)
        form.notes.append(
            f"{measure.title}: some participants have several rows at one visit. All are analysed."
        )
    if at == ALL_VISITS:
        return replace(chosen, repeated=True)
    return replace(chosen, at=at, repeated=bool(ids[visit.index[visit == at]].duplicated().any()))


def _visits_in_order(layout: Layout, visit: ExportColumn) -> list[str]:
    """Return the visits in order: by their numbers, or else as participants' rows have them."""
    if visit.is_number:
        return levels_of(visit.values)
    numbering = (f"{visit.heading}N".upper(), f"{visit.heading}NUM".upper())
    numbers = [c for c in layout.columns(visit.export) if c.heading.upper() in numbering]
    if numbers and numbers[0].is_number:
        order = numbers[0].values
    else:
        order = visit.values.groupby(layout.ids(visit.export)).cumcount()
    means = order.groupby(visit.values, observed=True).mean()
    ordered = [code(level) for level in means.sort_values(kind="stable").index]
    stems = {
        words(level).rstrip("0123456789 ")
        for level in ordered
        if not clues.BEFORE.search(words(level))
    }
    if len(stems) == 1 and not numbers:  # week 2, week 10: their own order, whatever the rows'
        natural = levels_of(visit.values)
        return sorted(natural, key=lambda level: not clues.BEFORE.search(words(level)))
    return ordered
