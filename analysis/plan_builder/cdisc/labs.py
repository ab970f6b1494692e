"""The keys of `[labs.NAME]`, from ADLB, ADVS, ADEG and their variants, or LB, VS and EG."""

import re
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...plan import code
from ..arms import Arms
from ..clues import words
from ..entries import Entries, Keys
from ..exports import Export, ExportColumn, levels_of
from ..questions import QuestionForm
from .standard import MEASUREMENTS, kind_of
from .study import Study, texts_of, values_like

_DOMAINS = {"laboratory": "LB", "vital signs": "VS", "electrocardiograms": "EG"}
# Each key's headings in ADaM, and then in SDTM after the domain's two letters.
_HEADINGS = {
    "test": (("PARAMCD",), ("TESTCD",)),
    "name": (("PARAM",), ("TEST",)),
    "number": (("AVAL",), ("STRESN", "STRESC", "ORRES")),
    "text": (("AVALC",), ("STRESC",)),
    "unit": (("AVALU",), ("STRESU",)),
    "low": (("ANRLO", "A1LO"), ("STNRLO",)),
    "high": (("ANRHI", "A1HI"), ("STNRHI",)),
    "baseline": (("ABLFL",), ("LOBXFL", "BLFL")),
}
_AS_COLLECTED = {"unit": "ORRESU", "low": "ORNRLO", "high": "ORNRHI"}
_LIVER = {
    "alt": re.compile(r"(?i)^(ALT|ALAT|SGPT)(SI)?$"),
    "ast": re.compile(r"(?i)^(AST|ASAT|SGOT)(SI)?$"),
    "bilirubin": re.compile(r"(?i)^(BILI|TBILI?|TBL|BILI?TOT)(SI)?$"),
    "alp": re.compile(r"(?i)^(ALP|ALKP|ALKPH|ALKPHOS)(SI)?$"),
}
_POSITION = re.compile(r"(?i)\b(supine|lying|recumbent|sitting|seated|standing)\b")
_NUMBER = r"^[<>≤≥=\s]*[-+]?[.,]?\d[\d.,]*([eE][-+]?\d+)?$"
_DRUG_LEVEL = re.compile(r"\b(anti ?drug|drug (level|concentration)|trough)\b")
_PLAIN_WORDS = re.compile(r"placebo|dose|high|active|control|treatment|standard|daily|weekly")


@dataclass(frozen=True)
class Measurements:
    """A table of laboratory values or vital signs, with the tests that are worth screening."""

    table: Export
    columns: dict[str, ExportColumn]  # by the keys of _HEADINGS
    tests: frozenset[str]
    left_out: tuple[str, ...]


def ask_measurements(form: QuestionForm, study: Study, arms: Arms) -> list[Measurements]:
    """Ask which tables to screen. One whose tests a longer one has is not proposed."""
    key = ("measurements", study.layout.signature, arms.treatment, arms.control, arms.others)
    tables = sorted(study.tables(*MEASUREMENTS), key=lambda table: -len(table.sheet.rows))
    read = (t.cache.get(key, partial(_read_table, study, t, arms)) for t in tables)
    found = {one.table.title: one for one in read if one}
    if not found:
        return []
    likely, seen = [], set[str]()
    for title, one in found.items():
        if len(one.tests & seen) < len(one.tests) / 2:
            likely.append(title)
            seen |= one.tests
    titles = {title: title for title in found}
    label = "Laboratory values and vital signs"
    return [found[title] for title in form.ask_some("labs", label, titles, likely)]


def _read_table(study: Study, table: Export, arms: Arms) -> Measurements | None:
    """Return a table's standard columns and its tests, or None if it has no numeric results."""
    domain, is_adam = _DOMAINS[kind_of(table)], study.column(table, "PARAMCD") is not None
    found = {
        key: study.column(table, *(adam if is_adam else (domain + end for end in sdtm)))
        for key, (adam, sdtm) in _HEADINGS.items()
    }
    columns = {key: column for key, column in found.items() if column and column.distinct}
    if not {"test", "number"} <= set(columns):
        return None
    if columns["number"].heading.upper().endswith("ORRES"):  # its limits are in its own units
        found = {key: study.column(table, domain + end) for key, end in _AS_COLLECTED.items()}
        columns = {k: c for k, c in (columns | found).items() if c and c.distinct}
    test, number = columns["test"], columns["number"]
    is_result = _rows_matching(number, _NUMBER) | _rows_matching(
        columns.get("text", number), _NUMBER
    )
    if (kind := study.column(table, "PARAMTYP")) is not None:
        is_result &= kind.values.ne("DERIVED").to_numpy()
    names = columns.get("name", test).values[is_result].groupby(test.values, observed=True).first()
    tests = {
        code(level)
        for level, name in names.items()
        if not (code(level).startswith("_") or _measures_the_drug(str(name), arms))
    }
    left_out = tuple(level for level in levels_of(test.values) if level not in tests)
    return Measurements(table, columns, frozenset(tests), left_out) if tests else None


