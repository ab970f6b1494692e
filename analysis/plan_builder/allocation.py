"""Which column holds the allocation: one that is balanced, and unrelated to baseline."""

from dataclasses import dataclass, replace

import pandas as pd

from ..blinding.allocation import is_plainly_unequal
from ..intake.identifiers import number_rows
from ..intake.values.categories import parse_yes_no
from ..plan import code
from . import clues
from .cdisc.study import Study
from .clues import words
from .exports import ExportColumn, levels_of
from .layout import Layout
from .likely import is_after, is_before
from .questions import QuestionForm

MOST_ARMS = 12
MOST_BASELINE_TESTS = 8
NOT_BY_CHANCE = 1e-4  # a p-value that randomisation would hardly give
LOPSIDED = 0.15  # the smaller arm over the larger; 5:1 is 0.2
# Evidence is scored in points. A column is proposed from LIKELY, and with no doubt if it is CLEAR
# of the next.
LIKELY, CLEAR = 3.0, 1.5
_NAME_POINTS = (5.0, 4.0, 2.5)  # for each of clues.ALLOCATIONS


@dataclass(frozen=True)
class Candidate:
    """A column that could be an allocation, with the evidence for it."""

    column: ExportColumn
    by_values: float
    by_name: float

    @property
    def points(self) -> float:
        return self.by_values + self.by_name


def ask_allocation(form: QuestionForm, layout: Layout) -> ExportColumn | None:
    """Ask which column holds the allocation. The likeliest are listed first."""
    ranked = rank_allocations(layout)
    likely, doubt = _choose(layout, ranked)
    if (standard := Study(layout).allocation) and 0 < standard.distinct <= MOST_ARMS:
        likely, doubt = standard, _dummy_doubt(layout, standard, ranked)
    others = (c for c in layout.wide if not c.is_date and c.distinct <= MOST_ARMS)
    offered = list(dict.fromkeys([*(one.column for one in ranked), *others]))
    chosen = layout.ask(form, "allocation", "Allocation", offered, likely)
    form.doubt(doubt)
    return chosen


def _dummy_doubt(layout: Layout, standard: ExportColumn, ranked: list[Candidate]) -> str:
    """Return a doubt if another file allocates otherwise, as beside a blinded ADSL's dummy arms."""
    for one in ranked:
        is_rival = one.points >= LIKELY and one.column.export is not standard.export
        if is_rival and not is_recoding(layout, standard, one.column):
            return (
                f"{layout.title(one.column)} gives other arms. If these are dummies, choose that."
            )
    return ""


def likely_allocation(columns: list[ExportColumn]) -> ExportColumn | None:
    """Return the likeliest allocation among some of one table's columns, taken row by row."""
    if not columns:
        return None
    table, by_heading = columns[0].export, {column.heading: column for column in columns}
    rows = table.cache.get(
        "numbered", lambda: replace(table, sheet=number_rows(table.sheet, ":row"))
    )
    layout = Layout(rows, {rows: ":row"}, ())
    ranked = [one for one in rank_allocations(layout) if one.column.heading in by_heading]
    likely, _ = _choose(layout, ranked)
    return by_heading[likely.heading] if likely else None


def _choose(layout: Layout, ranked: list[Candidate]) -> tuple[ExportColumn | None, str]:
    """Return the column to propose, if any, and the doubt about it."""
    if not ranked:
        return None, ""
    best = ranked[0]
    rivals = [
        one.column.heading
        for one in ranked[1:]
        if one.points > best.points - CLEAR and not is_recoding(layout, best.column, one.column)
    ]
    if best.points >= LIKELY:
        return best.column, f"It could also be {' or '.join(rivals[:3])}." if rivals else ""
    if best.by_name >= _NAME_POINTS[1]:
        return best.column, "It is named like one, but is unbalanced or related to baseline."
    if best.points > 0 and not any(one.points >= best.points for one in ranked[1:]):
        return best.column, "Nothing names the allocation. This column is the most like one."
    return None, ""


def rank_allocations(layout: Layout) -> list[Candidate]:
    """Return the columns that could be an allocation, the likeliest first. No outcome is used."""

    def rank() -> list[Candidate]:
        baseline = [c for c in layout.wide if is_before(c) and not _name_points(c) > 0]
        baseline = [c for c in baseline if c.is_number or 1 < c.distinct <= MOST_ARMS]
        found = [
            Candidate(c, _value_points(layout, c, baseline[:MOST_BASELINE_TESTS]), _name_points(c))
            for c in layout.wide
            if _could_allocate(c)
        ]
        return sorted(found, key=lambda one: -one.points)

    return layout.participants.cache.get(("allocations", layout.signature), rank)


