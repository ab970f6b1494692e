"""The command that serves the dashboard."""

from pathlib import Path
from typing import Annotated

import typer

from ..errors import DmcboardError
from ..server.launcher import IDLE_MINUTES, LOOPBACK, serve


def run(
    folders: Annotated[list[Path] | None, typer.Argument(help="Trial folders to add.")] = None,
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="Default: 8501 or the next free.")
    ] = None,
    host: Annotated[
        str, typer.Option(help="The address to listen on. Beyond loopback it needs --sign-in.")
    ] = LOOPBACK,
    sign_in: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The identity provider and the access list, in TOML."),
    ] = None,
    idle: Annotated[
        float, typer.Option(metavar="MINUTES", help="Blind a closed view left idle for so long.")
    ] = IDLE_MINUTES,
) -> None:
    """Open the dashboard, with the demonstrations and these folders."""
    if not 0 < idle <= 24 * 60:
        raise DmcboardError("--idle takes minutes: above 0, and at most 1440.")
    for folder in folders or []:
        from ..plan import load_plan  # with it comes pandas, which can wait for the server

        load_plan(folder)
    serve(folders or [], port, host, sign_in, idle)
