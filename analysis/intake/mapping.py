"""Open one of a table's files, and find the plan's columns in it."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import DataError, Problem, nearest
from ..plan import DataTable, Plan
from ..plan.data import Dialect, Source
from .folder import Folder
from .formats.detection import read_sheet
from .formats.heading import SoughtHeadings
from .identifiers import add_identifiers
from .piece import Origin, Piece
from .problems import Problems, quote_all
from .roles import Role
from .sheet import Cells, Sheet, Skip, fold, fold_heading
from .spelling import loose_key
from .vendors.redcap import EVENT, FORM, INSTANCE, RedcapSheet, one_row_each, without_arm
from .vendors.redcap.headings import NUMBERED
from .vendors.redcap.tables import in_plans_words, without_repeating_events, without_repeating_forms

_CHECKBOX = re.compile(r"___.*|#.*| \(choice=.*")
_PLACING = (EVENT, FORM, INSTANCE)  # they place a REDCap export's rows, even if no table holds them


@dataclass(frozen=True)
class WantedColumns:
    """The columns to take from one table."""

    names: tuple[str, ...]
    required: tuple[str, ...]
    always: tuple[str, ...]  # missing for everyone if the file lacks them
    skipped: frozenset[str]
    one_row_for: str | None  # the identifier, in a table with one row a participant
    plan: Plan = field(repr=False)
    table: str

    @classmethod
    def of(cls, plan: Plan, name: str, skipped: Collection[str]) -> "WantedColumns":
        """Return the columns that the plan wants from a table, less the `skipped` ones."""
        table, arms = plan.files[name], plan.allocation.columns
        own_arm = arms if name == plan.allocation_table else ()
        boxes = (column for column in plan.uses if _CHECKBOX.sub("", column) in skipped)
        dropped = frozenset({*skipped, *boxes, *(() if own_arm else arms)})
        link = None if name == "participants" else link_of(plan, table)
        dating = [column for column in (table.date, table.day) if column not in plan.derived]
        placing = (link, *table.key, *table.columns, *dating, *own_arm)
        required = (plan.data.id, *placing) if name == "participants" else placing
        others = (table.source_column,) if table.columns else plan.uses

        def usable(*columns: str | None) -> tuple[str, ...]:
            return tuple(dict.fromkeys(str(c) for c in columns if c and c not in dropped))

        always = usable(*required, *table.optional_columns)
        one_each = table.key == (plan.data.id,) or (table.join and link == plan.data.id)
        names = usable(*always, *others)
        one_row_for = plan.data.id if one_each else None
        return cls(names, usable(*required), always, dropped, one_row_for, plan, name)

    def is_collected(self, name: str) -> bool:
        """Return whether a column must come from a file, as nothing in the plan could derive it."""
        plan = self.plan
        may_be_derived = (
            plan.trial.template or name in plan.derived or name.startswith(tuple(plan.instruments))
        )
        return name in self.always or not may_be_derived


def link_of(plan: Plan, table: DataTable) -> str | None:
    """Return the column that ties a table's rows to participants, or None if it has none."""
    return None if table.link is False else str(table.link or plan.data.id)


def source_with_defaults(plan: Plan, table: DataTable, source: Source) -> Source:
    """Return a source with its gaps filled from its table's settings, and then from the plan's."""
    changes: dict[str, object] = {}
    for key in Source.model_fields.keys() - {"file"}:
        parts = [part for part in (source, table, plan.data) if key in type(part).model_fields]
        given = [getattr(part, key) for part in parts if key in part.model_fields_set]
        if given and isinstance(given[0], dict):
            changes[key] = {k: v for one in reversed(given) for k, v in one.items()}
        elif given:
            changes[key] = given[0]
    return source.model_copy(update=changes)


def make_skip_test(wanted: WantedColumns, source: Source) -> Skip:
    """Return the test of whether a file's heading is that of a skipped column."""
    spellings = (n for name in wanted.skipped for n in (name, source.rename.get(name, name)))
    hidden = set(map(fold_heading, spellings))
    spelt_out = {source.rename.get(name, name) for name in wanted.names}
    spelt_out -= {source.rename.get(name, name) for name in wanted.skipped}

    def skip(heading: str) -> bool:
        if not hidden or heading.strip() in spelt_out or heading in _PLACING:
            return False
        return not hidden.isdisjoint(map(fold_heading, (heading, _CHECKBOX.sub("", heading))))

    return skip


