"""What could be an outcome: a participants' column, a long file's, or a CDISC parameter."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from ..intake.sheet import fold
from ..intake.values.categories import parse_yes_no
from ..models.record import OutcomeType
from ..plan import code
from . import clues
from .clues import words
from .exports import ExportColumn, levels_of
from .layout import Layout, likeliest

MOST_CATEGORIES = 12
LONGEST_SCALE = 7  # whole numbers with no more levels than this are proposed as ordinal
RowFilter = tuple[ExportColumn, dict[str, object]]  # a plan's condition
_BAND = re.compile(r"(?i)(?:(<=?|≤|under|below)|>=?|≥|over|above)? ?(-?\d+(?:\.\d+)?)")


@dataclass(frozen=True, eq=False)
class Measure:
    """A possible outcome: a column, and the rows of it that count."""

    column: ExportColumn
    label: str
    title: str  # on the form
    values: pd.Series  # of the rows that count
    is_long: bool = False
    visit: ExportColumn | None = None
    where: tuple[RowFilter, ...] = ()
    time: ExportColumn | None = None  # where the file's layout settles it
    note: str = ""

    @property
    def key(self) -> str:
        return " ".join([self.column.key, *(str(test.get("is")) for _, test in self.where[:1])])

    @cached_property
    def levels(self) -> list[str]:
        return levels_of(self.values) if self.values.nunique() <= MOST_CATEGORIES else []

    @property
    def is_flag(self) -> bool:
        """Whether it holds only yes or blank, as CDISC's flags do."""
        only_yes = len(self.levels) == 1 and parse_yes_no(self.levels[0]) == 1
        return only_yes and not self.column.is_number and bool(self.values.isna().any())

    @property
    def is_nominal(self) -> bool:
        """Whether it is several words in no known order, such as the names of medicines."""
        if self.column.is_number or len(self.levels) <= 2:
            return False
        is_labelled = self.column.export.sheet.columns[self.column.heading].labels
        return not is_labelled and lowest_first(self.levels) != lowest_first(self.levels[::-1])

    @property
    def types(self) -> list[OutcomeType]:
        """The outcome types that it could have, the likeliest first."""
        if self.time or self.column.is_date:
            return ["time-to-event"]
        timed: list[OutcomeType] = [] if self.is_long else ["time-to-event"]
        if not self.levels:
            return ["continuous"]
        if len(self.levels) <= 2:
            return ["binary", *timed]
        if not self.column.is_number:
            return ["ordinal", "binary", *timed]
        is_scale = len(self.levels) <= LONGEST_SCALE and not (self.values.dropna() % 1).any()
        if is_scale and self.values.max() <= 10:
            return ["ordinal", "continuous", "binary", *timed]
        return ["continuous", "ordinal", "binary", *timed]

    @property
    def likely_event(self) -> str:
        """The level to propose as the event, or "" if that would be a guess."""
        wanted = 0 if self.column.is_named(clues.CENSORING) else 1
        said = (level for level in self.levels if parse_yes_no(level) == wanted)
        # 1 is yes on some forms, and censored on others. In CDISC's CNSR, only 0 is the event.
        if {"1", "2"} <= set(self.levels) and (wanted or "0" not in self.levels):
            return ""
        named = (level for level in self.levels if clues.HAPPENED.search(words(level)))
        fallback = lowest_first(self.levels)[-1] if self.levels else ""
        return next(said, None) or next(named, fallback)


def lowest_first(levels: list[str]) -> list[str]:
    """Return levels in their natural order: mild before severe, and <65 before 65-80.

    Levels with no known order stay as they are.
    """
    for scale in clues.SCALES:
        if set(map(fold, levels)) <= set(scale):
            return [level for word in scale for level in levels if fold(level) == word]
    starts = {level: found for level in levels if (found := _BAND.match(level))}
    if len(starts) < len(levels):
        return levels
    return sorted(levels, key=lambda level: (float(starts[level][2]), not starts[level][1]))


def is_usable(column: ExportColumn) -> bool:
    """Return whether a model or a table could use a column: it is not free text, or empty."""
    return column.distinct > 0 and (column.is_number or column.distinct <= MOST_CATEGORIES)


def wide_measures(layout: Layout, columns: list[ExportColumn], dated: bool) -> list[Measure]:
    """Return the possible outcomes among participants' columns. Dates count only if `dated`."""
    usable = [c for c in columns if (dated if c.is_date else is_usable(c))]
    return [Measure(c, _label(c), layout.title(c), c.values) for c in usable]


def _label(column: ExportColumn) -> str:
    if not column.is_date:
        return column.label
    bare = re.sub(r"(?i)\bdate(?: of)?\b", "", column.label).strip() or column.label
    return bare[:1].upper() + bare[1:]


def long_measures(layout: Layout, columns: list[ExportColumn]) -> Iterator[Measure]:
    """Yield the possible outcomes among one long table's columns that do not reveal the arm."""
    named = {column.heading.upper(): column for column in columns}
    visit = likeliest([c for c in columns if not c.is_date and c.distinct], clues.VISITS)
    if {"PARAMCD", "AVAL"} <= set(named):
        yield from _parameters(named, visit)
        return
    once = {fold(column.heading) for column in layout.wide} if layout.participants.made else set()
    for column in columns:
        measured = is_usable(column) and not column.is_date and column is not visit
        if measured and fold(column.heading) not in once:
            yield Measure(column, column.label, layout.title(column), column.values, True, visit)


def _parameters(named: dict[str, ExportColumn], visit: ExportColumn | None) -> Iterator[Measure]:
    """Yield a measure for each PARAMCD of a CDISC analysis dataset: time to event, if CNSR."""
    parameter, value = named["PARAMCD"], named["AVAL"]
    counted, notes = pd.Series(True, value.values.index), []
    tests: list[RowFilter] = []
    if (flag := named.get("ANL01FL")) and flag.distinct:
        counted &= flag.values.notna()
        tests.append((flag, {"is": "Y"}))
        notes.append("Only analysis records (ANL01FL) count.")
    if (derived := named.get("DTYPE")) and derived.distinct:
        counted &= derived.values.isna()
        tests.append((derived, {"missing": True}))
        notes.append("Derived records (DTYPE), such as values carried forward, are left out.")
    status = named.get("CNSR")
    column = status or value
    for level, rows in value.values.groupby(parameter.values, observed=True).groups.items():
        titles = named.get("PARAM", parameter).values[rows].dropna()
        label = code(titles.iloc[0]) if len(titles) else code(level)
        values = column.values[rows][counted[rows]]
        if values.notna().any():
            yield Measure(
                column,
                label,
                f"{label} ({code(level)}), in {column.export.title}",
                values,
                is_long=True,
                visit=None if status else visit,
                where=((parameter, {"is": code(level)}), *tests),
                time=value if status else None,
                note=" ".join(notes),
            )
