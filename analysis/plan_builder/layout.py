"""Ask which file lists the participants, which column identifies them, and how other files link."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import pandas as pd

from ..intake.sheet import fold
from . import clues
from .clues import words
from .exports import Export, ExportColumn, Exports
from .made import ROW, add_identifiers, one_row_a_participant, spread_over_participants
from .questions import NONE, QuestionForm, as_options

ONE_ROW_EACH = 0.9  # with this share of distinct identifiers, the rest are taken for duplicates
LINKED = 0.5  # the share of a file's identifiers that must be participants'


@dataclass(frozen=True, eq=False)
class Layout:
    """The tables that are used, and the column that links each to the participants."""

    participants: Export
    links: dict[Export, str]  # each table that is used -> its identifier's heading
    missing: tuple[str, ...]

    @cached_property
    def long(self) -> list[Export]:
        """The tables that may have several rows for a participant."""
        return [
            table
            for table, id_ in self.links.items()
            if table is not self.participants and not _has_one_row_each(table, id_)
        ]

    @cached_property
    def wide(self) -> list[ExportColumn]:
        """The columns that have one value for each participant."""
        found: dict[str, ExportColumn] = {}
        for table in self.links:
            for column in [] if table in self.long else self.columns(table):
                copied = found.get(fold(column.heading))
                same = copied is not None and self.by_id(copied).equals(self.by_id(column))
                if not same:
                    found[column.key if copied else fold(column.heading)] = column
        return list(found.values())

    def columns(self, table: Export) -> list[ExportColumn]:
        """Return a table's columns, other than its identifier."""
        return [c for c in table.columns(self.missing) if c.heading != self.links[table]]

    def ids(self, table: Export) -> pd.Series:
        return table.identifiers(self.links[table])

    def by_id(self, column: ExportColumn) -> pd.Series:
        """Return a column's first value for each participant, indexed by identifier."""
        ids = self.ids(column.export)
        first = (ids.notna() & ~ids.duplicated()).to_numpy()
        return column.values.set_axis(ids)[first].sort_index()

    def title(self, column: ExportColumn) -> str:
        """Return a column's name as the form shows it."""
        label = column.export.sheet.labels.get(column.heading)
        named = f"{label} ({column.heading})" if label else column.heading
        return named if column.export is self.participants else f"{named}, in {column.export.title}"

    def options(self, columns: Iterable[ExportColumn], or_none: bool = False) -> dict[str, str]:
        return ({NONE: "None"} if or_none else {}) | {c.key: self.title(c) for c in columns}

    def ask(
        self,
        form: QuestionForm,
        key: str,
        label: str,
        columns: Sequence[ExportColumn],
        proposed: ExportColumn | None,
        help: str = "",
        optional: bool = False,
    ) -> ExportColumn | None:
        """Ask for one of these columns, and return it, or None."""
        default = proposed.key if proposed else NONE
        answer = form.ask_one(key, label, self.options(columns, optional), default, help)
        return next((column for column in columns if column.key == answer), None)

    def ask_some(
        self,
        form: QuestionForm,
        key: str,
        label: str,
        columns: Sequence[ExportColumn],
        proposed: Iterable[ExportColumn],
        help: str = "",
    ) -> list[ExportColumn]:
        """Ask for any number of these columns, and return them."""
        by_key = {column.key: column for column in columns}
        answer = form.ask_some(key, label, self.options(columns), (c.key for c in proposed), help)
        return [by_key[chosen] for chosen in answer]


def likeliest(
    columns: Sequence[ExportColumn], patterns: Iterable[re.Pattern[str]]
) -> ExportColumn | None:
    """Return the first column to match, trying each pattern on headings and then on labels."""
    for pattern in patterns:
        by_heading = (column for column in columns if pattern.search(column.name))
        by_label = (column for column in columns if column.is_named(pattern))
        if found := next(by_heading, None) or next(by_label, None):
            return found
    return None


def likely_identifier(table: Export) -> str:
    """Return the heading of the likeliest identifier, or ROW if no column looks like one."""
    columns = table.columns()
    fewest = min(len(table.sheet.rows), 2)  # STUDYID is the same for everyone
    usable = [c for c in columns if not c.is_date and not clues.SITES[0].search(c.name)]
    usable = [c for c in usable if c.distinct >= fewest or clues.IDENTIFIERS[1].search(c.name)]
    unique = [c for c in usable if c.distinct >= ONE_ROW_EACH * len(c.values)]
    leading = (c for c in unique if (c.is_whole and not c.position) or not c.is_number)
    found = (
        likeliest(usable, clues.IDENTIFIERS[:2])
        or likeliest(unique, clues.IDENTIFIERS)
        or likeliest(usable, clues.IDENTIFIERS)
        or next((c for c in leading if not c.is_named(clues.DURATIONS)), None)
    )
    return found.heading if found else ROW


