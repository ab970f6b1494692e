"""Descriptive tables and the CONSORT diagram."""

from typing import Literal, Self

from pydantic import model_validator

from .base import Codes, Column, Columns, Part
from .conditions import Conditions
from .sections import SectionKey


class Summary(Part):
    """A table of variables by arm."""

    title: str
    section: SectionKey = "baseline"
    panel: str = ""  # summaries that share a panel show together; default: the title
    table: str = "participants"
    variables: Columns
    where: Conditions = ()
    by: Column | None = None  # split the columns by this too
    arms: Literal["each", "pooled", "treatment"] = "each"
    one_per: Column | None = None  # count each mother once, say
    units: str = ""  # what the rows are, if not participants
    form: str | None = None  # tells "not yet due" from "missing"
    style: Literal["mean", "median", "full"] = "mean"
    tests: bool = False
    listing: bool = False  # the rows themselves
    note: str = ""


class Exit(Part):
    """A way of leaving: one labelled condition, or a column whose every level is a reason."""

    label: str = ""
    where: Conditions = ()
    reason: Column | None = None

    @model_validator(mode="after")
    def _check_kind(self) -> Self:
        if bool(self.reason) == bool(self.where and self.label):
            raise ValueError("Give either `reason`, or both `label` and `where`.")
        return self


class Count(Part):
    """A labelled number in a box of the diagram: the participants who meet a condition."""

    label: str
    where: Conditions


class Stage(Part):
    """A box of the diagram after allocation, and the ways of leaving before it."""

    label: str
    exits: tuple[Exit, ...] = ()  # on the way here; the first that applies is counted
    counts: tuple[Count, ...] = ()  # "of whom": these remove nobody
    form: str | None = None  # also count who has returned it, missed it, or is not yet due


class Consent(Part):
    """A box between screening and randomisation."""

    label: str = "Consented"
    reasons: Codes = ()  # those of the screening log that arise after this box


class Screening(Part):
    """A log of those who were considered and not randomised."""

    table: str
    reason: Column
    count: Column | None = None  # how many each row stands for; default one
    also_count: Column | None = None  # and how many mothers, say; default one
    label: str = "Assessed for eligibility"
    consent: Consent | None = None


class Also(Part):
    """A second thing to count in every box, such as mothers."""

    column: Column
    units: str


class Consort(Part):
    """The `[consort]` table: the boxes of the flow diagram."""

    screening: Screening | None = None
    also: Also | None = None
    allocated: tuple[Count, ...] = ()
    stages: tuple[Stage, ...] = ()
    unanalysed: tuple[Exit, ...] = ()  # why the primary outcome is absent
    pending: str = "Primary outcome not yet due"

    @property
    def exits(self) -> list[Exit]:
        """Every way of leaving follow-up, at any stage."""
        return [way for stage in self.stages for way in stage.exits]
