"""Ask for the allocation, the arms, and every other column that gives the arm away."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import pandas as pd

from ..blinding.allocation import FEWEST_IN_FURTHER_ARM, RAREST_FURTHER_ARM
from ..blinding.leaks import find_leaks
from ..intake.sheet import fold
from ..intake.values.categories import parse_yes_no
from ..plan import Plan, code
from . import clues
from .clues import words
from .clusters import ask_cluster
from .exports import ExportColumn, Exports, levels_of
from .layout import Layout, likeliest
from .questions import QuestionForm, as_options

MOST_ARMS = 12
RATIOS = ("1:1", "2:1", "3:1", "4:1", "5:1", "3:2", "2:3", "1:2", "1:3")
_ID = ":id"
_ANY_PLAN = Plan.model_validate(
    {
        "format": 1,
        "trial": {"name": ""},
        "data": {"id": _ID, "participants": "participants"},
        "allocation": {"column": ":arm", "treatment": "1", "control": "0"},
    }
)
_A_TIME = re.compile(r"\b(?:date|time|duration)\b")


@dataclass(frozen=True)
class Arms:
    """The answers about the allocation."""

    column: ExportColumn
    treatment: str
    control: str
    others: tuple[str, ...]
    ratio: str
    revealing: tuple[ExportColumn, ...]
    cluster: ExportColumn | None

    def gives_away(self, column: ExportColumn) -> bool:
        """Return whether a column is the allocation or reveals it.

        Columns are matched by heading, since CDISC files repeat the same columns.
        """
        return fold(column.heading) in {fold(c.heading) for c in (self.column, *self.revealing)}


def likely_allocation(columns: list[ExportColumn]) -> ExportColumn | None:
    """Return the column that looks most like the allocation, by its heading or its values."""
    fitting = [c for c in columns if not c.is_date and c.distinct <= MOST_ARMS]
    fitting = [c for c in fitting if not (c.is_named(clues.CHARACTERISTICS) or c.is_named(_A_TIME))]
    filled = [c for c in fitting if 1 < c.distinct <= c.values.count() / 2]
    by_value = (
        column
        for column in filled
        if any(map(clues.CONTROLS.search, _worded_values(levels_of(column.values))))
        and "none" not in map(fold, levels_of(column.values))
    )
    return (
        likeliest([c for c in fitting if c.distinct > 1], clues.ALLOCATIONS[:2])
        or likeliest(fitting, clues.ALLOCATIONS[:1])
        or next(by_value, None)
        or likeliest(filled, clues.ALLOCATIONS[2:])
    )


def ask_allocation(form: QuestionForm, layout: Layout) -> ExportColumn | None:
    columns = [c for c in layout.wide if not c.is_date and c.distinct <= MOST_ARMS]
    return layout.ask(form, "allocation", "Allocation", columns, likely_allocation(columns))


def ask_arms(
    form: QuestionForm,
    exports: Exports,
    layout: Layout,
    column: ExportColumn,
    no_arms: Collection[str],
) -> Arms:
    """Ask which value is which arm, the ratio, the clusters and the revealing columns.

    `no_arms` are the allocation's values that mark someone who was not randomised.
    """
    control, treatment, others = _ask_arm_values(form, column, no_arms)
    ratio = form.ask_one(
        "ratio",
        "Planned ratio",
        as_options(RATIOS),
        RATIOS[0],
        "Treatment to control. Unequal arms have no coded view, as their sizes would name them.",
    )
    key = (layout.participants, *layout.links.values(), layout.missing, column.key)
    found = exports.cache.get(key, lambda: _find_revealing(layout, column))
    cluster = ask_cluster(form, layout, column)
    revealing = _ask_revealing(form, layout, column, found)
    return Arms(column, treatment, control, others, ratio, revealing, cluster)


def _ask_arm_values(
    form: QuestionForm, column: ExportColumn, no_arms: Collection[str]
) -> tuple[str, str, tuple[str, ...]]:
    """Return the allocation's values for control, for treatment and for any further arms."""
    # Alphabetical order, since the file's order would show the first participant's arm.
    levels = sorted(set(levels_of(column.values)).difference(no_arms))
    counts = column.values.dropna().map(code).value_counts()
    rarest = max(FEWEST_IN_FURTHER_ARM, RAREST_FURTHER_ARM * max(counts, default=0))
    usual = [level for level in levels if counts[level] >= rarest]
    usual = usual if len(usual) > 1 else levels
    if len(levels) < 2:
        form.notes.append(
            f"{column.heading} does not hold two arms yet. Type their names as the file will."
        )
        control = form.ask_text(f"control name:{column.key}", "Control", "Control")
        treatment = form.ask_text(f"treatment name:{column.key}", "Treatment", "Treatment")
    else:
        named = (level for level in usual if clues.CONTROLS.search(words(level)))
        control = form.ask_one(
            f"control:{column.key}",
            "Control",
            as_options(levels),
            next(named, ""),
            "Every other arm is compared with this one.",
        )
        rest = [level for level in levels if level != control]
        likely = next(level for level in usual if level != control) if control else ""
        treatment = form.ask_one(f"treatment:{column.key}", "Treatment", as_options(rest), likely)
    others: tuple[str, ...] = ()
    if control and (further := [one for one in levels if one not in (control, treatment)]):
        others = form.ask_some(
            f"others:{column.key}:{control}:{treatment}",
            "Further arms",
            as_options(further),
            usual,
            "A value that is not chosen as an arm is reported as a slip.",
        )
    return control, treatment, others


