"""People who are in the files but were never randomised, such as screen failures."""

from dataclasses import replace

import pandas as pd

from ..plan import code
from . import clues
from .cdisc.study import Study
from .clues import words
from .exports import ExportColumn, Exports, levels_of
from .layout import Layout, likeliest
from .made import only_randomised
from .questions import QuestionForm, as_options

BLANK = "(blank)"


def ask_screening(
    form: QuestionForm, exports: Exports, layout: Layout, allocation: ExportColumn
) -> tuple[Layout, ExportColumn, tuple[str, ...]]:
    """Return the layout and the allocation without these people, and the values that mark them.

    The plan leaves them out by the allocation's values. The blinded view does not open an
    allocation's own file, so if there is one, the participants' file is copied without them.
    """
    people = layout.participants
    arm = layout.by_id(allocation).astype(object).map(code, na_action="ignore")
    arm = layout.ids(people).map(arm).fillna(BLANK)
    levels = sorted(levels_of(allocation.values))
    likely = [level for level in levels if clues.NOT_RANDOMISED.search(words(level))]
    if len(levels) > 2 and (likely or "USUBJID" in people.sheet.columns):
        likely += [level for level in levels if clues.NOT_TREATED.search(words(level))]
    blank = [BLANK] if levels and (arm == BLANK).any() else []
    if not likely and not blank and len(levels) < 3:
        return layout, allocation, ()
    chosen = form.ask_some(
        f"not randomised:{allocation.key}",
        "Not randomised",
        as_options([*levels, *blank]),
        [*likely, *(blank if _has_reasons(layout, arm == BLANK) else ())],
        "Values of the allocation that mark a screen failure. These people are not participants.",
    )
    if blank and BLANK not in chosen:
        form.doubt(
            f"{(arm == BLANK).sum():,} people have no {allocation.heading}. They count as "
            f"participants, in no arm, unless you choose {BLANK}."
        )
    left_out = arm.isin(chosen).to_numpy()
    if not left_out.any() or left_out.all():
        return layout, allocation, ()
    key, keys = (people, allocation.key, chosen, layout.missing), dict(layout.keys)
    note = (
        f"{left_out.sum():,} of the {len(arm):,} people in {people.title} were not randomised "
        f"({', '.join(chosen)}), and are not counted as participants."
    )
    if allocation.export is people:
        made = exports.cache.get(key, lambda: replace(people, sheet=people.sheet.take(~left_out)))
        marks = ["" if value == BLANK else value for value in chosen]
        keys["not_randomised"] = {"column": allocation.heading, "is": marks}
    else:
        made = exports.cache.get(key, lambda: only_randomised(people, ~left_out))
        note += f" The others are copied to {made.title}."
    form.notes.append(note)
    links = {made if table is people else table: id_ for table, id_ in layout.links.items()}
    layout = replace(layout, participants=made, links=links, keys=keys)
    if allocation.export is people:
        allocation = next(c for c in layout.columns(made) if c.heading == allocation.heading)
    return layout, allocation, chosen


def _has_reasons(layout: Layout, has_no_arm: pd.Series) -> bool:
    """Return whether CDISC's columns say, of everyone with no arm, that they were given none."""
    study, people = Study(layout), layout.participants
    said = pd.Series(False, has_no_arm.index)
    if reason := likeliest(layout.columns(people), [clues.WHY_NO_ARM]):
        said |= reason.values.notna()
    if flag := study.column(people, "RANDFL", "ITTFL"):
        said |= flag.values.eq("N")
    if arm := study.column(people, "ARM"):
        failures = [one for one in levels_of(arm.values) if clues.NOT_RANDOMISED.search(words(one))]
        said |= arm.values.isin(failures)
    return bool(said[has_no_arm].all())
