"""The command line."""

import io
import sys
from typing import NoReturn

import typer

from ..blinding.disk import cause_and_fix
from ..errors import DmcboardError
from ..server.tuning import tune
from . import blinding, boundaries, dashboard, exhibit, folders, reports, tables
from .options import warn
from .output import checked_output, discard

app = typer.Typer(
    help="Blinded and unblinded monitoring of randomised trials.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,  # they print local variables, and so data
)
for command in (
    dashboard.run,
    folders.new,
    folders.check,
    tables.results,
    tables.dataset,
    reports.report,
    exhibit.exhibit,
    blinding.seal,
    blinding.audit,
    boundaries.boundaries,
):
    app.command()(command)


def main() -> None:
    tune()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8")
    try:
        with checked_output():
            app(prog_name="dmcboard")
    except DmcboardError as error:
        _stop(str(error))
    except OSError as error:
        _stop(f"{error.filename or 'A file could not be read or written'}: {cause_and_fix(error)}")


def _stop(message: str) -> NoReturn:
    try:
        warn(message)
    except OSError:  # standard error has failed too, and only the status is left to say so
        discard(sys.stderr)
    sys.exit(2)
