"""Warn of the rows of a REDCap export that no table takes."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import PureWindowsPath

import numpy as np

from ...errors import Problem
from ...plan import Plan
from ...plan.data import Source
from ..mapping import MappedFile, source_with_defaults
from ..problems import quote, quote_all
from ..vendors.redcap import ExportContents, RedcapSheet, without_arm
from ..vendors.redcap.forms import RedcapForm

Place = tuple[PureWindowsPath, str | None]  # a file, and a sheet of it


@dataclass(frozen=True)
class _TableShare:
    """What one table takes from an export."""

    rows: np.ndarray  # for each of the export's rows, whether it does
    columns: Collection[str] | None = None  # None for all that those rows have
    form: RedcapForm | None = None

    def reads(self, form: RedcapForm) -> bool:
        """Return whether it reads this form. The forms of a repeating event share their rows."""
        if self.form:
            return self.form.name == form.name
        return self.columns is None or not set(form.columns).isdisjoint(self.columns)


def find_unread_rows(plan: Plan, opened: Mapping[str, Sequence[MappedFile]]) -> Iterator[Problem]:
    """Yield a warning for each form or event whose rows are in no table.

    A table that this view does not open is taken to have all the rows that it asks for.
    """
    exports: dict[Place, RedcapSheet] = {}
    taken: dict[Place, list[_TableShare]] = defaultdict(list)
    for one in (one for own in opened.values() for one in own):
        if isinstance(one.whole, RedcapSheet):
            exports.setdefault(_place(one.source), one.whole)
            rows = np.isin(one.whole.contents.rows, one.whole.rows)
            form = one.whole.contents.find_form(one.source.form) if one.source.form else None
            taken[_place(one.source)].append(_TableShare(rows, set(one.headings.values()), form))
    for table in (table for name, table in plan.files.items() if name not in opened):
        for source in (
            source_with_defaults(plan, table, one) for one in table.sources.values() or [table]
        ):
            if export := exports.get(_place(source)):
                rows = export.contents.rows_of(source.form, tuple(map(without_arm, source.event)))
                form = export.contents.find_form(source.form) if source.form else None
                taken[_place(source)].append(_TableShare(rows, None, form))
    for place, export in exports.items():
        yield from _warn_of_unread(export.name, export.contents, taken[place])


def _place(source: Source) -> Place:
    return PureWindowsPath(source.file or ""), source.sheet


def _warn_of_unread(
    file: str, contents: ExportContents, tables: Sequence[_TableShare]
) -> Iterator[Problem]:
    unread = np.ones(len(contents.rows), bool)
    for table in tables:
        unread &= ~table.rows
    for form in (form for form in contents.forms if form.repeats):
        left = form.rows.copy()
        for table in tables:
            if table.reads(form):
                left &= ~table.rows
        unread &= ~form.rows
        if left.any():
            some = "" if (left == form.rows).all() else _at_events(contents, left)
            message = f"No table reads the rows of the repeating form {quote(form.name)}{some}."
            hint = f'To use them, add a table with this file and form = "{form.name}".'
            yield Problem(file, message, hint, fatal=False)
    if unread.any():
        message = f"No table reads the rows{_at_events(contents, unread) or ' that do not repeat'}."
        hint = "To use them, add a table with this file, or list more under `event`."
        yield Problem(file, message, hint, fatal=False)


def _at_events(contents: ExportContents, rows: np.ndarray) -> str:
    events = sorted({without_arm(event) for event in contents.events[rows] if event})
    return f" at {quote_all(events)}" if events else ""
