"""Questions about how the files are read: missing codes, the order of dates, the decimal mark."""

from collections.abc import Collection
from dataclasses import replace

from ..errors import Problem
from ..intake import Sheet, type_sheet
from ..plan.data import Dialect
from .exports import Export, Exports
from .questions import QuestionForm, as_options

PART = "Reading the files"
MOST_OFFERED = 50
_SETTINGS = {
    "date_order": {"day-first": "Day first", "month-first": "Month first"},
    "decimal": {
        ".": "A point: 1.250 is one and a quarter",
        ",": "A comma: 1,250 is one and a quarter",
    },
}


def ask_missing(
    form: QuestionForm, exports: Exports, numbers: Collection[str] = ()
) -> tuple[str, ...]:
    """Ask which codes mean a missing value in every file. None is proposed, as each drops data.

    The options are these `numbers`, and the words that stand in columns of numbers or dates.
    """
    unread = (p for table in exports.tables for p in table.infer_types().problems)
    values = {p.value for p in unread if p.fatal and "`missing`" in p.hint}
    strays = sorted(value for value in values if not any(map(str.isdigit, value)))[:MOST_OFFERED]
    form.part = PART
    chosen = form.ask_some(
        "missing",
        "Codes for a missing value",
        as_options([*numbers, *strays]),
        (),
        "In every file. Blanks, NA and a full stop are missing already. Type any other.",
        open_ended=True,
    )
    if numbers:
        form.doubt(f"These may be codes, but are read as values: {', '.join(numbers)}.")
    return chosen


def ask_dialect(
    form: QuestionForm,
    exports: Exports,
    table: Export,
    headings: Collection[str],
    missing: tuple[str, ...],
) -> dict[str, str]:
    """Ask for the date order or decimal mark, if the columns in use leave it in doubt."""
    form.part, form.row = PART, ""
    key = (table, frozenset(headings), missing)
    doubts = exports.cache.get(key, lambda: _ambiguous_settings(table, headings, missing))
    settings = {}
    for setting, (problem, likely) in doubts.items():
        asked = "which comes first" if setting == "date_order" else "which is the decimal mark"
        label = f'{table.title} has "{problem.value}": {asked}?'
        settings[setting] = form.ask_one(
            f"{setting}:{table.title}", label, _SETTINGS[setting], likely
        )
    return settings


def _ambiguous_settings(
    table: Export, headings: Collection[str], missing: tuple[str, ...]
) -> dict[str, tuple[Problem, str]]:
    """Return each setting that is in doubt, with its problem and a proposed answer.

    The proposal comes from the file's other columns, and is "" if they do not settle it.
    """

    def only(kept: Collection[str]) -> Sheet:
        return replace(table.sheet, columns={h: table.sheet.columns[h] for h in kept})

    doubts = {}
    whole = table.infer_types(missing)
    for problem in type_sheet(only(headings), Dialect(missing=missing)).problems:
        for setting, choices in _SETTINGS.items():
            if f"{setting} = " not in problem.hint or setting in doubts:
                continue
            readings = {
                choice: type_sheet(
                    only([problem.column]),
                    Dialect.model_validate({setting: choice, "missing": missing}),
                ).table[problem.column]
                for choice in ([] if problem in whole.problems else choices)
            }
            agreeing = (
                c for c, read in readings.items() if read.equals(whole.table[problem.column])
            )
            doubts[setting] = problem, next(agreeing, "")
    return doubts