def _rows_matching(column: ExportColumn, pattern: str) -> np.ndarray:
    """Return whether each row, as it was written, matches a pattern."""
    cells = column.export.sheet.columns[column.heading]
    return cells.matching(pattern)[cells.codes]


def _measures_the_drug(name: str, arms: Arms) -> bool:
    """Return whether a test's name suggests the drug's own level, which would give the arm away."""
    spelt = words(" ".join([arms.treatment, arms.control, *arms.others])).split()
    drugs = {word for word in spelt if len(word) > 4 and not _PLAIN_WORDS.fullmatch(word)}
    return bool(_DRUG_LEVEL.search(words(name)) or drugs & set(words(name).split()))


def lab_keys(study: Study, one: Measurements, entries: Entries) -> Keys:
    """Return one table's keys, and add what they need to the plan's other entries."""
    name, table, test = entries.name, one.table, one.columns["test"]
    named = {k: name(c) for k, c in one.columns.items() if k not in ("number", "text")}
    keys: Keys = {"label": _label(study, one), "table": name.table(table)}
    keys |= {"where": _counted_rows(study, one, entries), **named, "value": _value(one, entries)}
    is_adam = test.heading.upper() == "PARAMCD"
    for number, text in (("AVISITN", "AVISIT"),) * is_adam + (("VISITNUM", "VISIT"),):
        visits = [c for h in (number, text) if (c := study.column(table, h)) and c.distinct]
        if visits:
            keys |= dict(zip(("visit", "visit_name"), map(name, visits), strict=False))
            break
    places = (study.column(table, heading) for heading in ("ATPT", "VSPOS"))
    if position := next((c for c in places if c and values_like(c, _POSITION)[1:]), None):
        keys["position"] = name(position)
    liver = {key: values_like(test, pattern) for key, pattern in _LIVER.items()}
    if "high" in named and liver["bilirubin"] and (liver["alt"] or liver["ast"]):
        keys["liver"] = {key: codes for key, codes in liver.items() if codes}
    return keys


def _label(study: Study, one: Measurements) -> str:
    kind = kind_of(one.table)
    label = "Laboratory values" if kind == "laboratory" else kind.capitalize()
    return f"{label} ({one.table.stem.upper()})" if study.tables(kind)[1:] else label


def _value(one: Measurements, entries: Entries) -> str:
    """Return the result's column. The text is used where a result such as "<5" has no number."""
    number, text = one.columns["number"], one.columns.get("text")
    if text is None or text is number or not _rows_matching(text, "^[<>≤≥]").any():
        return entries.name(number)
    if not (number.values.notna() & (texts_of(text) == "")).any():
        return entries.name(text)
    both = [entries.name(text), entries.name(number)]
    entries.tables[one.table]["variables"] = {name: {"type": "entry"} for name in both}
    table = entries.name.table(one.table)
    return entries.derive(f"{table} result", label="Result", table=table, first_known=both)


def _counted_rows(study: Study, one: Measurements, entries: Entries) -> list[object]:
    """Return the conditions for a measured result. A derived row counts only as the baseline."""
    name, where = entries.name, list[object]()
    if one.left_out:
        where.append({"column": name(one.columns["test"]), "is_not": one.left_out})
    derived, baseline = study.column(one.table, "DTYPE"), one.columns.get("baseline")
    if derived and derived.distinct:
        measured: object = {"column": name(derived), "missing": True}
        if baseline and (derived.values.notna() & baseline.values.eq("Y")).any():
            table, either = name.table(one.table), [measured, name(baseline)]
            measured = entries.derive(f"{table} counted", table=table, any_of=either)
        where.append(measured)
    return where
