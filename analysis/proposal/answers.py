"""Everything that the form settles."""

from dataclasses import dataclass, field

from .arms import Arms
from .exports import Column, Export
from .layout import Layout
from .outcomes import Chosen

MOST_CODES = 6  # whole numbers with no more values than this are taken for a category's codes


@dataclass(frozen=True)
class Harms:
    term: Column
    serious: Column | None
    serious_values: tuple[str, ...]  # none if the column says yes or no
    severity: Column | None
    onset: Column | None


@dataclass(frozen=True)
class Answers:
    name: str
    target: int | None
    layout: Layout
    arms: Arms
    randomised: Column | None
    site: Column | None
    outcomes: list[Chosen]
    baseline: list[Column]
    covariates: list[Column]
    subgroups: list[Column]
    harms: Harms | None
    dialects: dict[Export, dict[str, str]] = field(default_factory=dict)


def is_grouping(column: Column) -> bool:
    return not column.is_number or (column.is_whole and column.distinct <= MOST_CODES)
