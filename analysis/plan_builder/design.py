"""Ask for the trial's design: parallel arms, factorial, in clusters or within participants."""

from dataclasses import dataclass

from ..blinding.allocation import is_plainly_unequal
from ..plan import code
from . import clues
from .allocation import (
    CLEAR,
    MOST_ARMS,
    NOT_BY_CHANCE,
    association_p,
    cross_tabulate,
    likely_control,
    rank_allocations,
    worded_values,
)
from .exports import ExportColumn, levels_of
from .identifiers import OFTEN, changing_share
from .layout import Layout, likeliest
from .likely import is_after, is_before
from .questions import QuestionForm, as_options

FEWEST_CLUSTERS = 4
MOST_FACTOR_LEVELS = 3
FEWEST_UNNAMED_CLUSTERS = 8
LARGE_TRIAL = 1000
NEARLY_ALL = 0.9
_AIMS = {"superiority": "Superiority", "non-inferiority": "Non-inferiority"}


@dataclass(frozen=True)
class Factor:
    """A second randomisation of the same participants."""

    column: ExportColumn
    control: str
    treated: tuple[str, ...]  # every other value


@dataclass(frozen=True)
class Design:
    """The answers about the design."""

    cluster: ExportColumn | None = None  # whose rows are alike: a practice, or a pair of eyes
    is_paired: bool = False  # each of those has rows in several arms
    factor: Factor | None = None
    is_non_inferiority: bool = False


def ask_design(form: QuestionForm, layout: Layout, allocation: ExportColumn, arms: int) -> Design:
    """Ask for the design and the aim, and then for the column that the design needs."""
    groups = [c for c in layout.wide if c is not allocation and _could_group(c)]
    beside = [c for c in layout.columns(allocation.export) if c is not allocation]
    factors = [c for c in beside if not c.is_date and 1 < c.distinct <= MOST_ARMS]
    key = ("design", layout.signature, allocation.key)
    cluster, pair, (factor, possible) = layout.participants.cache.get(
        key,
        lambda: (
            _likely_cluster(layout, groups, allocation),
            _likely_pair(layout, groups, allocation),
            _likely_factors(layout, allocation),
        ),
    )
    options = {"parallel": "Several parallel arms" if arms > 2 else "Two parallel arms"}
    options |= {"factorial": "Factorial"} if factors else {}
    if groups:
        options |= {"cluster": "Cluster-randomised", "paired": "Paired or crossover"}
    likely = "cluster" if cluster else "paired" if pair else "factorial" if factor else "parallel"
    design = form.ask_one("design", "Design", options, likely)
    if cluster and not _is_named_as_cluster(cluster):
        form.doubt(f"Everyone who shares a {cluster.heading} is in one arm.")
    elif likely == "paired" and pair:
        form.doubt(f"The arm changes within a {pair.heading}, so each row counts as randomised.")
    elif likely == "factorial" and factor:
        form.doubt(f"{factor.heading} looks like a second randomisation.")
    elif possible:
        form.doubt(f"It may be factorial: {possible.heading} is evenly split, as if randomised.")
    is_non_inferiority = form.ask_one("aim", "Aim", _AIMS, "superiority") != "superiority"

    if design == "factorial":
        column = layout.ask(form, "factor", "Second randomisation", factors, factor or possible)
        second = _ask_factor(form, column) if column else None
        return Design(factor=second, is_non_inferiority=is_non_inferiority)
    group = None
    if design == "cluster":
        help = (
            "The practices, schools or families that were randomised. Every model allows for them. "
            "While this column is marked as revealing the arm, only the unblinded view compares."
        )
        group = layout.ask(form, "cluster", "Randomised in clusters of", groups, cluster, help)
    elif design == "paired":
        help = "The person whose eyes, limbs or periods were randomised. Every model allows for it."
        group = layout.ask(form, "pair", "Paired within", groups, pair, help)
    return Design(group, design == "paired", is_non_inferiority=is_non_inferiority)


def _ask_factor(form: QuestionForm, column: ExportColumn) -> Factor:
    levels = sorted(levels_of(column.values))
    likely, doubt = likely_control(levels)
    help = "Every other value counts as this factor's treatment."
    control = form.ask_one(
        f"factor control:{column.key}", "Its control", as_options(levels), likely, help
    )
    form.doubt(doubt)
    return Factor(column, control, tuple(level for level in levels if level != control))


