"""Stata, SPSS and SAS files, with their labels, dates and missing codes."""

import io
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np
import pandas as pd
import pyarrow as pa

from ...errors import Problem
from ...plan.data import Source
from ..problems import check_shape, refuse
from ..sheet import Cells, Sheet
from ..values.value_labels import says_missing
from .encoding import BYTEWISE, guessed_encoding_problem
from .heading import SoughtHeadings
from .package_dates import find_unit
from .stored import stored_cells, text_of
from .truncation import is_cut_short
from .xport import count_data_sets, restore_tags

PACKAGES = {"dta": "Stata", "sav": "SPSS", "por": "SPSS", "xport": "SAS", "sas7bdat": "SAS"}
_WESTERN = "cp1252"


def read_statistical(
    file: str, content: bytes, kind: str, source: Source, sought: SoughtHeadings
) -> Sheet:
    """Return a Stata, SPSS or SAS file as a Sheet. `kind` is a key of PACKAGES."""
    import pyreadstat

    if kind == "xport" and count_data_sets(content) > 1:
        refuse(file, "The file holds several data sets.", "Export each to a file of its own.")
    unreadable = (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, OverflowError, ValueError)
    with suppress(*unreadable):
        return _make_sheet(file, kind, *_read(file, content, kind, source.encoding, sought), None)
    # Older files do not say which code page they are in, and newer ones may have a stray byte.
    stated = None
    with suppress(*unreadable):
        read = getattr(pyreadstat, f"read_{kind}")
        stated = read(io.BytesIO(content), metadataonly=True, output_format="dict")[1].file_encoding
    try:
        meta, data = _read(file, content, kind, "ISO-8859-1", sought.bytewise())
    except unreadable:
        _refuse_damaged(file, kind)
    return _make_sheet(file, kind, meta, data, source.encoding or stated or "utf-8")


def _refuse_damaged(file: str, kind: str) -> NoReturn:
    message = f"The file is damaged or cut short, or is not a {PACKAGES[kind]} file."
    refuse(file, message, "Export or copy it again.")


def _read(
    file: str, content: bytes, kind: str, encoding: str | None, sought: SoughtHeadings
) -> tuple[Any, dict[str, list[object]]]:
    """Return pyreadstat's metadata for the whole file, and the values of the kept columns."""
    import pyreadstat

    read = getattr(pyreadstat, f"read_{kind}")
    settings: dict[str, object] = {"output_format": "dict", "disable_datetime_conversion": True}
    if encoding and kind != "por":
        settings["encoding"] = encoding
    # With `user_missing`, SPSS lists its missing ranges, and Stata and SAS give .a as "a".
    about = {"user_missing": True} if kind == "sav" else {}
    tagged = {"user_missing": True} if kind in ("dta", "sas7bdat") else {}
    _, meta = read(io.BytesIO(content), metadataonly=True, **settings, **about)
    check_shape(file, meta.number_rows or 0, meta.number_columns)
    names = [name for name in meta.column_names if not sought.skip(name)]
    data, whole = read(io.BytesIO(content), usecols=names, **settings, **tagged)
    if not meta.column_names or (names and is_cut_short(content, kind, meta, len(data[names[0]]))):
        _refuse_damaged(file, kind)
    for name in names if kind == "xport" else ():
        if meta.readstat_variable_types[name] != "string":
            restore_tags(content, meta.variable_storage_width, name, data[name])
    meta.variable_value_labels = whole.variable_value_labels
    return meta, {name: data[name] for name in names}


@dataclass
class _Decoder:
    """Decodes text that was read a byte to a character, and notes whether it had to guess."""

    encoding: str | None  # None for text that is decoded already
    has_guessed: bool = False

    def __call__(self, text: str) -> str:
        if not self.encoding or text.isascii():
            return text
        try:
            return text.encode(BYTEWISE).decode(self.encoding)
        except (UnicodeDecodeError, LookupError):
            self.has_guessed = True
            return text.encode(BYTEWISE).decode(_WESTERN, "replace")


def _make_sheet(
    file: str, kind: str, meta: Any, data: dict[str, list[object]], encoding: str | None
) -> Sheet:
    package, columns, titles, problems = PACKAGES[kind], {}, {}, []

    def warn(heading: str, message: str, hint: str) -> None:
        problems.append(Problem(file, message, hint, column=heading, fatal=False))

    for name, values in data.items():
        decode = _Decoder(encoding)
        heading, labels = decode(name), _value_labels(name, meta, decode)
        type_ = meta.readstat_variable_types[name]
        if type_ == "string":
            cells = stored_cells([decode(str(v or "")) for v in values] if encoding else values)
        else:
            display = meta.original_variable_types.get(name) or ""
            cells, period = _number_cells(values, type_ == "float", package, display, labels)
            if period:
                message = f"Each value is a {period}, and was read as its first day."
                warn(heading, message, "Export full dates, if there are any.")
        if (
            kind == "dta"
            and name in meta.variable_to_label
            and name not in meta.variable_value_labels
        ):
            message = "This column's value labels are not in the file, which may be cut short."
            warn(heading, message, "Export it again, or give the column's `labels` in the plan.")
        columns[heading] = replace(cells, labels=labels)
        if title := meta.column_names_to_labels.get(name):
            titles[heading] = decode(title).strip()
        if decode.has_guessed:
            problems.append(replace(guessed_encoding_problem(file, _WESTERN), column=heading))
    rows = np.arange(len(next(iter(data.values()), ()))) + 1
    return Sheet(file, package, columns, rows, titles, problems=tuple(problems))


def _value_labels(name: str, meta: Any, decode: Callable[[str], str]) -> dict[str, str]:
    """Return labels in the order of their codes, less those that the file declares missing."""
    labels = meta.variable_value_labels.get(name, {})
    is_text = meta.readstat_variable_types[name] == "string"
    ranges = meta.missing_ranges.get(name, ())
    codes = [
        code
        for code in labels
        if isinstance(code, str) == is_text
        and not any(one["lo"] <= code <= one["hi"] for one in ranges)
    ]
    pairs = ((text_of(code), labels[code]) for code in sorted(codes))
    return {decode(code): decode(label).strip() for code, label in pairs if label.strip()}


def _number_cells(
    values: Sequence[object], is_single: bool, package: str, display: str, labels: dict[str, str]
) -> tuple[Cells, str]:
    """Return a numeric column with dates as ISO text, and the period of each, such as "week"."""
    codes, found = pd.factorize(np.asarray(values, object), use_na_sentinel=False)
    distinct = found.tolist()
    numbers = [v for v in distinct if isinstance(v, int | float) and math.isfinite(v)]
    unit = find_unit(package, display, numbers)

    def write(value: object) -> str:
        if isinstance(value, str):
            return f".{value}"
        if not isinstance(value, int | float) or not math.isfinite(value):
            return text_of(value)
        if not unit:  # in single precision, 3.28 is held as 3.2799999713...
            return text_of(float(str(np.float32(value))) if is_single else value)
        if label := labels.get(code := text_of(value)):  # a code, and so no date
            return code if says_missing(label) else label
        return unit.write(value)

    texts = pa.array(map(write, distinct), pa.string())
    return Cells(codes, texts, np.ones(len(distinct), bool)), unit.period if unit else ""