@dataclass(frozen=True)
class MappedFile:
    """One file under the plan's names."""

    origin: Origin
    headings: dict[str, str]  # the plan's name -> the file's
    header: tuple[str, ...]  # every heading, renamed
    source: Source
    whole: Sheet  # with the columns that the plan does not use

    def has(self, name: str) -> bool:
        return name in self.headings or name in self.source.constants or name in self.source.absent

    def piece(self, name: str, role: Role) -> Piece:
        """Return this file's part of a column, recoded and ready to be typed."""
        sheet, source = self.origin.sheet, self.source
        if name in self.headings:
            cells = _recode_cells(sheet.columns[self.headings[name]], source.recode.get(name, {}))
        else:
            cells = Cells.constant(source.constants.get(name, ""), len(sheet.rows))
        levels = (*role.levels, *role.labels.values(), *role.expected)
        levels += ("NA",) if role.holds_tests else ()
        # The file's codes do not apply to a level of the same spelling, or to participant 999.
        shared = () if role.is_link else [code for code in source.missing if code not in levels]
        # The coded view knows the problems that quote an arm by the plan's name for the column.
        heading = name if role.is_allocation else self.headings.get(name, name)
        factor = source.multiply.get(name, 1.0)
        return Piece(self.origin, heading, cells, (*role.missing, *shared), levels, factor)


def open_source(
    folder: Folder, source: Source, wanted: WantedColumns, problems: Problems
) -> MappedFile:
    """Return a file with its columns matched to the plan's names.

    Raise a DataError if it cannot be read, or lacks a column that it must have.
    """
    file = source.file or ""
    given = {*source.constants, *source.absent}
    asked = {name: source.rename.get(name, name) for name in wanted.names if name not in given}
    sought = SoughtHeadings(frozenset(map(fold, asked.values())), make_skip_test(wanted, source))
    dictionary = None
    if source.dictionary:
        dictionary = read_sheet(source.dictionary, folder.read(source.dictionary))
    withheld = {source.rename.get(name, name) for name in wanted.skipped}.intersection(_PLACING)
    if EVENT in withheld:  # the rows of one of REDCap's arms may be those of one treatment
        source = source.model_copy(update={"event": tuple(map(without_arm, source.event))})
    sheet = read_sheet(file, folder.read(file), source, dictionary=dictionary, sought=sought)
    if link_of(wanted.plan, wanted.plan.files[wanted.table]) == wanted.plan.data.id:
        sheet = add_identifiers(sheet, wanted.plan, source)
    if isinstance(sheet, RedcapSheet):
        sheet, kept, headings = _fit_redcap(sheet, asked, source, wanted, problems)
    else:
        headings = _match_headings(sheet, asked, source, wanted)
        kept = _keep_columns(sheet, headings.values())
    problems.add(*(p for p in sheet.problems if not p.column or p.column in headings.values()))
    filled = kept.filled() if headings else np.ones(len(kept.rows), bool)
    unused = (
        Problem(
            file,
            "This row has nothing in the columns that the plan uses, and is left out.",
            "If it belongs to this table, fill it in.",
            row,
            fatal=False,
        )
        for row in kept.rows[~filled].tolist()
    )
    problems.add_many("rows with nothing to use", int((~filled).sum()), unused)
    names = {heading: name for name, heading in headings.items()}
    shown = (heading for heading in sheet.columns if heading not in withheld)
    header = (*(names.get(h, h) for h in shown), *sorted(given - wanted.skipped))
    return MappedFile(Origin(kept.take(filled), source, problems), headings, header, source, sheet)


def _keep_columns(sheet: Sheet, headings: Iterable[str]) -> Sheet:
    return replace(sheet, columns={heading: sheet.columns[heading] for heading in headings})


def _fit_redcap(
    sheet: RedcapSheet,
    asked: Mapping[str, str],
    source: Source,
    wanted: WantedColumns,
    problems: Problems,
) -> tuple[RedcapSheet, Sheet, dict[str, str]]:
    """Return the table's rows of an export, those with the columns in use, and their headings."""
    plan, key = wanted.plan, wanted.plan.files[wanted.table].key
    if not source.form:
        sheet = without_repeating_forms(sheet, plan, [asked.get(n, n) for n in wanted.always])
    headings = _match_headings(sheet, asked, source, wanted)
    id_ = headings.get(plan.data.id)
    if id_ and {headings.get(name) for name in key} == {id_, EVENT} and not source.form:
        sheet = without_repeating_events(sheet, id_)
    sheet = in_plans_words(sheet, headings, plan, wanted.table, source, problems)
    if not (id_ and wanted.one_row_for and sheet.events):
        return sheet, _keep_columns(sheet, headings.values()), headings
    has_several_events = len(sheet.events) > 1 and len(source.event) != 1
    varying = [INSTANCE, EVENT] if has_several_events else [INSTANCE]
    headings = {name: heading for name, heading in headings.items() if heading not in varying}
    return (
        sheet,
        one_row_each(_keep_columns(sheet, headings.values()), id_, sheet.occasions()),
        headings,
    )


