"""The command line."""

import io
import sys

import typer

from .commands import blinding, boundaries, dashboard, exhibit, folders, reports, tables
from .errors import DmcboardError
from .tuning import tune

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
        app(prog_name="dmcboard")
    except DmcboardError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        if error.filename is None:
            raise
        print(
            f"{error.filename}: {error.strerror}. Check the path and its permissions.",
            file=sys.stderr,
        )
        sys.exit(2)
