"""Commands that make and check trial folders."""

from pathlib import Path
from typing import Annotated

import typer

from ..disk import write_files
from ..errors import DmcboardError, Problem
from .options import Folder, warn


def new(
    template: Annotated[
        str, typer.Argument(help="cuties, express, feed1, e-see, neoprom or blank.")
    ],
    folder: Annotated[Path, typer.Argument(help="Where to write it.")],
    demo: Annotated[bool, typer.Option("--demo", help="Fill it with simulated data.")] = False,
    scale: Annotated[
        float, typer.Option(help="With --demo: this many times the trial's size.")
    ] = 1,
    seed: Annotated[int, typer.Option(help="With --demo: the simulator's seed.")] = 1,
) -> None:
    """Start a trial folder: the plan, and empty files with their headings."""
    from ..trials.folders import template_files, write_new_folder

    files = template_files(template, demo, scale, seed)
    write_new_folder(folder, files)
    warn(f"Wrote {len(files)} files to {folder}{', with simulated data' if demo else ''}.")


def check(
    folder: Folder,
    queries: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write them as data queries, in CSV.")
    ] = None,
) -> None:
    """List the problems in the plan and the data. Exits with 2 if any is fatal."""
    from ..api import check_folder

    problems = check_folder(folder)
    if queries:
        _write_queries(queries, problems)
    fatal = [problem for problem in problems if problem.fatal]
    warnings = [problem for problem in problems if not problem.fatal]
    for heading, some in (("Fatal", fatal), ("Warnings", warnings)):
        if some:
            print(f"{heading} ({len(some)}):", *(f"  {problem}" for problem in some), sep="\n")
    if fatal:
        warn(f"Fix this first: {fatal[0]}")
        raise typer.Exit(2)
    print("No fatal problem." if warnings else "No problem found.")


def _write_queries(file: Path, problems: list[Problem]) -> None:
    from ..blinding.protected import check_output
    from ..exhibits.panels.quality.queries import queries_csv

    check_output(file)
    heading = queries_csv([]).rstrip()
    if file.is_file() and file.stat().st_size:
        with file.open("rb") as earlier:
            if earlier.readline(len(heading) + 2).rstrip() != heading:
                raise DmcboardError(
                    f"{file} is not an earlier list of queries, and was left as it is. "
                    "Choose another name for --queries."
                )
    if not file.parent.is_dir():
        raise DmcboardError(f"{file} cannot be written: it has no folder. Change --queries.")
    write_files({file.resolve() if file.is_file() else file: queries_csv(problems)}, private=False)
    warn(f"Wrote {len(problems):,} {'query' if len(problems) == 1 else 'queries'} to {file}.")
