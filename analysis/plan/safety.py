"""What a plan says of harms: adverse events, deaths and disposition, and laboratory values."""

from pydantic import Field

from .base import Code, Column, Columns, Part
from .conditions import Conditions


class Safety(Part):
    """A table with one row an adverse event."""

    table: str
    term: Column
    organ_class: Column | None = None
    where: Conditions = ()  # which events count, such as the treatment-emergent
    serious: Conditions = ()  # with none, no event is marked serious
    related: Conditions = ()
    fatal: Conditions = ()
    severity: Column | None = None
    relation: Column | None = None
    by: Columns = ()  # further categories to count events by
    onset: Column | None = None  # default: the table's date
    resolved: Column | None = None
    window: float | None = Field(None, gt=0)  # days from randomisation in which events are reported
    ended: Column | None = None  # the participants' date of leaving follow-up early
    received: Column | None = None  # the participants' arm as received, in the allocation's values


class Disposition(Part):
    """The participants' columns that say who was treated, who stopped and who died."""

    first_dose: Column | None = None
    last_dose: Column | None = None
    stopped: Conditions = ()
    reason: Column | None = None
    died: Conditions = ()
    death_date: Column | None = None


class LiverTests(Part):
    """The codes of the liver tests in a laboratory table."""

    alt: Code | None = None
    ast: Code | None = None
    bilirubin: Code | None = None
    alp: Code | None = None


class Laboratory(Part):
    """A `[labs.NAME]` table: laboratory values or vital signs, with one row a measurement."""

    label: str = ""
    table: str
    where: Conditions = ()
    test: Column
    name: Column | None = None  # the test's name in words
    value: Column
    low: Column | None = None
    high: Column | None = None
    baseline: Conditions = ()
    visit: Column | None = None
    liver: LiverTests | None = None
