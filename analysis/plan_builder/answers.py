"""The confirmed answers from which a plan is written."""

from dataclasses import dataclass, field

from .arms import Arms
from .exports import Export, ExportColumn
from .layout import Layout
from .outcomes import ChosenOutcome

MOST_CODES = 6  # whole numbers with no more values than this are taken for a category's codes


@dataclass(frozen=True)
class Harms:
    """The columns of the list of adverse events."""

    term: ExportColumn
    serious: ExportColumn | None
    serious_values: tuple[str, ...]  # none if the column says yes or no
    severity: ExportColumn | None
    onset: ExportColumn | None


@dataclass(frozen=True)
class FormAnswers:
    """Every answer that the plan's text depends on."""

    name: str
    target: int | None
    layout: Layout
    arms: Arms
    randomised: ExportColumn | None
    site: ExportColumn | None
    outcomes: list[ChosenOutcome]
    baseline: list[ExportColumn]
    covariates: list[ExportColumn]
    subgroups: list[ExportColumn]
    harms: Harms | None
    dialects: dict[Export, dict[str, str]] = field(default_factory=dict)


def is_grouping(column: ExportColumn) -> bool:
    """Return whether a column holds categories: words, or a few whole numbers."""
    return not column.is_number or (column.is_whole and column.distinct <= MOST_CODES)
