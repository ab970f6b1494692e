"""Where a trial's data are, what the columns hold, and where the allocation is."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from .base import Code, Codes, Column, Columns, File, Part, expand
from .conditions import Conditions


class Dialect(Part):
    """Settings that say how to read an ambiguous file. A table's own override the plan's."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["day-first", "month-first"] | None = None
    missing: Codes = ()  # further codes for a missing value
    header_row: int | None = Field(None, ge=1, le=1000)
    short_rows: bool = False  # rows may leave off the blank cells at their end
    system: Literal["redcap", "castor", "none"] | None = None  # default: from the headings
    dictionary: File | None = None  # REDCap's data dictionary


class NotRandomised(Part):
    """The values, in a column of the participants' file, of people who were never randomised."""

    column: str  # no `Column`, as no table holds it
    is_: Codes = Field(alias="is", min_length=1)  # "" is a blank


class Data(Dialect):
    """The `[data]` table: the main files, and the columns that identify and date a participant."""

    id: Column
    participants: File | None = None
    visits: File | None = None
    visit: Column | None = None
    randomised: Column | None = None  # the date of randomisation
    site: Column | None = None
    number_rows: bool = False  # the file has no identifier, so `id` takes each row's number
    id_within: Column | None = None  # identifiers are unique only within this column's values
    not_randomised: NotRandomised | None = None

    @model_validator(mode="after")
    def _check_visit_column(self) -> Self:
        if self.visits and not self.visit:
            raise ValueError('`visits` needs `visit`, the visit\'s column: add visit = "...".')
        if self.number_rows and self.id_within:
            raise ValueError("Give `number_rows` or `id_within`, not both.")
        return self


class Source(Dialect):
    """One file, and how its columns become the plan's."""

    file: File | None = None
    sheet: str | None = None
    form: str | None = None  # REDCap: one form's rows; with none, the rows that do not repeat
    event: Codes = ()  # REDCap: only these events' rows
    rename: dict[str, str] = {}  # the plan's name = the file's name
    recode: dict[str, dict[str, Code]] = {}  # column -> the file's value = the plan's value
    multiply: dict[str, float] = {}  # for other units
    constants: dict[str, Code] = {}
    absent: Columns = ()  # not collected: missing for everyone in this file


class Variable(Part):
    """A `[variables.NAME]` table: a column's label, type and allowed values."""

    label: str = ""
    unit: str = ""
    # "entry" is text kept as typed, for a trial's own cleaning rules; "text" is free text.
    type: Literal["number", "category", "yes-no", "date", "datetime", "entry", "text"] | None = None
    levels: Codes = ()  # the allowed codes, in order
    labels: dict[str, str] = {}  # code = what it means; gives the levels if those are not listed
    missing: Codes = ()
    min: float | None = None
    max: float | None = None
    not_before: Column | None = None  # a date that this one should not precede
    decimals: int | None = Field(None, ge=0, le=6)
    summary: Literal["mean", "median", "full"] | None = None
    revealing: bool | None = None  # by default, free text reveals and nothing else does

    @property
    def codes(self) -> tuple[str, ...]:
        return self.levels or tuple(self.labels)

    @property
    def kind(self) -> str | None:
        return self.type or ("category" if self.codes else None)

    @property
    def reveals(self) -> bool:
        return self.type == "text" if self.revealing is None else self.revealing

    def with_defaults(self, general: "Variable") -> "Variable":
        """Return this declaration for one table, with its gaps filled from the plan-wide one.

        With another type, or levels of its own, it describes another thing. It then takes only the
        codes for a missing value, and whether the column reveals.
        """
        is_other = self.codes or (self.kind and self.kind != general.kind)
        keys = general.model_fields_set & ({"missing", "revealing"} if is_other else {*vars(self)})
        return self.model_copy(
            update={k: getattr(general, k) for k in keys - self.model_fields_set}
        )


def _expand_variable_names(given: Any) -> Any:
    """Return one declaration a name: `[variables."a|b{1..3}"]` declares four variables.

    A later table adds its keys to an earlier one.
    """
    if not isinstance(given, dict):
        return given
    by_name: dict[str, Any] = {}
    for names, keys in given.items():
        for name in (name for part in names.split("|") for name in expand(part.strip())):
            by_name[name] = by_name.get(name, {}) | keys if isinstance(keys, dict) else keys
    return by_name


Variables = Annotated[dict[str, Variable], BeforeValidator(_expand_variable_names)]


class DataTable(Source):
    """A form or log. `participants` and `visits` take these keys too."""

    label: str = ""
    columns: Columns = ()  # required, and the heading of a new empty file
    optional_columns: Columns = ()
    optional: bool = False  # an absent file is an empty table
    revealing: bool = False
    # The participants' column that the rows belong to (default: data.id); false for look-up
    # tables, screening logs and others that stand alone.
    link: Column | Literal[False] | None = None
    key: Columns = ()  # no two rows may share these
    join: bool = False  # one row for each linked value: its columns join the participants'
    date: Column | None = None  # when the row became known ...
    day: Column | None = None  # ... or how many days after randomisation
    sources: dict[str, Source] = {}  # several files stacked, in place of `file`
    source_column: Column | None = None  # takes each source's name
    source_prefixed: Columns = ()  # identifiers that are unique only within a source
    variables: Variables = {}  # for this table alone, over the plan's


