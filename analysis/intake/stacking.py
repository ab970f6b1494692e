"""A table's files, stacked and typed column by column."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..derivations.conditions import fold, holds
from ..plan import DataTable, Outcome, code
from .mapping import Mapped, Wanted
from .partial_dates import flag_column
from .piece import Piece
from .problems import Problems
from .roles import Role
from .spelling import natural
from .typed import TypedTable
from .values.categories import answer
from .values.columns import type_column
from .values.dates import partial_periods
from .values.numbers import parse_numbers

Values: TypeAlias = np.ndarray | pd.Categorical


def column_names(sources: Sequence[Mapped], wanted: Wanted) -> list[str]:
    """The columns that a table will have, in order."""
    found = (name for source in sources for name in source.headings)
    supplied = (name for name in wanted.names if any(source.has(name) for source in sources))
    return list(dict.fromkeys([*found, *supplied, *wanted.always]))


def selected_rows(frame: pd.DataFrame, outcome: Outcome) -> np.ndarray:
    """The rows that an outcome's `where` picks, as far as this table's own columns tell."""
    return holds(frame, [one for one in outcome.where if one.column in frame]).to_numpy()


def stack(
    table: DataTable,
    sources: Sequence[Mapped],
    roles: Mapping[str, Role],
    namesakes: Collection[str],
    problems: Problems,
) -> TypedTable:
    """Type the columns in `roles`. One of the `namesakes` is kept only if it reads cleanly."""
    sheets = [source.origin.sheet for source in sources]
    which = np.repeat(np.arange(len(sheets)), [len(sheet.rows) for sheet in sheets])
    columns: dict[str, Values] = {}
    unread, code_labels = set(), {}
    # A column that several measures share comes after those that tell the measures apart.
    for name in sorted(roles, key=lambda name: _is_shared(roles[name])):
        role, before = roles[name], problems.fatal_count
        pieces = [source.piece(name, role) for source in sources]
        if table.sources and name == table.source_column:
            columns[name] = pd.Categorical.from_codes(which, list(table.sources))
        elif name in namesakes:
            if (values := _type_cleanly(pieces, role)) is None:
                continue
            columns[name] = values
        elif _is_shared(role) and _type_cleanly(pieces, role) is None:
            others = pd.DataFrame(columns, index=pd.RangeIndex(len(which)))
            columns[name] = _type_shared(name, pieces, role, others, which)
        elif role.is_interval_end and not role.kind and not _infers_dates(pieces, role):
            columns[name] = type_column(pieces, replace(role, kind="date"))
        else:
            columns[name] = _as_conditions_read(type_column(pieces, role), role)
        if table.sources and name in table.source_prefixed:
            columns[name] = _prefixed(columns[name], np.array(list(table.sources), object)[which])
        if problems.fatal_count > before:
            unread.add(name)
        if role.events or role.conditions:
            code_labels[name] = {k: v for piece in pieces for k, v in piece.cells.labels.items()}
        if isinstance(dates := columns[name], np.ndarray) and dates.dtype.kind == "M":
            periods = [partial_periods(one, dates[which == at]) for at, one in enumerate(pieces)]
            if pd.notna(flags := np.concatenate(periods)).any():
                columns[flag_column(name)] = flags
    order = (column for name in roles for column in (name, flag_column(name)))
    ordered = {column: columns[column] for column in order if column in columns}
    return TypedTable(
        pd.DataFrame(ordered, index=pd.RangeIndex(len(which))),
        [sheet.name for sheet in sheets],
        [source.headings for source in sources],
        which,
        np.concatenate([sheet.rows for sheet in sheets]),
        frozenset(unread),
        [source.source.multiply for source in sources],
        code_labels,
    )


def _as_conditions_read(values: Values, role: Role) -> Values:
    """Answers such as Checked or ja become 1 and 0, if a condition asks for a yes."""
    if role.asked_by and not role.kind and isinstance(values, pd.Categorical):
        meanings = [answer(level) for level in values.categories]
        if None not in meanings and not {*map(fold, values.categories)} <= {"0", "1"}:
            return np.array([*meanings, np.nan], float)[values.codes]
    return values


def _type_cleanly(pieces: Sequence[Piece], role: Role) -> Values | None:
    """The typed column, or None if some value does not fit. Nothing is reported."""
    unheard = Problems()
    values = type_column([_reporting_to(unheard, piece) for piece in pieces], role)
    return None if unheard.fatal_count else values


def _infers_dates(pieces: Sequence[Piece], role: Role) -> bool:
    """Whether the values alone show that they are dates, or there are none."""
    values = type_column([_reporting_to(Problems(), piece) for piece in pieces], role)
    return values.dtype.kind == "M" or not any(piece.present.any() for piece in pieces)


def _reporting_to(problems: Problems, piece: Piece) -> Piece:
    return replace(piece, origin=replace(piece.origin, problems=problems))


def _is_shared(role: Role) -> bool:
    """Whether the column's type comes from outcomes that each take only some of its rows."""
    picks = [analysis.where for _, analysis in role.analyses]
    return bool(picks) and all(picks) and role.kind in ("number", "category") and not role.is_fixed


