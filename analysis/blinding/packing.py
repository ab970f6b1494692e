"""A view's contents as CSV files that anyone can read, and that come back exactly as typed."""

import io
import json
import re
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from ..errors import Problem
from .allocation import ParticipantArms
from .arms import View
from .contents import Contents
from .places import Places

_INDEX = "tables.json"
_ALLOCATION = "allocation.csv"
_FACTOR = "allocation.{}.csv"
# Format 1 has another name for a problem's hint.
_STORED_AS, _READ_AS = {"hint": "mend"}, {"mend": "hint"}
# Text that a spreadsheet would run or a parser would change is stored as ' and its JSON escapes.
_NEEDS_ESCAPE = re.compile(r"^$|^[\s'=+@]|^-(?![\d.]+\Z)|[\x00-\x1f]")


def pack(view: View, contents: Contents, id_: str) -> dict[str, bytes]:
    """Return a view's contents as files by name, in a folder named for the view."""
    files: dict[str, bytes] = {}
    described = {}
    for name, table in contents.tables.items():
        stem = re.sub(r"[^a-z0-9_-]", "_", name.lower())[:60]
        while f"{stem}.csv" in (*files, _ALLOCATION):
            stem += "_"
        files[f"{stem}.csv"] = _write_csv(table)
        types = {column: _type_of(table[column]) for column in table}
        described[name] = {"file": f"{stem}.csv", "rows": len(table), "columns": types}
    if contents.arm_of is not None:
        who = contents.tables["participants"][id_].to_numpy()
        further = {_FACTOR.format(name): one.of for name, one in contents.factors.items()}
        for file, arms in {_ALLOCATION: contents.arm_of, **further}.items():
            files[file] = _write_csv(pd.DataFrame({"participant": who, "arm": arms.astype(object)}))
    index: dict[str, object] = {
        "tables": described,
        "labels": contents.labels,
        "problems": [_rename_keys(asdict(one), _STORED_AS) for one in contents.problems],
        "arms": contents.arms,
        "key": contents.key,
        "places": {name: _places_text(one) for name, one in contents.places.items()},
    }
    if contents.factors:
        index["factors"] = {name: one.arms for name, one in contents.factors.items()}
    files[_INDEX] = json.dumps(index, indent=1, default=int).encode() + b"\n"
    return {f"{view}/{name}": content for name, content in files.items()}


def unpack(view: View, files: Mapping[str, bytes]) -> Contents:
    """Return the contents that `pack` stored."""
    index = json.loads(files[f"{view}/{_INDEX}"])
    tables = {
        name: _read_table(files[f"{view}/{about['file']}"], about["columns"], about["rows"])
        for name, about in index["tables"].items()
    }

    def read_arms(file: str) -> pd.Series:
        types = {column: {"type": "object"} for column in ("participant", "arm")}
        return _read_table(files[f"{view}/{file}"], types, len(tables["participants"]))["arm"]

    return Contents(
        tables,
        index["labels"],
        {name: tuple(table) for name, table in tables.items()},
        tuple(Problem(**_rename_keys(one, _READ_AS)) for one in index["problems"]),
        tuple(index["arms"]),
        read_arms(_ALLOCATION) if index["arms"] else None,
        index["key"],
        # The first release stored no places.
        {name: _parse_places(one) for name, one in index.get("places", {}).items()},
        {
            name: ParticipantArms(read_arms(_FACTOR.format(name)), tuple(arms))
            for name, arms in index.get("factors", {}).items()
        },
    )


def _rename_keys(fields: Mapping[str, Any], names: Mapping[str, str]) -> dict[str, Any]:
    return {names.get(key, key): value for key, value in fields.items()}


def _places_text(places: Places) -> dict[str, Any]:
    """Return places for the index, each list of numbers as one string so that it takes one line."""
    lists = {"sources": places.sources, "rows": places.rows}
    texts = {k: " ".join(map(str, v.tolist())) for k, v in lists.items() if v is not None}
    return {"files": places.files, **texts}


def _parse_places(stored: Mapping[str, Any]) -> Places:
    lists = {k: np.array(stored[k].split(), int) for k in ("sources", "rows") if k in stored}
    return Places(tuple(stored["files"]), **lists)


def _type_of(values: pd.Series) -> dict[str, Any]:
    if isinstance(values.dtype, pd.CategoricalDtype):
        levels = values.cat.categories.tolist()
        return {"type": "category", "levels": levels, "ordered": values.cat.ordered}
    return {"type": str(values.dtype)}


def _write_csv(table: pd.DataFrame) -> bytes:
    written = table.copy()
    for column in table:
        if table[column].dtype.kind == "O":
            values = table[column].astype(object)
            written[column] = values.map({v: _escape(v) for v in values.dropna().unique()})
    header = [_escape(column) for column in table]
    return written.to_csv(index=False, header=header, lineterminator="\n").encode()


def _escape(text: str) -> str:
    return f"'{json.dumps(text, ensure_ascii=False)[1:-1]}" if _NEEDS_ESCAPE.search(text) else text


def _unescape(text: str) -> str:
    return json.loads(f'"{text[1:]}"') if text.startswith("'") else text


def _read_table(content: bytes, types: Mapping[str, Mapping[str, Any]], rows: int) -> pd.DataFrame:
    columns = {}
    if types:
        texts = pd.read_csv(
            io.BytesIO(content),
            header=0,
            names=list(types),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
        )
        columns = {name: _read_column(texts[name], about) for name, about in types.items()}
    return pd.DataFrame(columns, index=pd.RangeIndex(rows))


def _read_column(texts: pd.Series, about: Mapping[str, Any]) -> np.ndarray | pd.Categorical:
    codes, distinct = pd.factorize(texts)
    values = np.array([_unescape(text) if text else np.nan for text in distinct], object)
    if about["type"] == "category":
        return pd.Categorical(values[codes], about["levels"], about["ordered"])
    if about["type"].startswith("datetime"):
        values = pd.to_datetime(values, format="ISO8601").to_numpy()
    return values.astype(about["type"])[codes]