def no_file(file: str, problems: Problems) -> MappedFile:
    """Return an empty stand-in for an optional table's file that does not exist yet."""
    sheet = Sheet(file, "", {}, np.arange(0))
    return MappedFile(Origin(sheet, Dialect(), problems), {}, (), Source(), sheet)


def _match_headings(
    sheet: Sheet, asked: Mapping[str, str], source: Source, wanted: WantedColumns
) -> dict[str, str]:
    """Return the file's heading for each of the plan's names that it has, in the file's order.

    `asked` gives the heading to look for. Raise a DataError if one is ambiguous, or is absent and
    required.
    """
    exact = set(asked.values())
    alike = _group_by_spelling(sheet, exact)
    taken = {heading for name, heading in source.rename.items() if name in asked}
    headings, faults = {}, []
    for name, heading in asked.items():
        if heading in taken and name not in source.rename and name not in wanted.required:
            continue  # the file's column of this name is another of the plan's
        found = _find_candidates(sheet, heading, alike, wanted.is_collected(name))
        if fault := _ambiguity_problem(sheet, heading, found):
            faults.append(fault)
        elif found:
            headings[name] = found[0]
        elif name in wanted.required or (name in source.rename and name not in wanted.always):
            message = (
                f"The file has no such column.{nearest(heading, sheet.columns.keys() - exact)}"
            )
            hint = (
                "Add it, correct its name in the plan, or give the file's name for it under "
                "`rename`."
            )
            faults.append(Problem(sheet.name, message, hint, column=heading))
    if faults:
        raise DataError(faults)
    order = {heading: at for at, heading in enumerate(sheet.columns)}
    return dict(sorted(headings.items(), key=lambda pair: order[pair[1]]))


def _group_by_spelling(sheet: Sheet, exact: Collection[str]) -> dict[str, list[str]]:
    """Return the file's headings by their folded spelling, less those already matched exactly."""
    alike: dict[str, list[str]] = {}
    for heading in sheet.columns:
        if heading not in exact:
            alike.setdefault(fold(heading), []).append(heading)
            if sheet.system == "redcap" and NUMBERED.search(heading):  # a label of several forms
                alike.setdefault(fold(NUMBERED.sub("", heading)), []).append(heading)
    return alike


def _find_candidates(
    sheet: Sheet, heading: str, alike: Mapping[str, list[str]], by_words: bool
) -> list[str]:
    """Return the file's headings that could be this one, by the strictest rule that finds any."""
    found = [heading] if heading in sheet.columns else alike.get(fold(heading), [])
    if not found and sheet.system == "redcap":  # "(1)" is added only if the columns differ
        found = alike.get(fold(heading.removesuffix(" (1)")), [])[:1]
        found = [one for one in found if not NUMBERED.search(one)]
    if not found and by_words:  # "Birth weight" for birth_weight
        words = fold_heading(heading)
        found = [h for key, own in alike.items() if fold_heading(key) == words for h in own]
    return found


def _ambiguity_problem(sheet: Sheet, heading: str, found: list[str]) -> Problem | None:
    """Return the problem, if the file does not show which of its columns a heading means."""
    if isinstance(sheet, RedcapSheet) and heading in sheet.unsettled:
        return sheet.unsettled[heading]
    if len(found) > 1 and all(map(NUMBERED.search, found)):
        message = f"Several fields have this label. In order, they are {quote_all(found)}."
        hint = "Give the `dictionary`, or say which is meant under `rename`."
        return Problem(sheet.name, message, hint, column=heading)
    if len(found) > 1 or sheet.repeated.intersection(found):
        message = "Several columns have this heading."
        return Problem(sheet.name, message, "Rename or remove all but one.", column=heading)
    return None


def _recode_cells(cells: Cells, recode: Mapping[str, str]) -> Cells:
    if not recode:
        return cells
    loose = {loose_key(old): new for old, new in recode.items()}

    def new(text: str) -> str | None:
        for form in (text, cells.labels.get(text, text)):
            if form in recode or loose_key(form) in loose:
                return recode.get(form, loose[loose_key(form)])
        return None

    changed = [new(text) for text in cells.texts]
    texts = [old if text is None else text for old, text in zip(cells.texts, changed, strict=True)]
    labels = {
        c: label for c, label in cells.labels.items() if new(c) is None and c not in recode.values()
    }
    stored = cells.is_stored | np.array([text is not None for text in changed], bool)
    return replace(cells.with_texts(texts), labels=labels, stored=stored)