def _type_shared(
    name: str, pieces: Sequence[Piece], role: Role, others: pd.DataFrame, which: np.ndarray
) -> Values:
    """Hold each outcome's rows to its type, and keep the other rows as numbers or as text."""
    for outcome, analysis in role.analyses:
        own = Role("number" if name == analysis.time else None, missing=role.missing)
        if name == analysis.column:
            own.add_outcome(outcome, analysis)
        if own.kind:
            rows = selected_rows(others, analysis)
            type_column([_take(piece, rows[which == at]) for at, piece in enumerate(pieces)], own)
    if not any(parse_numbers(piece).stray.any() for piece in pieces):
        return type_column(pieces, Role("number"))
    if any(name == analysis.time for _, analysis in role.analyses):
        own_rows = [others[which == at] for at in range(len(pieces))]
        times = [_without_words(name, *pair, role) for pair in zip(pieces, own_rows, strict=True)]
        return type_column(times, Role("number"))
    unheard = Problems()
    texts = [_reporting_to(unheard, _with_plain_numbers(piece)) for piece in pieces]
    return type_column(texts, Role("category", events=role.events))


def _without_words(name: str, piece: Piece, others: pd.DataFrame, role: Role) -> Piece:
    """Return a column of times less the words of other measures, and say that they are left out.

    A data cut rewrites times, so their column must be numbers.
    """
    words, piece_codes = parse_numbers(piece).stray, piece.cells.codes
    hint = (
        "To use them, declare a second table with this file and "
        f'rename = {{ {name}_text = "{piece.heading}" }}, and take {name}_text from it.'
    )
    for outcome, analysis in role.analyses:
        needed = np.zeros(len(words), bool)
        if name == analysis.column and analysis.type != "continuous":
            needed[piece_codes[selected_rows(others, analysis)]] = True
        if (words & needed).any():
            message = f'Outcome "{outcome}" needs words from this column, which holds times too.'
            piece.report_once(words & needed, message, hint)
            break
    else:
        if words.any():
            message = "This column holds times, so its words for other measures are not read."
            piece.report_once(words, message, hint, fatal=False)
    texts = np.where(words, "", piece.cells.texts).tolist()
    return replace(piece, cells=piece.cells.with_texts(texts))


def _take(piece: Piece, rows: np.ndarray) -> Piece:
    sheet = piece.origin.sheet
    origin = replace(piece.origin, sheet=replace(sheet, rows=sheet.rows[rows]))
    return replace(piece, origin=origin, cells=piece.cells.take(rows))


def _with_plain_numbers(piece: Piece) -> Piece:
    """1.234,5 becomes 1234.5, so that it is still that number when it stands among words."""
    numbers = parse_numbers(piece).values * piece.factor
    pairs = zip(piece.cells.texts, numbers.tolist(), strict=True)
    texts = [text if np.isnan(number) else code(number) for text, number in pairs]
    return replace(piece, cells=piece.cells.with_texts(texts))


def _prefixed(values: Values, names: np.ndarray) -> Values:
    pairs = zip(names, values, strict=True)
    texts = [np.nan if pd.isna(value) else f"{name}-{code(value)}" for name, value in pairs]
    if isinstance(values, pd.Categorical):
        levels = sorted({text for text in texts if isinstance(text, str)}, key=natural)
        return pd.Categorical(texts, levels)
    return np.array(texts, object)