def _ask_revealing(
    form: QuestionForm, layout: Layout, allocation: ExportColumn, found: set[str]
) -> tuple[ExportColumn, ...]:
    every = [column for table in layout.links for column in layout.columns(table)]
    first = {fold(column.heading): column for column in reversed(every)}
    del first[fold(allocation.heading)]
    offered = [column for column in every if first.get(fold(column.heading)) is column]
    chosen = layout.ask_some(
        form,
        f"revealing:{allocation.key}:{len(layout.links)}",
        "Columns that reveal the arm",
        offered,
        (column for column in offered if fold(column.heading) in found),
        "Each of these names the arm, or nearly determines it. They are kept out of the baseline "
        "table and the outcomes. Add any other, such as adherence to one treatment.",
    )
    return tuple(chosen)


def _worded_values(levels: list[str]) -> set[str]:
    """Return, as `words`, the values that are more than a letter, a number, a yes or a no."""
    return {
        words(one) for one in levels if re.search(r"[^\W\d]{2}", one) and parse_yes_no(one) is None
    }


def names_the_arm(column: ExportColumn) -> bool:
    """Return whether a column's heading or label suggests that it holds the arm or a dose."""
    named = any(map(column.is_named, (*clues.ALLOCATIONS[:2], clues.NAMES_THE_ARM)))
    dosed = column.is_named(clues.TELLS_THE_ARM) and not column.is_named(clues.CHARACTERISTICS)
    return not column.is_date and (named or dosed)


def _find_revealing(layout: Layout, allocation: ExportColumn) -> set[str]:
    """Return the folded headings of the columns whose names or values give the arm away."""
    arm = layout.by_id(allocation).dropna()
    arm = arm[arm.index.isin(layout.ids(layout.participants))]
    names = _worded_values(levels_of(arm)) - {"none"}
    people = pd.DataFrame({_ID: layout.ids(layout.participants).dropna().unique()})
    found = set()
    for table in layout.links:
        columns, ids = layout.columns(table), layout.ids(table)
        frame = pd.DataFrame({_ID: ids} | {c.heading: c.values for c in columns})
        for leak in find_leaks(_ANY_PLAN, {"participants": people, "other": frame}, arm):
            if leak.column:
                found.add(leak.column)
            elif leak.file != "participants":  # only one arm has rows here
                shared = set(layout.participants.sheet.columns)
                found |= set(frame) - shared
        own_arm = ids.map(arm).astype(object)
        for column in columns:
            quotes = not column.is_number and column.distinct <= MOST_ARMS
            quotes = quotes and bool(names & _worded_values(levels_of(column.values)))
            if names_the_arm(column) or quotes or _is_recoded_arm(column, own_arm):
                found.add(column.heading)
    return set(map(fold, found))


def _is_recoded_arm(column: ExportColumn, arm: pd.Series) -> bool:
    """Return whether a column is the arm under other codes.

    This finds it in a trial that is too small for the leak check's test to be significant.
    """
    known = column.values.notna() & arm.notna()
    if column.distinct != arm.nunique() or column.distinct < 2 or known.sum() < 4 * column.distinct:
        return False
    pairs = pd.DataFrame({"value": column.values[known], "arm": arm[known]}).drop_duplicates()
    return len(pairs) == column.distinct == pairs["arm"].nunique()
