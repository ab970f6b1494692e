"""One row for each randomised participant, from a file that is long or lists other people too."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import DataError, Problem
from ..plan import Plan
from .folder import Folder
from .identifiers import match_keys
from .mapping import MappedFile, WantedColumns, link_of, open_source
from .problems import Problems, quote
from .sheet import Cells, Sheet
from .spelling import loose_key

Sources = Mapping[str, list[MappedFile]]


def changing_rows(ids: pd.Series, cells: Cells) -> np.ndarray:
    """Return the positions of the rows that differ from their participant's first known value."""
    values = pd.Series(pd.factorize(match_keys(cells))[0]).replace(-1, np.nan)
    first = values.groupby(ids).transform("first")
    return np.flatnonzero(values.notna() & first.notna() & (values != first))


def first_values(sheet: Sheet, ids: pd.Series, headings: Collection[str]) -> Sheet:
    """Return one row for each identifier, with its first known value under each heading."""
    leading = np.flatnonzero(~ids.duplicated() | ids.isna())
    columns = {}
    for heading in headings:
        cells = sheet.columns[heading]
        known = pd.Series(np.arange(len(ids))).where(match_keys(cells).notna())
        found = known.groupby(ids).transform("first").to_numpy(float)[leading]
        columns[heading] = cells.take(np.where(np.isnan(found), leading, found).astype(int))
    return replace(sheet, columns=columns, rows=sheet.rows[leading])


def split_long_file(plan: Plan, sources: Sources, problems: Problems) -> Sources:
    """Return the sources with one row a participant, if a longer table shares their file.

    Unless the participants' `columns` are listed, they take those that never change within a
    participant, and the longer tables keep the rest.
    """
    longer = [name for name in plan.tables_in_participants_file if name in sources]
    if not plan.tables_in_participants_file or "participants" not in sources:
        return sources
    (people,), table = sources["participants"], plan.files["participants"]
    sheet, id_ = people.origin.sheet, plan.data.id
    ids = match_keys(sheet.columns[people.headings[id_]])
    if people.whole.system == "redcap" or not (ids.duplicated().any() or plan.data.visits):
        return sources
    fixed = {id_, *plan.allocation.columns, plan.data.site, *plan.participants_columns}
    fixed |= {*table.columns, *table.optional_columns}
    by_row = set(_columns_by_row(plan)) - fixed
    own = []
    for name, heading in people.headings.items():
        changes = changing_rows(ids, sheet.columns[heading])
        if name in fixed and len(changes):
            problems.add(_change_problem(plan, people, name, int(changes[0])))
        if name in fixed or not (len(changes) or name in by_row):
            own.append(name)
    once = first_values(sheet, ids, [people.headings[name] for name in own])
    split = {"participants": [_with_sheet(people, once)]}
    for name in longer:
        (source,), declared = sources[name], plan.files[name]
        if not declared.columns:
            kept = {id_, *declared.key, declared.date, declared.day, *declared.optional_columns}
            moved = {source.headings.get(column) for column in own if column not in kept}
            rows = source.origin.sheet
            left = {h: cells for h, cells in rows.columns.items() if h not in moved}
            split[name] = [_with_sheet(source, replace(rows, columns=left))]
    return {**sources, **split}


def _columns_by_row(plan: Plan) -> Iterator[str | None]:
    """Yield the columns that the plan uses row by row, even while nobody has two rows."""
    for name in plan.tables_in_participants_file:
        table = plan.files[name]
        yield from (*table.key, *table.columns, table.date, table.day)
    for outcome in plan.outcomes.values():
        tested = [condition.column for condition in outcome.where]
        is_repeated = plan.data.id in (outcome.cluster, *outcome.random) or outcome.fits_visits
        if outcome.table in plan.tables_in_participants_file:
            yield from (outcome.column, outcome.start, outcome.visit, *tested)
            yield None if outcome.has_event_rows else outcome.time
        elif not outcome.table and (is_repeated or plan.data.visit in tested):
            yield outcome.column


def _change_problem(plan: Plan, people: MappedFile, name: str, position: int) -> Problem:
    sheet, heading = people.origin.sheet, people.headings[name]
    hint = "Correct it, or check that data.id names the participant."
    if name in plan.allocation.columns:  # no row or value, as the coded view reads this too
        return Problem(
            sheet.name, "The arm changes between a participant's rows.", hint, None, name
        )
    value = sheet.columns[heading].by_row()[position]
    message = f"{quote(value)} differs from this participant's earlier rows."
    return Problem(sheet.name, message, hint, int(sheet.rows[position]), heading, value)


def _with_sheet(source: MappedFile, sheet: Sheet) -> MappedFile:
    headings = {name: h for name, h in source.headings.items() if h in sheet.columns}
    return replace(source, origin=replace(source.origin, sheet=sheet), headings=headings)


def drop_not_randomised(
    files: Folder, wanted: WantedColumns, sources: Sources, problems: Problems
) -> Sources:
    """Return the sources without the rows of people who were never randomised.

    `wanted` is the participants'. The marking column is read apart, and only tested for the plan's
    values, so it may be the allocation's.
    """
    plan = wanted.plan
    rule, id_ = plan.data.not_randomised, plan.data.id
    if rule is None or "participants" not in sources:
        return sources
    both, skipped = (id_, rule.column), wanted.skipped - {rule.column}
    marking = replace(wanted, names=both, required=both, always=both, skipped=skipped)
    try:
        people = open_source(files, sources["participants"][0].source, marking, Problems())
    except DataError as error:
        problems.add(*error.problems)
        return sources
    if rule.column not in people.headings:  # `absent`, or a constant
        return sources
    sheet = people.origin.sheet
    cells = sheet.columns[people.headings[rule.column]]
    ids = match_keys(sheet.columns[people.headings[id_]])
    marks = {loose_key(value) for value in rule.is_ if value}
    marks |= {loose_key(code) for code, label in cells.labels.items() if loose_key(label) in marks}
    values = match_keys(cells)
    # Someone with any other value on any row stays, so that a slip never removes a participant.
    staying = set(ids[values.notna() & ~values.isin(marks)])
    marked = ids[values.isin(marks) | (values.isna() & ("" in rule.is_))]
    gone = set(marked.dropna()) - staying

    def without(source: MappedFile) -> MappedFile:
        if id_ not in source.headings:
            return source
        sheet = source.origin.sheet
        theirs = match_keys(sheet.columns[source.headings[id_]]).isin(gone).to_numpy()
        return _with_sheet(source, sheet.take(~theirs))

    return {
        name: [*map(without, own)] if link_of(plan, plan.files[name]) == id_ else own
        for name, own in sources.items()
    }
