"""Ask for the allocation, the arms, and every other column that gives the arm away."""

from collections.abc import Collection
from dataclasses import dataclass
from fractions import Fraction
from math import log

import pandas as pd

from ..blinding.allocation import FEWEST_IN_FURTHER_ARM, RAREST_FURTHER_ARM, is_plainly_unequal
from ..blinding.leaks import find_leaks
from ..intake.sheet import fold
from ..plan import Plan, code
from . import clues
from .allocation import MOST_ARMS, likely_control, worded_values
from .cdisc.standard import is_revealing_column, is_standard
from .design import Design, Factor, ask_design
from .exports import ExportColumn, Exports, levels_of
from .layout import Layout
from .questions import QuestionForm, as_options

REVEALING_PART = "Blinding"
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


@dataclass(frozen=True)
class Arms:
    """The answers about the allocation."""

    column: ExportColumn
    treatment: str
    control: str
    others: tuple[str, ...]
    ratio: str
    revealing: tuple[ExportColumn, ...]
    factor: Factor | None

    def gives_away(self, column: ExportColumn) -> bool:
        """Return whether a column is the allocation or reveals it.

        Columns are matched by heading, since CDISC files repeat the same columns.
        """
        hidden = (self.column, *self.revealing, *([self.factor.column] if self.factor else []))
        return fold(column.heading) in {fold(one.heading) for one in hidden}


def ask_arms(
    form: QuestionForm,
    exports: Exports,
    layout: Layout,
    column: ExportColumn,
    no_arms: Collection[str],
) -> tuple[Arms, Design]:
    """Ask which value is which arm, the design, the ratio and the revealing columns.

    `no_arms` are the allocation's values that mark someone who was not randomised.
    """
    control, treatment, others = _ask_arm_values(form, column, no_arms)
    design = ask_design(form, layout, column, 2 + len(others))
    ratio = _ask_ratio(form, column, treatment, control, design)
    randomised = [column, *([design.factor.column] if design.factor else [])]
    key = ("revealing", layout.signature, column.key)
    found = set(exports.cache.get(key, lambda: _find_revealing(layout, layout.by_id(column))))
    if factor := design.factor:
        # Its doses are one treatment, so only what tells them from its control reveals.
        arm = layout.by_id(factor.column).dropna().astype(object).map(code)
        arm = arm.where(arm == factor.control, " or ".join(factor.treated))
        key = ("revealing", layout.signature, f"{factor.column.key}:{factor.control}")
        found |= exports.cache.get(key, lambda: _find_revealing(layout, arm))
    if "id_within" in layout.keys:  # identifiers show it, so it cannot be withheld
        found.discard(fold(str(layout.keys["id_within"])))
    form.part = REVEALING_PART
    revealing = _ask_revealing(form, layout, randomised, found)
    return Arms(column, treatment, control, others, ratio, revealing, design.factor), design


def _ask_ratio(
    form: QuestionForm, column: ExportColumn, treatment: str, control: str, design: Design
) -> str:
    """Ask for the planned ratio. Another than 1:1 is proposed only if the sizes rule that out."""
    sizes = column.values.value_counts().rename(code).reindex([treatment, control]).fillna(0)
    likely = RATIOS[0]
    if sizes.all() and not design.cluster and is_plainly_unequal(sizes.tolist()):
        seen = sizes.iloc[0] / sizes.iloc[1]
        likely = min(RATIOS, key=lambda ratio: abs(log(Fraction(ratio.replace(":", "/")) / seen)))
    help = "Treatment to control. Unequal arms have no coded view, as their sizes would name them."
    ratio = form.ask_one("ratio", "Planned ratio", as_options(RATIOS), likely, help)
    form.doubt("" if likely == RATIOS[0] else "It is the nearest to the arms' sizes.")
    return ratio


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
        likely, doubt = likely_control(usual)
        control = form.ask_one(
            f"control:{column.key}",
            "Control",
            as_options(levels),
            likely,
            "Every other arm is compared with this one.",
        )
        form.doubt(doubt)
        rest = [level for level in levels if level != control]
        likely = next(level for level in usual if level != control)
        key = f"treatment:{column.key}"
        treatment = control and form.ask_one(key, "Treatment", as_options(rest), likely)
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
    form: QuestionForm, layout: Layout, randomised: list[ExportColumn], found: set[str]
) -> tuple[ExportColumn, ...]:
    every = [column for table in layout.links for column in layout.columns(table)]
    first = {fold(column.heading): column for column in reversed(every)}
    for column in randomised:
        first.pop(fold(column.heading), None)
    offered = [column for column in every if first.get(fold(column.heading)) is column]
    chosen = layout.ask_some(
        form,
        f"revealing:{randomised[-1].key}:{len(layout.links)}",
        "Columns that reveal the arm",
        offered,
        (column for column in offered if fold(column.heading) in found),
        "Each of these names the arm, or nearly determines it. They are kept out of the baseline "
        "table and the outcomes. Add any other, such as adherence to one treatment.",
    )
    return tuple(chosen)


def names_the_arm(column: ExportColumn) -> bool:
    """Return whether a column's heading or label suggests that it holds the arm or a dose."""
    named = any(map(column.is_named, (*clues.ALLOCATIONS[:2], clues.NAMES_THE_ARM)))
    dosed = column.is_named(clues.TELLS_THE_ARM) and not column.is_named(clues.CHARACTERISTICS)
    standard = is_standard(column.export) and is_revealing_column(column.heading)
    return standard or (not column.is_date and (named or dosed))


def _find_revealing(layout: Layout, arm: pd.Series) -> set[str]:
    """Return the folded headings of the columns whose names or values give the arm away."""
    arm = arm.dropna()
    arm = arm[arm.index.isin(layout.ids(layout.participants))]
    names = worded_values(levels_of(arm)) - {"none"}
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
            quotes = quotes and bool(names & worded_values(levels_of(column.values)))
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
