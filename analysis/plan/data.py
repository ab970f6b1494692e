"""Where a trial's data are, and what the columns hold."""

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


class Blinding(Part):
    """The `[blinding]` table: what else the blinded view leaves out."""

    hide_pooled_outcomes: bool = False
