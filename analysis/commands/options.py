"""The arguments that several commands share, and opening a trial with them."""

import datetime
import getpass
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ..errors import DmcboardError
from . import passphrases

if TYPE_CHECKING:
    from ..trial import Trial

Folder = Annotated[Path, typer.Argument(help="The trial folder: plan.toml beside the data files.")]
ViewName = Annotated[
    Literal["blinded", "coded", "unblinded"], typer.Option(help="What may be seen.")
]
Reason = Annotated[str, typer.Option(help="Why a real trial's coded or unblinded view is opened.")]
Name = Annotated[str, typer.Option(help="Who opens it. Default: the login name.")]
Cut = Annotated[
    str, typer.Option(metavar="DATE", help="Use only what was known by then (YYYY-MM-DD).")
]
Requested = Annotated[
    bool, typer.Option("--requested", help="The DMC asked for interim comparisons.")
]


def warn(message: object) -> None:
    print(message, file=sys.stderr)


def opened(
    folder: Path, view: str, reason: str, name: str, cut: str, requested: bool, export: str = ""
) -> "Trial":
    from ..opening import open_trial

    trial = open_trial(
        folder,
        view,
        name=name or login_name(),
        reason=reason,
        cut=_date(cut),
        requested=requested,
        export=export,
        passphrase=lambda: passphrases.for_opening(folder, view),
    )
    if trial.plan.trial.simulated:
        warn("Simulated data: these are not the real trial's results.")
    if count := len(trial.data.problems):
        warn(f"The data have {count} warning{'s' * (count > 1)}: `dmcboard check` lists them.")
    return trial


def _date(text: str) -> datetime.date | None:
    if not text:
        return None
    try:
        date = datetime.date.fromisoformat(text)
    except ValueError:
        date = None
    if date is None or not 1900 <= date.year <= 2200:
        raise DmcboardError(
            f'--cut "{text}" is not a date. Write it as YYYY-MM-DD, such as 2024-03-31.'
        )
    return date


def login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return ""
