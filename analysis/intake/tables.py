"""A plan's files to typed tables, with every problem found on the way."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from types import MappingProxyType

import numpy as np
import pandas as pd

from ..errors import DataError, Problem
from ..plan import Plan, Table, code
from .categories import natural
from .checks import (
    check_dated,
    check_filled,
    check_lone_table,
    check_people,
    check_unique,
    check_values,
)
from .columns import type_column
from .folder import Folder
from .limits import MOST_LEVELS
from .links import check_date_order, link_tables
from .mapping import Mapped, Wanted, link_of, no_file, open_source, settled
from .problems import Problems
from .redcap import slug
from .roles import Role, roles_of
from .schedule import in_schedule_order
from .typed import Typed


@dataclass(frozen=True)
class Intake:
    tables: dict[str, pd.DataFrame]  # less any whose file could not be read
    problems: tuple[Problem, ...]
    labels: dict[str, str]  # column -> its label in the files
    headers: dict[str, tuple[str, ...]]  # table -> all its headings, less the skipped
    places: dict[str, Typed] = field(default_factory=dict, repr=False)

    def locate(self, table: str, position: int) -> tuple[str, int]:
        """The file and row that a table's row came from."""
        return self.places[table].locate(position)


def read_tables(
    plan: Plan,
    folder: Path,
    *,
    skip_tables: Collection[str] = (),
    skip_columns: Collection[str] = (),
    optional_tables: Collection[str] = (),
    overlay: Mapping[str, bytes] = MappingProxyType({}),
) -> Intake:
    """Read `plan.files`. Bad data never raise: they are listed in `problems`.

    Skipped tables are not opened. Skipped columns need not exist, and nothing returned depends on
    them. `overlay` gives files' contents from memory, in place of the folder's.
    """
    files, roles, problems = Folder(folder, overlay), roles_of(plan), Problems()
    tables, headers = {}, {}
    labels: dict[str, str] = {}
    opened: list[Mapped] = []
    for name, table in plan.files.items():
        if name in skip_tables:
            continue
        wanted = Wanted.of(plan, name, skip_columns)
        optional = table.optional or name in optional_tables
        sources = _open(plan, table, files, wanted, optional, problems)
        if not sources:
            continue
        opened += sources
        typed = _stack(table, sources, wanted, roles, problems)
        tables[name] = _scheduled(typed, plan.data.id, sources, roles, problems)
        headings = (heading for source in sources for heading in source.header)
        headers[name] = tuple(dict.fromkeys([*headings, *tables[name].frame]))
        for source in sources:
            titles = source.origin.sheet.labels
            labels = {c: titles[h] for c, h in source.headings.items() if h in titles} | labels
    tables = link_tables(plan, tables, problems)
    for name, typed in tables.items():
        table = plan.files[name]
        _check_keys(plan, name, typed, opened, problems)
        if table.date in typed.frame and table.date not in typed.unread:
            check_dated(typed, str(table.date), problems)
        for column in typed.frame:
            check_values(typed, column, roles[column], plan.variable(column), problems)
    _check_forms_are_read(plan, opened, problems)
    check_date_order(plan, tables, problems)
    frames = {name: typed.frame for name, typed in tables.items()}
    return Intake(frames, problems.all(), labels, headers, tables)


def _open(
    plan: Plan, table: Table, files: Folder, wanted: Wanted, optional: bool, problems: Problems
) -> list[Mapped]:
    """All of a table's files, or none if any cannot be read."""
    opened = []
    sources = table.sources or {"": table}
    for name, given in sources.items():
        source = settled(plan, table, given)
        if table.sources and table.source_column:
            constants = source.constants | {table.source_column: name}
            source = source.model_copy(update={"constants": constants})
        if not source.file:
            problems.add(Problem("plan.toml", f'Source "{name}" has no file.', 'Add file = "...".'))
        elif optional and not files.has(source.file):
            opened.append(no_file(source.file, problems))
        else:
            try:
                opened.append(open_source(files, source, wanted, problems))
            except DataError as error:
                problems.add(*error.problems)
    return opened if len(opened) == len(sources) else []


