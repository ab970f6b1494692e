"""Hand-sized E-SEE trials, written into the template's own empty files."""

import io

import pandas as pd

from analysis.exhibits import Table
from analysis.exhibits.catalogue import catalogue
from analysis.exhibits.panel import draw
from analysis.trials.folders import template_files, write_new_folder

RANDOMISED = pd.Timestamp("2022-01-01")
DUE = (0, 61, 274, 548)
ITEMS = {2: 16, 6: 23, 12: 27, 18: 31}


def day(days):
    return (RANDOMISED + pd.Timedelta(days=days)).date()


def family(name, **more):
    return {"family": name, "site": "Suffolk", "randomised": day(0), **more}


def visit(name, number, phq=0, on=None, **more):
    """`phq` is a total, or the nine answers."""
    answers = phq if isinstance(phq, list) else [1] * phq + [0] * (9 - phq)
    items = {f"phq{i}": answer for i, answer in enumerate(answers, 1)}
    return {"family": name, "visit": number, "date": day(on or DUE[number]), **items, **more}


def asq(name, number, version, total, skipped=0, concerns=0):
    """The answered items add up to `total`, before concerns."""
    answers = [5] * (total // 5) + [0] * (ITEMS[version] - total // 5 - skipped)
    items = {f"asq{i}": answer for i, answer in enumerate(answers, 1)}
    form = {"family": name, "visit": number, "version": version, "date": day(DUE[number])}
    return form | items | {"concerns": concerns}


def write(folder, controls=(), **rows):
    files = template_files("e-see")
    rows["allocation"] = [
        {
            "family": one["family"],
            "allocation": ["intervention", "control"][one["family"] in controls],
        }
        for one in rows["families"]
    ]
    for name, given in rows.items():
        heading = pd.read_csv(io.StringIO(files[f"{name}.csv"])).columns
        files[f"{name}.csv"] = pd.DataFrame(given, columns=heading).to_csv(
            index=False, float_format="%g"
        )
    write_new_folder(folder, files)
    return folder


def shown(trial, key, choices=None):
    panel = next(p for panels in catalogue(trial).values() for p in panels if p.key == key)
    return list(draw(trial, panel, choices))


def cells(exhibits):
    """The rows of all the tables, by their heading and first cell."""
    found = {}
    for table in (one for one in exhibits if isinstance(one, Table)):
        heading = ""
        for row, style in zip(table.rows, table.styles, strict=True):
            heading = {"heading": row[0], "indent": heading}.get(style, "")
            found[heading, row[0]] = list(row[1:])
    return found
