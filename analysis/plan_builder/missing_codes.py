"""Numbers that may be codes for a missing value. None is dropped until the user says so."""

from collections.abc import Iterator

from ..plan import code
from . import clues
from .answers import FormAnswers
from .exports import Codes, ExportColumn, Exports
from .identifiers import likely_identifier
from .questions import QuestionForm

_NEGATIVE_CODES = (-9, -88, -99, -888, -999, -9999)
_LARGE_CODES = (99, 888, 999, 9999)
_MEANINGS = {"real": "A real value", "missing": "A code for missing"}


def find_suspects(exports: Exports) -> dict[str, list[str]]:
    """Return, by each column's key, the usual codes that lie far from its other values."""

    def find() -> dict[str, list[str]]:
        return {
            column.key: codes
            for table in exports.tables
            for column in table.columns()
            if column.is_number
            and column.heading != likely_identifier(table).heading
            and not (column.is_named(clues.SITES[0]) or column.is_named(clues.CLUSTERS))
            and (codes := list(_far_codes(column)))
        }

    return exports.cache.get("suspects", find)


def _far_codes(column: ExportColumn) -> Iterator[str]:
    values = column.values.dropna()
    suspects = values.isin([*_NEGATIVE_CODES, *_LARGE_CODES])
    rest = values[~suspects]
    for value in sorted(values[suspects].unique()):
        if rest.min() >= 0 if value < 0 else value > 3 * rest.max():
            yield code(float(value))
    if (rest == 9).sum() > 2 and rest[rest != 9].isin(range(5)).all() and rest.nunique() > 2:
        yield "9"  # beside a few codes from 0 to 4


def _key(column_key: str, value: str) -> str:
    return f"code:{column_key}:{value}"


def confirmed_codes(form: QuestionForm, exports: Exports) -> Codes:
    """Return each column's key and code that the user has said is missing."""
    return frozenset(
        (key, value)
        for key, values in find_suspects(exports).items()
        for value in values
        if form.given.get(_key(key, value)) == "missing"
    )


def ask_codes(form: QuestionForm, exports: Exports, answers: FormAnswers) -> None:
    """Ask about each such number that the plan reads. One in the primary model must be answered."""
    suspects = find_suspects(exports)
    modelled = [*answers.covariates, *(answers.outcomes[0].columns if answers.outcomes else ())]
    others = [*answers.baseline, *(column for one in answers.outcomes for column in one.columns)]
    for column in dict.fromkeys([*modelled, *others]):
        is_label = column in (answers.site, answers.design.cluster)
        for value in () if is_label else suspects.get(column.key, ()):
            if value not in answers.layout.missing:
                label = f"{value} in {answers.layout.title(column)}"
                proposed = "" if column in modelled else "real"
                form.ask_one(_key(column.key, value), label, _MEANINGS, proposed)
                form.doubt("It lies far from the other values, as a code for missing would.")
