"""What several commands share."""

import getpass
import sys
from pathlib import Path
from typing import Annotated

import typer

Folder = Annotated[Path, typer.Argument(help="The trial folder: plan.toml beside the data files.")]
Name = Annotated[str, typer.Option(help="Who does it, for the log. Default: the login name.")]


def warn(message: object) -> None:
    """Print a message on standard error."""
    print(message, file=sys.stderr)


def login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return ""
