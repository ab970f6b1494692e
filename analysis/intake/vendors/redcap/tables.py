"""Fit part of an export to one of a plan's tables."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import pandas as pd
from pydantic import BaseModel

from ....errors import Problem
from ....plan import Plan
from ....plan.conditions import Condition
from ....plan.data import Source
from ....plan.outcomes import Outcome
from ...piece import MISSING
from ...problems import Problems, quote_all
from ...sheet import Cells, fold
from .events import find_names, without_arms
from .export import RedcapSheet
from .headings import EVENT, GROUP, INSTANCE
from .missing import find_missing_codes, is_spelt_out, without_values
from .values import STATUSES


def without_repeating_forms(sheet: RedcapSheet, plan: Plan, kept: Collection[str]) -> RedcapSheet:
    """Leave a repeating form's columns, but for those `kept`, to the table that reads that form."""
    sources = (one for table in plan.files.values() for one in (table, *table.sources.values()))
    forms = (sheet.contents.find_form(one.form) for one in sources if one.form)
    theirs = {name for form in forms if form and form.repeats for name in form.columns}
    columns = {n: c for n, c in sheet.columns.items() if n in kept or n not in theirs}
    return replace(sheet, columns=columns)


def without_repeating_events(sheet: RedcapSheet, id_: str) -> RedcapSheet:
    """Leave out each event that someone has repeated, for a table with one row a visit."""
    if not {EVENT, INSTANCE} <= set(sheet.columns):
        return sheet
    frame = pd.DataFrame({n: sheet.columns[n].by_row() for n in (id_, EVENT, INSTANCE)})
    again = frame.duplicated([id_, EVENT]) & ~frame.duplicated()
    return sheet.take(~frame[EVENT].isin(frame[EVENT][again]).to_numpy())


def in_plans_words(
    sheet: RedcapSheet,
    headings: Mapping[str, str],
    plan: Plan,
    table: str,
    source: Source,
    problems: Problems,
) -> RedcapSheet:
    """Blank the missing-data codes, and spell events, groups and statuses as the plan does."""
    columns, uses = dict(sheet.columns), list(_named_values(plan))
    for name, heading in headings.items():
        variable, cells = plan.variable(name, table), columns[heading]
        named = [*variable.codes, *variable.labels.values(), *source.recode.get(name, ())]
        named += [value for column, value in uses if column == name]
        if heading in (EVENT, GROUP):
            spelt = {old: new for new in named for old in find_names(new, cells.texts)}
            cells = _respell(cells, spelt, named)
            if (
                heading == EVENT
                and name not in plan.allocation.columns
                and plan.data.id in headings
            ):
                cells = without_arms(cells, columns[headings[plan.data.id]], named)
        elif heading in sheet.statuses:
            words = set(map(fold, named))
            cells = _respell(cells, {c: w for c, w in STATUSES.items() if fold(w) in words}, named)
        elif name != plan.data.id:
            declared = (*source.missing, *variable.missing)
            cells = _without_codes(sheet, heading, named, declared, problems)
        columns[heading] = cells
    return replace(sheet, columns=columns)


def _respell(cells: Cells, spelt: Mapping[str, str], named: Collection[str]) -> Cells:
    return cells.with_texts([t if t in named else spelt.get(t, t) for t in cells.texts])


def _named_values(part: object) -> Iterator[tuple[str, str]]:
    """Yield each column and value that a part of a plan names together."""
    if isinstance(part, Plan):
        factors = part.allocation.all_factors.values()
        yield from ((factor.column, arm) for factor in factors for arm in factor.arms)
    if isinstance(part, Outcome):
        yield from ((part.column, one) for one in (*part.event, *part.competing, *part.levels))
    if isinstance(part, Condition):
        yield from ((part.column, value) for value in (*(part.is_ or ()), *(part.is_not or ())))
    elif isinstance(part, BaseModel):
        yield from _named_values([getattr(part, key) for key in type(part).model_fields])
    elif isinstance(part, dict | tuple | list):
        for inner in part.values() if isinstance(part, dict) else part:
            yield from _named_values(inner)


def _without_codes(
    sheet: RedcapSheet,
    heading: str,
    named: Collection[str],
    declared: Collection[str],
    problems: Problems,
) -> Cells:
    """Return a column with its missing-data codes blank.

    With no dictionary, a code could be a real choice, so a warning says how it was read.
    """
    cells, real = sheet.columns[heading], set(map(fold, named))
    codes = [code for code in find_missing_codes(cells, declared) if fold(code) not in real]
    guessed = [c for c in codes if c.lower() not in MISSING and not is_spelt_out(c, declared)]
    has_lettered_choices = cells.matching("^[A-Z]+$").sum() > len(guessed) + 1  # as EU, AS and NA
    if has_lettered_choices and "NA" in cells.texts and "na" not in real:
        guessed.append("NA")
    guessed = [code for code in guessed if code not in declared]
    if guessed and heading not in sheet.described:
        message = (
            f"Taken for REDCap's missing-data codes, and read as missing: {quote_all(guessed)}."
        )
        hint = "Confirm that under `missing`. For a real choice, give the `dictionary` or `levels`."
        problems.add(Problem(sheet.name, message, hint, column=heading, fatal=False))
    return without_values(cells, codes)
