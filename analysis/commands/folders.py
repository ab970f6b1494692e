"""Commands that make, check and serve trial folders."""

from pathlib import Path
from typing import Annotated

import typer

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
    from ..templates import template_files, write_new_folder

    files = template_files(template, demo, scale, seed)
    write_new_folder(folder, files)
    warn(f"Wrote {len(files)} files to {folder}{', with simulated data' * demo}.")


def check(folder: Folder) -> None:
    """List the problems in the plan and the data. Exits with 2 if any is fatal."""
    from ..checking import check_folder

    problems = check_folder(folder)
    fatal = [problem for problem in problems if problem.fatal]
    warnings = [problem for problem in problems if not problem.fatal]
    for heading, some in (("Fatal", fatal), ("Warnings", warnings)):
        if some:
            print(f"{heading} ({len(some)}):", *(f"  {problem}" for problem in some), sep="\n")
    if fatal:
        warn(f"The trial cannot be opened until this is mended: {fatal[0]}")
        raise typer.Exit(2)
    print("No fatal problem." if warnings else "No problem found.")