def ask_layout(form: QuestionForm, exports: Exports, missing: tuple[str, ...]) -> Layout:
    """Ask for the participants' file and its identifier, and link the other files to it."""
    tables = {table.title: table for table in exports.tables}
    proposed = exports.cache.get(
        "participants", lambda: max(exports.tables, key=partial(_rank_as_participants, exports))
    ).title
    chosen = tables[
        form.ask_one("participants", "Participants' file", as_options(tables), proposed)
    ]
    headings = as_options(chosen.sheet.columns)
    headings.setdefault(ROW, "None: each row is a participant")
    id_ = form.ask_one(f"id:{chosen.title}", "Identifier", headings, likely_identifier(chosen))

    people = chosen
    if id_ not in chosen.sheet.columns:
        people = exports.cache.get((chosen, id_), lambda: add_identifiers(chosen))
        form.notes.append(f"{chosen.title} is copied to {people.title}, with its rows numbered.")
        if len(tables) > 1:
            form.notes.append("With no identifier, no other file can be used.")
        return Layout(people, {people: id_}, missing)
    if not _is_nearly_unique(chosen.identifiers(id_)):
        people = exports.cache.get((chosen, id_), lambda: one_row_a_participant(chosen, id_))
        form.notes.append(
            f"{chosen.title} has several rows for each {id_}. The columns that do not change "
            f"between a participant's rows are copied to {people.title}."
        )
    return Layout(people, _link_tables(form, exports, people, id_), missing)


def _link_tables(
    form: QuestionForm, exports: Exports, people: Export, id_: str
) -> dict[Export, str]:
    """Return each table that links to the participants, with the heading of its identifier."""
    links = {people: id_}
    for table in exports.tables:
        if table is people:
            continue
        if link := exports.cache.get((people, id_, table), partial(_find_link, people, id_, table)):
            links[table] = link
        elif shared := _shared_key(people, table):
            spread = partial(spread_over_participants, table, shared, people, id_)
            made = exports.cache.get((people, id_, table, "spread"), spread)
            links[made] = id_
            form.notes.append(
                f"{table.title} has one row for each {shared[0]}. It is copied to {made.title}, "
                f"with a row for each {id_}."
            )
        else:
            form.notes.append(f"{table.title} is not used: no column of it matches {id_}.")
    return links


def _rank_as_participants(exports: Exports, table: Export) -> tuple[object, ...]:
    """Return a sort key that is highest for the table most like a list of participants."""
    if (id_ := likely_identifier(table)) not in table.sheet.columns:
        return (False, False, False, False, False, 0, len(table.sheet.columns))
    return (
        _has_one_row_each(table, id_) and len(table.sheet.columns) > 2,
        bool(clues.PARTICIPANTS_FILES.search(words(table.title))),
        # A look-up table has many distinct codes too, but no other file has its heading.
        any(other is not table and id_ in other.sheet.columns for other in exports.tables),
        not table.is_harms_log,
        not clues.RANDOMISED[0].search(words(table.title)),
        table.identifiers(id_).nunique(),
        len(table.sheet.columns),
    )


def _is_nearly_unique(ids: pd.Series) -> bool:
    return ids.count() - ids.nunique() <= max((1 - ONE_ROW_EACH) * ids.count(), 1)


def _has_one_row_each(table: Export, id_: str) -> bool:
    ids = table.identifiers(id_)
    is_log = (
        table.source.form or "PARAMCD" in map(str.upper, table.sheet.columns) or table.is_harms_log
    )
    return not is_log and _is_nearly_unique(ids) and (len(ids) > 2 or ids.is_unique)


def _shared_key(people: Export, table: Export) -> tuple[str, str] | None:
    """Return the two headings of a shared column, if `table` has a row for each of its values.

    An example is a list of practices, where each participant has a practice.
    """
    theirs = {fold(heading): heading for heading in people.sheet.columns}
    for heading in list(table.sheet.columns)[:2]:
        if fold(heading) in theirs and len(table.sheet.columns) > 1:
            keys = table.identifiers(heading).dropna()
            wanted = people.identifiers(theirs[fold(heading)]).dropna()
            if len(keys) > 1 and keys.is_unique and wanted.isin(keys).mean() >= LINKED:
                return heading, theirs[fold(heading)]
    return None


def _is_alias(people: Export, id_: str, heading: str) -> bool:
    """Return whether the participants' column of this name only repeats their identifier."""
    own = next(one for one in people.sheet.columns if fold(one) == fold(heading))
    return bool((people.identifiers(own) == people.identifiers(id_)).mean() >= LINKED)


def _find_link(people: Export, id_: str, table: Export) -> str | None:
    """Return the heading of the column of `table` that holds participants' identifiers, if any."""
    if same := [heading for heading in table.sheet.columns if fold(heading) == fold(id_)]:
        return same[0]
    known = set(people.identifiers(id_).dropna())
    # Any column of small numbers matches participants 1 to 100, so the name must fit as well.
    named = [
        c for c in table.columns() if not c.position or any(map(c.is_named, clues.IDENTIFIERS))
    ]
    # Practices 1 to 16 are not participants 1 to 16, if the participants each have a practice.
    theirs = set(map(fold, people.sheet.columns))
    named = [c for c in named if fold(c.heading) not in theirs or _is_alias(people, id_, c.heading)]
    own = {c.heading: set(table.identifiers(c.heading).dropna()) for c in named}
    fitting = [h for h, ids in own.items() if ids and len(ids & known) >= LINKED * len(ids)]
    return max(fitting, key=lambda heading: len(own[heading] & known), default=None)
