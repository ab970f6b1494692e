"""Questions about how the files are read: missing codes, the order of dates, the decimal mark."""

from collections.abc import Collection
from dataclasses import replace

from ..errors import Problem
from ..intake import Sheet, type_sheet
from ..plan import code
from ..plan.data import Dialect
from .exports import Export, Exports
from .layout import likely_identifier
from .questions import QuestionForm, as_options

PART = "Reading the files"
MOST_OFFERED = 50
_NEGATIVE_CODES = (-9, -88, -99, -888, -999, -9999)
_LARGE_CODES = (99, 888, 999, 9999)
_SETTINGS = {
    "date_order": {"day-first": "Day first", "month-first": "Month first"},
    "decimal": {
        ".": "A point: 1.250 is one and a quarter",
        ",": "A comma: 1,250 is one and a quarter",
    },
}


def ask_missing(form: QuestionForm, exports: Exports) -> tuple[str, ...]:
    """Ask which codes mean a missing value, in every file."""
    likely, doubtful, strays = exports.cache.get("missing", lambda: _missing_codes(exports))
    form.part = PART
    chosen = form.ask_some(
        "missing",
        "Codes for a missing value",
        as_options([*likely, *doubtful, *strays]),
        likely,
        "In every file. Blanks, NA and a full stop are missing already. Type any other.",
        open_ended=True,
    )
    form.notes += [
        f"{value} looks like a code for a missing value in {heading}, but like a real value in "
        f'another column. It is analysed as it stands, unless you choose it under "{PART}".'
        for value, heading in doubtful.items()
        if value not in chosen
    ]
    return chosen


def _missing_codes(exports: Exports) -> tuple[list[str], dict[str, str], list[str]]:
    """Return the likely codes for a missing value, the doubtful ones, and stray words.

    A likely code, such as -99, lies far from the other values in every column that has it. A
    doubtful one does so in only some columns. A stray word stands in a column of numbers or dates.
    """
    apart: dict[str, str] = {}
    real: set[str] = set()
    strays: set[str] = set()
    for table in exports.tables:
        id_ = likely_identifier(table)
        for column in (c for c in table.columns() if c.is_number and c.heading != id_):
            values = column.values.dropna()
            suspects = values.isin([*_NEGATIVE_CODES, *_LARGE_CODES])
            rest = values[~suspects]
            for value in values[suspects].unique():
                if rest.min() >= 0 if value < 0 else value > 3 * rest.max():
                    apart.setdefault(code(float(value)), column.heading)
                else:
                    real.add(code(float(value)))
        unread = (
            p.value for p in table.infer_types().problems if p.fatal and "`missing`" in p.hint
        )
        strays |= {value for value in unread if not any(map(str.isdigit, value))}
    doubtful = {value: heading for value, heading in apart.items() if value in real}
    return sorted(apart.keys() - real), doubtful, sorted(strays)[:MOST_OFFERED]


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
