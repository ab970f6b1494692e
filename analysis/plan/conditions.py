"""Conditions on rows, as data."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from .base import Codes, Column, Part, as_list


class Condition(Part):
    """A test of one column. With no test given, the column must say yes."""

    column: Column
    is_: Codes | None = Field(None, alias="is")
    is_not: Codes | None = None
    at_least: float | None = None
    above: float | None = None
    at_most: float | None = None
    below: float | None = None
    missing: bool | None = None

    @property
    def is_numeric(self) -> bool:
        return any(x is not None for x in (self.at_least, self.above, self.at_most, self.below))

    @model_validator(mode="after")
    def _check_missing_is_alone(self) -> Self:
        if self.missing is not None and (self.is_numeric or self.is_ or self.is_not):
            raise ValueError("`missing` cannot share a condition with another test. Write two.")
        return self


def _as_conditions(given: object) -> object:
    return [{"column": one} if isinstance(one, str) else one for one in as_list(given)]


# All must hold. A column's name alone means "this column is yes".
Conditions = Annotated[tuple[Condition, ...], BeforeValidator(_as_conditions)]