def _stack(
    table: Table,
    sources: Sequence[Mapped],
    wanted: Wanted,
    roles: Mapping[str, Role],
    problems: Problems,
) -> Typed:
    sheets = [source.origin.sheet for source in sources]
    which = np.repeat(np.arange(len(sheets)), [len(sheet.rows) for sheet in sheets])
    found = (name for source in sources for name in source.headings)
    supplied = (name for name in wanted.names if any(source.has(name) for source in sources))
    columns, unread = {}, set()
    for name in dict.fromkeys([*found, *supplied, *wanted.always]):
        before = problems.fatal_count
        if table.sources and name == table.source_column:
            columns[name] = pd.Categorical.from_codes(which, list(table.sources))
        else:
            role = roles[name]
            columns[name] = type_column([source.piece(name, role) for source in sources], role)
        if table.sources and name in table.source_prefixed:
            columns[name] = _prefixed(columns[name], np.array(list(table.sources), object)[which])
        if problems.fatal_count > before:
            unread.add(name)
    return Typed(
        pd.DataFrame(columns, index=pd.RangeIndex(len(which))),
        [sheet.name for sheet in sheets],
        [source.headings for source in sources],
        which,
        np.concatenate([sheet.rows for sheet in sheets]),
        frozenset(unread),
        [source.source.multiply for source in sources],
    )


def _scheduled(
    typed: Typed, id_: str, sources: Sequence[Mapped], roles: Mapping[str, Role], problems: Problems
) -> Typed:
    """With visits in order of time, unless the plan's levels or the file's labels give an order."""
    for column in typed.frame:
        role = roles[column]
        if (
            role.is_visit
            and not role.levels
            and (values := typed.frame[column]).dtype == "category"
        ):
            labelled = any(source.piece(column, role).cells.labels for source in sources)
            if not labelled and len(values.cat.categories) <= MOST_LEVELS:
                typed = in_schedule_order(typed, column, id_, problems)
    return typed


def _prefixed(
    values: np.ndarray | pd.Categorical, names: np.ndarray
) -> np.ndarray | pd.Categorical:
    pairs = zip(names, values, strict=True)
    texts = [np.nan if pd.isna(value) else f"{name}-{code(value)}" for name, value in pairs]
    if isinstance(values, pd.Categorical):
        levels = sorted({text for text in texts if isinstance(text, str)}, key=natural)
        return pd.Categorical(texts, levels)
    return np.array(texts, object)


def _check_keys(
    plan: Plan, name: str, typed: Typed, opened: Sequence[Mapped], problems: Problems
) -> None:
    table, id_ = plan.files[name], str(plan.data.id)
    link = id_ if name == "participants" else link_of(plan, table)
    for column in dict.fromkeys([link, *map(str, table.key)]):
        if column and column in typed.frame:
            check_filled(typed, column, problems)
    keys = [tuple(map(str, table.key))]
    if link and (table.join or name == "participants"):
        keys.append((link,))
    for key in dict.fromkeys(keys):
        if key == (id_,) and len(plan.files) == 1 and not table.sources:
            check_lone_table(typed, id_, plan.allocation.column, opened[0].whole, problems)
        elif key and set(typed.frame).issuperset(key):
            check_unique(typed, key, problems)
    if name == "participants":
        check_people(typed, id_, problems)


def _check_forms_are_read(plan: Plan, opened: Sequence[Mapped], problems: Problems) -> None:
    read = {
        (source.file, slug(source.form or table.form or ""))
        for table in plan.files.values()
        for source in (table, *table.sources.values())
    }
    for sheet in (source.whole for source in opened):
        for form in sheet.repeating:
            if (sheet.name, slug(form)) not in read:
                message = f'No table reads the rows of the repeating form "{form}".'
                mend = f'To use them, add a table with this file and form = "{form}".'
                problems.add(Problem(sheet.name, message, mend, fatal=False))