def _could_group(column: ExportColumn) -> bool:
    is_label = not column.is_date and (column.is_whole or not column.is_number)
    return is_label and FEWEST_CLUSTERS <= column.distinct < column.values.count()


def _is_named_as_cluster(column: ExportColumn) -> bool:
    return column.is_named(clues.CLUSTERS) or column.is_named(clues.SITES[1])


def _likely_cluster(
    layout: Layout, groups: list[ExportColumn], allocation: ExportColumn
) -> ExportColumn | None:
    """Return a column, known for nearly everyone, all of whose groups lie within one arm."""
    arm, found = layout.by_id(allocation), []
    for column in groups:
        is_named = _is_named_as_cluster(column)
        # A batch of one treatment lies within an arm too.
        if not is_named and (column.is_named(clues.TELLS_THE_ARM) or column.is_named(clues.AFTER)):
            continue
        arms = arm.groupby(layout.by_id(column), observed=True)
        sizes = arms.count()
        fewest = FEWEST_CLUSTERS if is_named else FEWEST_UNNAMED_CLUSTERS
        is_grouped = (sizes > 1).sum() >= fewest and sizes.sum() >= NEARLY_ALL * arm.count()
        if is_grouped and (is_named or sizes.mean() >= 2) and arms.nunique().max() == 1:
            found.append(column)
    # A school, rather than its classes.
    return min(found, key=lambda c: (not _is_named_as_cluster(c), c.distinct), default=None)


def _likely_pair(
    layout: Layout, groups: list[ExportColumn], allocation: ExportColumn
) -> ExportColumn | None:
    """Return a column that names a person who has a few rows, in different arms."""
    small = [c for c in groups if 1.5 <= c.values.count() / c.distinct <= 2 * allocation.distinct]
    person = likeliest(small, (*clues.IDENTIFIERS, clues.PAIRS))
    arm = layout.by_id(allocation)
    return person if person and changing_share(arm, layout.by_id(person)) > OFTEN else None


def _likely_factors(
    layout: Layout, allocation: ExportColumn
) -> tuple[ExportColumn | None, ExportColumn | None]:
    """Return a second allocation that is named as one, and another that only its values suggest.

    Each is evenly split, and independent of the first. Without a name that says little, unless the
    trial is large.
    """
    ranked = rank_allocations(layout)
    first = next((one.by_name for one in ranked if one.column is allocation), 0.0)
    named: list[ExportColumn] = []
    unnamed: list[ExportColumn] = []
    for other in ranked:
        column, levels = other.column, sorted(levels_of(other.column.values))
        if column is allocation or column.export is not allocation.export or len(levels) < 2:
            continue
        is_alike = abs(other.by_name - first) < CLEAR or column.name[:2] == allocation.name[:2]
        is_named = other.by_name > 0 and is_alike
        is_named = is_named or any(map(clues.PLACEBOS.search, worded_values(levels)))
        # Equal cells come about by design: that of a factorial trial, or of its strata.
        has_equal_cells = _has_equal_cells(layout, allocation, column)
        if has_equal_cells and not is_named:
            (named if other.by_name == first else unnamed).append(column)
            continue
        if not is_named and (other.points <= 0 or column.values.count() < LARGE_TRIAL):
            continue
        values = layout.by_id(column).dropna()
        if len(values) < NEARLY_ALL * layout.by_id(allocation).count():
            continue
        controls = int(values.value_counts().rename(code)[likely_control(levels)[0] or levels[0]])
        is_even = not is_plainly_unequal([controls, len(values) - controls])
        if is_even and association_p(layout.by_id(allocation), values) > NOT_BY_CHANCE:
            if is_named:
                named.append(column)
            elif abs(2 * controls - len(values)) < 2 * len(values) ** 0.5:  # within two SDs of half
                unnamed.append(column)
    return next(iter(named), None), next(iter(unnamed), None)


def _has_equal_cells(layout: Layout, allocation: ExportColumn, column: ExportColumn) -> bool:
    """Return whether a column that may have been randomised splits every arm exactly evenly."""
    is_other = is_before(column) or is_after(column) or _is_named_as_cluster(column)
    if is_other or column.distinct > MOST_FACTOR_LEVELS:
        return False
    cells = cross_tabulate(layout.by_id(allocation), layout.by_id(column)).to_numpy()
    return cells.size >= 4 and bool(cells.min() == cells.max() > 1)
