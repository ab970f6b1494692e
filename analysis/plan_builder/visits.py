"""Ask which visit of a repeated outcome is the main one."""

import re
from dataclasses import replace

from ..plan import code
from . import clues
from .answers import ChosenOutcome
from .clues import words
from .exports import ExportColumn, levels_of
from .layout import Layout
from .questions import QuestionForm, as_options

ALL_VISITS = "(all)"
SLIPS = 0.02  # up to this share, second rows at a visit are taken for duplicates
WELL_ATTENDED = 0.25  # of the fullest visit's rows, for a visit to be proposed as the main one
_HELP = "MMRM fits every visit and reports this one. Any other model uses this visit alone."


def ask_visit(form: QuestionForm, layout: Layout, chosen: ChosenOutcome) -> ChosenOutcome:
    """Ask which visits are analysed, and note whether a participant can have several rows."""
    measure, key = chosen.measure, f"visit:{chosen.measure.key}"
    if measure.series:
        after = [visit for visit, _ in measure.series]
        options = {ALL_VISITS: "All, together"} | {v: c.heading for v, c in measure.series}
        likely = after[-1] if chosen.type == "continuous" else ALL_VISITS
        at = form.ask_one(key, "Main visit", options, likely, _HELP)
        chosen = replace(chosen, visits=tuple(after), after=tuple(after))
        return replace(chosen, repeated=True) if at == ALL_VISITS else replace(chosen, at=at)
    rows = measure.values.dropna().index
    ids = layout.ids(measure.column.export)
    if not measure.visit:
        return replace(chosen, repeated=bool(ids[rows].duplicated().any()))
    visits = _visits_in_order(layout, measure.visit)
    visit = measure.visit.values[rows].dropna().astype(object).map(code)
    sizes = visit.value_counts()
    before = [one for one in visits if clues.BEFORE.search(words(one)) or one.startswith("-")]
    before = [one for one in before if not re.fullmatch(r"0?\.\d+", one)]  # half a month is after
    before = visits[: visits.index(before[-1]) + 1] if before else []
    after = [one for one in visits if one in sizes and one not in before]
    if not after:
        before, after = [], [one for one in visits if one in sizes]
    twice = (visit.astype(str) + " " + ids[visit.index]).duplicated()
    crowded = twice.any() and (
        twice.mean() > SLIPS or measure.where or measure.column.export.source.form
    )
    if crowded:
        form.notes.append(
            f"{measure.title}: some participants have several rows at one visit. All are analysed."
        )
    full = [one for one in after if sizes[one] >= WELL_ATTENDED * sizes[after].max()]
    full = [one for one in full if not clues.UNSCHEDULED.search(words(one))] or full
    has_one = len(after) == 1 or (after and chosen.type == "continuous" and not crowded)
    together = "All after baseline, together" if before else "All, together"
    options = {ALL_VISITS: together} | as_options(after)
    at = form.ask_one(key, "Main visit", options, full[-1] if has_one else ALL_VISITS, _HELP)
    chosen = replace(
        chosen,
        visits=tuple(visits),
        before=tuple(one for one in before if one in sizes),
        after=tuple(after),
        crowded=bool(crowded),
    )
    if at == ALL_VISITS:
        return replace(chosen, repeated=True)
    return replace(chosen, at=at, repeated=bool(crowded and twice[visit == at].any()))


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