def _could_allocate(column: ExportColumn) -> bool:
    if column.is_date or column.distinct > MOST_ARMS or column.is_named(clues.A_TIME):
        return False
    if column.is_named(clues.CHARACTERISTICS):
        return False
    # A new trial may not have two arms, or two participants in each, yet.
    is_filled = 1 < column.distinct <= column.values.count() / 2
    return is_filled or _name_points(column) >= _NAME_POINTS[column.distinct > 1]


def _name_points(column: ExportColumn) -> float:
    named = zip(clues.ALLOCATIONS, _NAME_POINTS, strict=True)
    points = next((points for clue, points in named if column.is_named(clue)), 0.0)
    is_other = is_after(column) or is_before(column) or column.is_named(clues.SITES[1])
    is_other = is_other or column.is_named(clues.RECEIVED) or column.is_named(clues.HOUSEKEEPING)
    return points - 3 * (is_other and points < _NAME_POINTS[1])


def _value_points(layout: Layout, column: ExportColumn, baseline: list[ExportColumn]) -> float:
    arm = layout.by_id(column)
    levels = [one for one in levels_of(arm) if not clues.NOT_RANDOMISED.search(words(one))]
    sizes = arm.value_counts().rename(code).reindex(levels).tolist()
    sizes = [size for size in sizes if size > 0.02 * sum(sizes)]  # the others are slips
    if len(sizes) < 2:
        return 0.0
    worded = worded_values(levels)
    points = 3.0 if "none" not in worded and any(map(clues.CONTROLS.search, worded)) else 0.0
    if min(sizes) < LOPSIDED * max(sizes):
        return points - 2
    points += -2 * (arm.count() < 0.6 * len(arm)) + (not is_plainly_unequal(sizes))
    if points + _name_points(column) <= 0:  # it cannot be proposed, so spare the tests
        return points
    related = (association_p(arm, layout.by_id(one)) for one in baseline if one is not column)
    return points - 4 * any(p < NOT_BY_CHANCE / len(baseline) for p in related)


def association_p(first: pd.Series, second: pd.Series) -> float:
    """Return Pearson's chi-squared p for two columns by participant. A measurement is halved."""
    from scipy.special import chdtrc

    if second.dtype.kind == "f" and second.nunique() > MOST_ARMS:
        second = (second > second.median()).where(second.notna())
    seen = cross_tabulate(first, second).to_numpy(float)
    if min(seen.shape) < 2:
        return 1.0
    expected = seen.sum(axis=1, keepdims=True) * seen.sum(axis=0) / seen.sum()
    freedom = (seen.shape[0] - 1) * (seen.shape[1] - 1)
    return float(chdtrc(freedom, ((seen - expected) ** 2 / expected).sum()))


def cross_tabulate(first: pd.Series, second: pd.Series) -> pd.DataFrame:
    """Return the number of participants with each pair of values."""
    pairs = pd.DataFrame({"first": first.astype(object), "second": second.astype(object)})
    return pairs.groupby(["first", "second"], sort=False).size().unstack(fill_value=0)


def is_recoding(layout: Layout, first: ExportColumn, second: ExportColumn) -> bool:
    """Return whether one column nearly determines the other, as the arm does its own code."""
    seen = cross_tabulate(layout.by_id(first), layout.by_id(second)).to_numpy()
    return bool(seen.size and max(seen.max(axis=k).sum() for k in (0, 1)) >= 0.9 * seen.sum())


def worded_values(levels: list[str]) -> set[str]:
    """Return, as `words`, the values that are more than a letter, a number, a yes or a no."""
    return {words(one) for one in levels if clues.LETTERS.search(one) and parse_yes_no(one) is None}


def likely_control(levels: list[str]) -> tuple[str, str]:
    """Return the value to propose as the control, or "", and the doubt about it."""
    for clue in (clues.PLACEBOS, clues.CONTROLS):
        if named := [level for level in levels if clue.search(words(level))]:
            named.sort(key=len)  # "Placebo" before "Drug A and placebo"
            return named[0], f"It could also be {named[1]}." if named[1:] else ""
    short = [level for level in levels if clues.SHORT_CONTROLS.search(words(level))]
    if len(short) == 1 and not {"a", "b"} <= set(map(words, levels)):
        return short[0], f'"{short[0]}" is taken for short for the control.'
    # Of "Drug" and "Surgery", the one that is not named as a treatment.
    plain = [level for level in levels if not clues.TREATMENTS.search(words(level))]
    if len(plain) == 1:
        return plain[0], "It is the only arm that is not named as a treatment."
    return "", ""
