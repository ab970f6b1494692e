"""The command that serves the dashboard."""

from pathlib import Path
from typing import Annotated

import typer


def run(
    folders: Annotated[list[Path] | None, typer.Argument(help="Trial folders to add.")] = None,
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="Default: 8501 or the next free.")
    ] = None,
) -> None:
    """Open the dashboard, with the demonstrations and these folders."""
    from ..launcher import serve
    from ..plan import load_plan

    for folder in folders or []:
        load_plan(folder)
    serve(folders or [], port)
