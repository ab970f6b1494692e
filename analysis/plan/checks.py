"""Checks on the data that a plan declares. One key of each says what kind it is."""

from typing import Self

from pydantic import Field, model_validator

from .base import Column, Columns, OneKind, Part, named_columns
from .conditions import Conditions


class Limits(Part):
    """The lowest and highest values that a check allows."""

    at_least: float | None = None
    at_most: float | None = None

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        if self.at_least is not None and self.at_most is not None and self.at_least > self.at_most:
            raise ValueError("`at_least` is above `at_most`. Correct one of them.")
        return self


class Range(Limits):
    """The rule that each column lies within limits."""

    column: Columns = Field(min_length=1)

    @model_validator(mode="after")
    def _check_has_limit(self) -> Self:
        if self.at_least is None and self.at_most is None:
            raise ValueError("give `at_least`, `at_most` or both.")
        return self


class Order(Limits):
    """The rule that each column lies after, or before, another: by days if they are dates."""

    column: Columns = Field(min_length=1)
    after: Column | None = None
    before: Column | None = None
    at_least: float = 0

    @property
    def other(self) -> str:
        return str(self.after or self.before)

    @model_validator(mode="after")
    def _check_direction(self) -> Self:
        if (self.after is None) == (self.before is None):
            raise ValueError("name the other column in `after` or in `before`, and not in both.")
        return self


class Gaps(Part):
    """The rule that a log has a row for each of a participant's days."""

    column: Column  # a date, or a day's number
    from_: Column | None = Field(None, alias="from")  # default: the participant's first row
    to: Column | None = None  # default: the last


class Span(Part):
    """The rule that a participant's rows lie close together in time."""

    column: Column
    by: Columns = ()  # judge each visit, say, on its own
    at_most: float = Field(ge=0)  # days from the first to the last


class End(Part):
    """The rule that no record is dated after a participant's death or withdrawal."""

    column: Column  # a date, or days from randomisation
    grace: float = Field(0, ge=0)  # days
    also: Columns = ()  # dates to check besides those that date a table or a form
    except_: tuple[str, ...] = Field((), alias="except")  # tables and columns that may be later


class Check(OneKind):
    """A `[checks.NAME]` table: one rule that the data should meet."""

    KINDS = ("require", "order", "range", "gaps", "span", "nothing_after")

    label: str = ""  # the rule in words
    advice: str = ""
    table: str | None = None  # by default, where the columns are
    where: Conditions = ()  # the rows that it applies to
    about: Column | None = None  # the cell that a query points to
    off: bool = False  # turns off the built-in or template's check of this name

    require: Conditions = ()
    order: Order | None = None
    range: Range | None = None
    gaps: Gaps | None = None
    span: Span | None = None
    nothing_after: End | None = None

    @property
    def columns(self) -> tuple[str, ...]:
        """Every column that the check names."""
        return tuple(dict.fromkeys(column for column, _ in named_columns(self)))

    @model_validator(mode="after")
    def _check_kind(self) -> Self:
        self._require_one_kind("check", "checks", may_have_none=self.off)
        return self
