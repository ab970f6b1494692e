"""Commands that write a trial's numbers as CSV."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ..errors import DmcboardError
from .options import Cut, Folder, Name, Reason, Requested, ViewName, opened, warn


def results(
    folder: Folder,
    view: ViewName = "blinded",
    reason: Reason = "",
    name: Name = "",
    cut: Cut = "",
    requested: Requested = False,
) -> None:
    """Print every planned analysis as CSV."""
    from ..exhibits.results import results as planned_results
    from ..exhibits.spreadsheet import to_csv

    trial = opened(folder, view, reason, name, cut, requested, export="results")
    sys.stdout.write(to_csv(planned_results(trial)))


def dataset(
    folder: Folder,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write the tables.")],
    view: ViewName = "blinded",
    reason: Reason = "",
    name: Name = "",
    cut: Cut = "",
    requested: Requested = False,
) -> None:
    """Write the derived analysis tables as CSV, to check them elsewhere."""
    from ..exhibits.spreadsheet import to_csv
    from ..exhibits.tables import analysis_tables
    from ..plan import PLAN_FILE

    if (out / PLAN_FILE).exists():
        raise DmcboardError(
            f"{out} is a trial folder, whose files must not be replaced. Choose another --out."
        )
    trial = opened(folder, view, reason, name, cut, requested, export="dataset")
    tables = {out / f"{key}.csv": table for key, table in analysis_tables(trial).items()}
    sources = [source for t in trial.plan.files.values() for source in (t, *t.sources.values())]
    inputs = {(folder / source.file).resolve() for source in sources if source.file}
    if taken := [path for path in tables if path.resolve() in inputs]:
        raise DmcboardError(f"{taken[0]} is one of the trial's data files. Choose another --out.")
    out.mkdir(parents=True, exist_ok=True)
    for path, table in tables.items():
        path.write_text(to_csv(table), encoding="utf-8", newline="")
    warn(f"Wrote {len(tables)} tables to {out}.")
