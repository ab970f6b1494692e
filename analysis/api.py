"""The one way into a trial folder."""

import datetime
from collections.abc import Callable
from pathlib import Path

from .blinding import (
    Access,
    Recorder,
    View,
    authorise,
    files_fingerprint,
    is_guarded,
    is_sealed,
    read_view,
)
from .core.trial import Trial
from .errors import Problem
from .plan import Plan, load_plan
from .queries.folder import find_problems
from .trials import build_trial


def open_trial(
    folder: Path | str,
    view: View | str = View.BLINDED,
    *,
    name: str = "",
    reason: str = "",
    cut: datetime.date | None = None,
    requested: bool = False,
    export: str = "",
    passphrase: str | Callable[[], str] = "",
) -> Trial:
    """Open a trial folder in one view. Raises DmcboardError for anything that its user can fix.

    A closed view of a real or sealed trial is logged before it is returned; `export` says what is
    about to be written from it. A function given as `passphrase` is called only if one is needed.
    """
    folder, view, access = Path(folder), View(view), Access(name, reason)
    plan = load_plan(folder)
    authorise(folder, plan, view, access)
    if view is View.BLINDED or not is_guarded(folder, plan):
        return read_trial(folder, plan, view, cut=cut, requested=requested)
    if callable(passphrase):
        passphrase = passphrase() if is_sealed(folder) else ""
    recorder = Recorder(folder, access, files_fingerprint(folder, plan))
    with recorder.attempt(view, cut):
        trial = read_trial(folder, plan, view, passphrase, cut, requested)
    recorder.record("exported" if export else "opened", view, cut, export)
    if requested:
        recorder.record("requested comparison", view, cut)
    return trial


def check_folder(folder: Path, fullest: View = View.UNBLINDED) -> list[Problem]:
    """Return the problems in a folder's plan and data, as the `fullest` view would word them."""
    return find_problems(folder, build_trial, fullest)


def read_trial(
    folder: Path,
    plan: Plan,
    view: View,
    passphrase: str = "",
    cut: datetime.date | None = None,
    requested: bool = False,
) -> Trial:
    """For a caller who has authorised the view, and who logs it."""
    trial = build_trial(read_view(folder, plan, view, passphrase), cut, requested)
    _ = trial.tables  # so that a fault in a derivation is reported here
    return trial
