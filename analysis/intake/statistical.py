"""Stata, SPSS and SAS files, with their labels and missing codes."""

import io
from dataclasses import replace
from typing import Any

import numpy as np

from ..plan.data import Source
from .encoding import guessed
from .heading import Sought
from .problems import check_shape, refuse
from .sheet import Cells, Sheet
from .stored import stored_cells, text_of

PACKAGES = {"dta": "Stata", "sav": "SPSS", "por": "SPSS", "xport": "SAS", "sas7bdat": "SAS"}
_XPORT_RECORD = 80
_WESTERN = "cp1252"


def read_statistical(file: str, content: bytes, kind: str, source: Source, sought: Sought) -> Sheet:
    import pyreadstat

    damaged = f"The file is damaged or cut short, or is not a {PACKAGES[kind]} file."
    if kind == "xport" and len(content) % _XPORT_RECORD:
        refuse(file, damaged, "Export it again.")
    # Older files do not say which code page they are in.
    for encoding in [source.encoding] if source.encoding else [None, _WESTERN]:
        try:
            sheet = _read(file, content, kind, encoding, sought)
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, OverflowError, ValueError):
            continue
        if encoding == source.encoding:
            return sheet
        return replace(sheet, problems=(guessed(file, _WESTERN), *sheet.problems))
    refuse(file, damaged, "Export it again. If the plan gives its `encoding`, check that too.")


def _read(file: str, content: bytes, kind: str, encoding: str | None, sought: Sought) -> Sheet:
    import pyreadstat

    read = getattr(pyreadstat, f"read_{kind}")
    settings = {"output_format": "dict"}
    if encoding and kind != "por":
        settings["encoding"] = encoding
    _, meta = read(io.BytesIO(content), metadataonly=True, **settings)
    check_shape(file, meta.number_rows or 0, meta.number_columns)
    names = [name for name in meta.column_names if not sought.skip(name)]
    data, meta = read(io.BytesIO(content), usecols=names, **settings)
    columns = {name: _cells(data[name], name, meta) for name in names}
    rows = np.arange(len(data[names[0]]) if names else 0) + 1
    titles = meta.column_names_to_labels
    labels = {name: titles[name].strip() for name in names if titles.get(name)}
    return Sheet(file, PACKAGES[kind], columns, rows, labels)


def _cells(values: list[object], name: str, meta: Any) -> Cells:
    """pyreadstat has already blanked the values that the file declares missing."""
    labels = meta.variable_value_labels.get(name, {})
    return replace(
        stored_cells(values, single_precision=meta.readstat_variable_types[name] == "float"),
        labels={text_of(value): label.strip() for value, label in labels.items() if label.strip()},
    )
