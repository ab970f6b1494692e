"""Stata, SPSS and SAS files, with their labels and missing codes."""

import datetime
import io
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ..plan.data import Source
from .heading import Sought, assemble
from .problems import check_shape, refuse
from .sheet import PADDING, Cells, Sheet

PACKAGES = {"dta": "Stata", "sav": "SPSS", "por": "SPSS", "xport": "SAS", "sas7bdat": "SAS"}
_XPORT_RECORD = 80


def text_of(value: object) -> str:
    """A stored value as a CSV file would hold it."""
    if isinstance(value, str):
        return value.strip(PADDING)
    if value is None or value != value:
        return ""
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e18 else str(value)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value)


def stored_cells(values: Any, single_precision: bool = False) -> Cells:
    """Cells from a format that tells numbers from text."""
    codes, distinct = pd.factorize(np.asarray(values, object), use_na_sentinel=False)
    if single_precision:  # 3.28 is held as 3.2799999713...
        distinct = [float(str(np.float32(v))) if isinstance(v, float) else v for v in distinct]
    stored = np.array([isinstance(value, int | float) for value in distinct], bool)
    return Cells(codes, pa.array([text_of(value) for value in distinct], pa.string()), stored)


def read_statistical(file: str, content: bytes, kind: str, source: Source, sought: Sought) -> Sheet:
    import pyreadstat

    package = PACKAGES[kind]
    damaged = f"The file is damaged or cut short, or is not a {package} file."
    if kind == "xport" and len(content) % _XPORT_RECORD:
        refuse(file, damaged, "Export it again.")
    read = getattr(pyreadstat, f"read_{kind}")
    settings = {"encoding": source.encoding} if source.encoding and kind != "por" else {}
    try:
        _, meta = read(io.BytesIO(content), metadataonly=True, **settings)
        check_shape(file, meta.number_rows or 0, meta.number_columns)
        names = [name for name in meta.column_names if not sought.skip(name)]
        data, meta = read(io.BytesIO(content), usecols=names, output_format="dict", **settings)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, OverflowError, ValueError):
        refuse(
            file,
            f"{damaged} Its text may also be in another code page.",
            'Export it again, or name the code page, such as encoding = "cp1252".',
        )
    columns = {}
    for name in names:
        cells = stored_cells(data[name], meta.readstat_variable_types[name] == "float")
        labels = {
            text_of(value): label.strip()
            for value, label in meta.variable_value_labels.get(name, {}).items()
            if label.strip()
        }
        gaps = meta.missing_ranges.get(name, ())
        columns[name] = replace(cells, labels=labels) if not gaps else replace(cells, labels=labels)
    rows = np.arange(len(data[names[0]]) if names else 0) + 1
    sheet = assemble(file, package, columns.items(), rows, 0)
    titles = meta.column_names_to_labels
    return replace(sheet, labels={name: titles[name] for name in names if titles.get(name)})