class Form(Part):
    """Columns that arrive together: dated for a data cut, and counted as due or received."""

    label: str = ""
    table: str = "participants"
    columns: Columns = ()
    where: Conditions = ()  # which rows of a longer table are this form
    date: Column | None = None  # with none, the form is known when it falls due
    due: float | None = None  # days after `after`; with none, the form is never overdue
    after: Column | None = None  # default: randomisation
    grace: float = 0  # days after falling due before it is overdue
    expected: Conditions = ()  # of whom; default everyone


class Allocation(Part):
    """The `[allocation]` table: where each participant's arm is recorded, and the arms."""

    file: File | None = None
    column: Column
    treatment: Code
    control: Code
    others: Codes = ()
    compare_others: bool = False  # the plan sets each further arm against the control too
    labels: dict[str, str] = {}  # value = the arm's name on screen
    ratio: tuple[float, ...] = (1, 1)  # treatment, control, then any of `others`
    joint: bool = False  # one model of all the arms
    global_test: bool = False
    doses: dict[str, float] = {}  # value = its dose, for a test of trend ...
    order: Codes = ()  # ... or the arms from lowest to highest, taken as equally spaced
    multiplicity: Literal["holm", "dunnett", "fixed-order"] | None = None
    sequence: Codes = ()  # the arms in a fixed order of testing; default: as they are named
    coded: bool = False  # the column holds letters ...
    key: File | None = None  # ... and this file (columns letter, arm) says which is which

    @model_validator(mode="after")
    def _check_arms(self) -> Self:
        arms = [arm.casefold() for arm in (self.treatment, self.control, *self.others)]
        if len(set(arms)) < len(arms):
            raise ValueError("`treatment`, `control` and `others` must name different arms.")
        if len({self.labels.get(arm, arm) for arm in self.arms}) < len(arms):
            raise ValueError("Two arms share a name in `labels`. Give each its own.")
        if len(self.ratio) not in (2, len(arms)) or min(self.ratio) <= 0:
            raise ValueError(
                "`ratio` takes a positive number for each arm, such as [2, 1]: treatment, control, "
                "then any `others`."
            )
        if self.compare_others and not self.others:
            raise ValueError("`compare_others` needs further arms: list them under `others`.")
        if self.key and not self.coded:
            raise ValueError("`key` explains letters: add coded = true, or remove it.")
        return self

    @model_validator(mode="after")
    def _check_joint_analysis(self) -> Self:
        if self.joint and not self.others:
            raise ValueError("`joint` needs further arms: list them under `others`.")
        for asked, key in (
            (self.global_test, "`global_test`"),
            (self.doses or self.order, "A test of trend"),
            (self.multiplicity == "dunnett", "Dunnett's test"),
        ):
            if asked and not self.joint:
                raise ValueError(f"{key} needs one model of all the arms: add joint = true.")
        if self.doses and self.order:
            raise ValueError("Give `doses` or `order`, not both.")
        if self.sequence and self.multiplicity != "fixed-order":
            raise ValueError('`sequence` goes with multiplicity = "fixed-order". Add that.')
        for key, given, wanted in (
            ("doses", self.doses, self.arms),
            ("order", self.order, self.arms),
            ("sequence", self.sequence, self.compared_arms),
        ):
            if given and sorted(given) != sorted(wanted):
                raise ValueError(f"`{key}` must name each of these once: {', '.join(wanted)}.")
        doses = self.doses.values()
        if doses and (len(set(doses)) < 2 or not all(map(math.isfinite, doses))):
            raise ValueError("`doses` must be numbers that are not all the same.")
        return self

    @property
    def compared_arms(self) -> tuple[str, ...]:
        """The arms that the plan sets against the control."""
        is_each = self.compare_others or (
            self.joint and "compare_others" not in self.model_fields_set
        )
        return (self.treatment, *(self.others if is_each else ()))

    @property
    def trend_scores(self) -> dict[str, float]:
        """Each arm's dose, or its place in `order`; empty if no trend is tested."""
        return self.doses or {arm: float(place) for place, arm in enumerate(self.order)}

    @property
    def shares(self) -> tuple[float, ...]:
        """The ratio of every arm. One that `ratio` leaves out is as large as the treatment's."""
        return (*self.ratio, *[self.ratio[0]] * (len(self.arms) - len(self.ratio)))

    @property
    def ratio_text(self) -> str:
        return ":".join(f"{share:g}" for share in self.shares)

    @property
    def is_equal(self) -> bool:
        return len(set(self.ratio)) == 1

    @property
    def arms(self) -> tuple[str, ...]:
        return (self.treatment, self.control, *self.others)


class Blinding(Part):
    """The `[blinding]` table: what else the blinded view leaves out."""

    hide_pooled_outcomes: bool = False
