"""The tables of a CDISC upload: which to use, and how to find a column by its standard name."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from ..exports import Export, ExportColumn, levels_of
from ..layout import Layout
from ..made import make_export
from ..questions import QuestionForm
from .standard import (
    MEASUREMENTS,
    RECEIVED,
    headings,
    is_demographics,
    is_revealing_table,
    is_sdtm,
    is_standard,
    kind_of,
)

RANDOMISED = re.compile(r"(?i)^(subject )?randomi[sz](ed|ation)$")


@dataclass(frozen=True)
class Study:
    """An upload's tables, by their standard names. It finds nothing in an upload of other files."""

    layout: Layout

    @property
    def is_cdisc(self) -> bool:
        return is_standard(self.layout.participants)

    def tables(self, *kinds: str) -> list[Export]:
        """Return the tables of these kinds. `standard.py` lists the kinds."""
        return [table for table in self.layout.long if self.is_cdisc and kind_of(table) in kinds]

    def column(self, table: Export | None, *wanted: str) -> ExportColumn | None:
        """Return the first of these columns that a table has, preferring one that is not empty."""
        return _first_named(self.layout.columns(table) if table else [], wanted)

    def participants(self, *wanted: str) -> ExportColumn | None:
        """Return the first of these columns that the participants have."""
        return _first_named(self.layout.wide if self.is_cdisc else [], wanted)

    @property
    def allocation(self) -> ExportColumn | None:
        return self.participants(*RECEIVED)


def _first_named(columns: list[ExportColumn], wanted: Iterable[str]) -> ExportColumn | None:
    by_heading = {column.heading.upper(): column for column in reversed(columns)}
    found = [by_heading[heading] for heading in wanted if heading in by_heading]
    return next((column for column in found if column.distinct), next(iter(found), None))


def values_like(column: ExportColumn, pattern: re.Pattern[str]) -> list[str]:
    """Return the values of a column in which a pattern is found."""
    return [level for level in levels_of(column.values) if pattern.search(level)]


def texts_of(column: ExportColumn) -> pd.Series:
    """Return a column as it was written, whatever its type. A blank is ""."""
    return pd.Series(column.export.sheet.columns[column.heading].by_row(), column.values.index)


def arrange_tables(form: QuestionForm, layout: Layout) -> Layout:
    """Return a CDISC upload's layout, less the tables that would reveal the arm or count twice.

    The dates of randomisation that SDTM keeps as rows of DS are added as a table of their own.
    """
    study = Study(layout)
    if not study.is_cdisc:
        return layout
    others = [table for table in layout.links if table is not layout.participants]
    analysed = {kind_of(table) for table in layout.links if not is_sdtm(table)}
    twice = analysed & {"events", *MEASUREMENTS}
    has_adsl = "TRT01P" in headings(layout.participants)
    reasons = {
        "Only the unblinded view may read {}, whose values give the arm away.": [
            table for table in others if is_revealing_table(table)
        ],
        "Not used, as an analysis dataset has the same records: {}.": [
            table
            for table in filter(is_sdtm, others)
            if kind_of(table) in twice or (has_adsl and is_demographics(table))
        ],
        "Supplemental qualifiers are not used: {}.": [
            table for table in others if kind_of(table) == "supplement"
        ],
    }
    for note, tables in reasons.items():
        if tables:
            form.notes.append(note.format(", ".join(table.title for table in tables)))
    unused = {table for tables in reasons.values() for table in tables}
    links = {table: id_ for table, id_ in layout.links.items() if table not in unused}
    withheld = {table: layout.links[table] for table in others if is_revealing_table(table)}
    for table in [] if study.participants("RANDDT") else study.tables("disposition")[:1]:
        if made := table.cache.get("randomised", partial(_randomisations, study, table)):
            links[made] = layout.links[table]
            form.notes.append(f"The dates of randomisation are copied to {made.title}.")
    return replace(layout, links=links, withheld=withheld)


def _randomisations(study: Study, table: Export) -> Export | None:
    """Return DS's dates of randomisation as a file with one row a participant, if it has any."""
    event, date = study.column(table, "DSDECOD"), study.column(table, "DSSTDTC")
    if not (event and date and (named := values_like(event, RANDOMISED))):
        return None
    id_ = study.layout.links[table]
    frame = pd.DataFrame({id_: table.sheet.columns[id_].by_row(), "RANDDT": texts_of(date)})
    rows = frame[event.values.isin(named) & (frame["RANDDT"] != "")].sort_values([id_, "RANDDT"])
    name = f"{table.stem} (randomised).csv"
    return make_export(table, rows.drop_duplicates(id_), name) if len(rows) else None
