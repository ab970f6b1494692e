"""Checks on the data that a plan declares. One key of each says what kind it is."""

from typing import Any, Self

from pydantic import Field, model_validator

from .base import Column, Columns, Part, named_columns
from .conditions import Conditions


class Limits(Part):
    at_least: float | None = None
    at_most: float | None = None

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if self.at_least is not None and self.at_most is not None and self.at_least > self.at_most:
            raise ValueError("`at_least` is above `at_most`. Correct one of them.")
        return self


class Range(Limits):
    column: Columns = Field(min_length=1)

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if self.at_least is None and self.at_most is None:
            raise ValueError("give `at_least`, `at_most` or both.")
        return self


class Order(Limits):
    """Each column lies after, or before, another: by a number of days if they are dates."""

    column: Columns = Field(min_length=1)
    after: Column | None = None
    before: Column | None = None
    at_least: float = 0

    @property
    def other(self) -> str:
        return str(self.after or self.before)

    @model_validator(mode="after")
    def _has_one_direction(self) -> Self:
        if (self.after is None) == (self.before is None):
            raise ValueError("name the other column in `after` or in `before`, and not in both.")
        return self


class Gaps(Part):
    """A log has a row for each of a participant's days."""

    column: Column  # a date, or a day's number
    from_: Column | None = Field(None, alias="from")  # default: the participant's first row
    to: Column | None = None  # default: the last


class Span(Part):
    """A participant's rows lie close together in time."""

    column: Column
    by: Columns = ()  # judge each visit, say, on its own
    at_most: float = Field(ge=0)  # days from the first to the last


class End(Part):
    """No record is dated after a participant's death or withdrawal."""

    column: Column  # a date, or days from randomisation
    grace: float = Field(0, ge=0)  # days
    also: Columns = ()  # dates to check besides those that date a table or a form
    except_: tuple[str, ...] = Field((), alias="except")  # tables and columns that may be later


class Check(Part):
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
    def kind(self) -> str:
        return next(kind for kind in KINDS if getattr(self, kind))

    @property
    def rule(self) -> Any:
        """What the plan wrote under the kind's key."""
        return getattr(self, self.kind)

    @property
    def columns(self) -> tuple[str, ...]:
        """Every column that the check names."""
        return tuple(dict.fromkeys(column for column, _ in named_columns(self)))

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        kinds = [kind for kind in KINDS if getattr(self, kind)]
        if not kinds and not self.off:
            raise ValueError(f"say what to check, with one of: {', '.join(KINDS)}.")
        if len(kinds) > 1:
            raise ValueError(f"`{kinds[0]}` and `{kinds[1]}` are two checks. Name each.")
        return self


KINDS = ("require", "order", "range", "gaps", "span", "nothing_after")
