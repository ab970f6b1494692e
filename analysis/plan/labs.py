"""What a plan says of laboratory values and vital signs."""

from itertools import pairwise
from typing import Annotated, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, PositiveFloat, model_validator

from .base import Code, Codes, Column, OneKind, Part, as_list
from .conditions import Conditions

Side = Literal["high", "low"]
Thresholds = Annotated[tuple[float | Literal["limit"], ...], BeforeValidator(as_list)]


class Grades(OneKind):
    """One side's thresholds, mildest first. "limit" stands for that side's limit of normal."""

    KINDS: ClassVar[tuple[str, ...]] = ("above", "at_least", "below", "at_most")

    above: Thresholds = ()
    at_least: Thresholds = ()
    below: Thresholds = ()
    at_most: Thresholds = ()
    times: Literal["limit", "baseline"] | None = None  # the thresholds are multiples of this
    first: int = Field(1, ge=1)  # the grade that the first threshold marks

    @property
    def side(self) -> Side:
        return "high" if self.kind in ("above", "at_least") else "low"

    @property
    def is_strict(self) -> bool:
        return self.kind in ("above", "below")

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        self._require_one_kind("grade", "sets of grades")
        if "limit" in self.rule[1:]:
            raise ValueError('only the first threshold can be "limit".')
        sign = 1 if self.side == "high" else -1
        numbers = [sign * one for one in self.rule if one != "limit"]
        if any(milder >= worse for milder, worse in pairwise(numbers)):
            way = "rise" if self.side == "high" else "fall"
            raise ValueError(f"the thresholds of `{self.kind}` must {way}: put the mildest first.")
        return self


class LabTest(Part):
    """A `[labs.NAME.tests.CODE]` table: what the plan adds to one test's rows."""

    label: str = ""
    unit: str = ""  # of `low`, `high` and the thresholds
    convert: dict[str, PositiveFloat] = {}  # another unit -> what to multiply by, to get `unit`
    low: float | None = None  # for the rows that have no limit of their own
    high: float | None = None
    grades: Annotated[tuple[Grades, ...], BeforeValidator(as_list)] = ()
    report: bool = False  # a report always shows this test in detail

    @model_validator(mode="after")
    def _check_settings(self) -> Self:
        if self.convert and not self.unit:
            raise ValueError("`convert` needs `unit`, the unit to convert to.")
        if self.low is not None and self.high is not None and self.low > self.high:
            raise ValueError("`low` is above `high`. Swap them.")
        if len({one.side for one in self.grades}) < len(self.grades):
            raise ValueError("give one set of `grades` for high values and one for low, at most.")
        return self


class LiverTests(Part):
    """The codes of the liver tests in a laboratory table. A test may have several."""

    alt: Codes = ()
    ast: Codes = ()
    bilirubin: Codes = ()
    alp: Codes = ()


class Laboratory(Part):
    """A `[labs.NAME]` table: laboratory values or vital signs, with one row a measurement."""

    label: str = ""
    table: str
    where: Conditions = ()
    test: Column
    name: Column | None = None  # the test's name in words
    position: Column | None = None  # such as lying or standing; each makes a test of its own
    value: Column
    unit: Column | None = None
    low: Column | None = None
    high: Column | None = None
    baseline: Conditions = ()  # default: the last value up to the first dose
    date: Column | None = None  # of the sample; default: the table's date
    visit: Column | None = None
    visit_name: Column | None = None  # the visit in words, where `visit` is its number
    liver: LiverTests | None = None
    tests: dict[Code, LabTest] = {}
