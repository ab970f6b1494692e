"""Trials in memory. Visitors share one only if its files and its view are the same."""

from contextlib import suppress
from pathlib import Path

from analysis.blinding import (
    Access,
    Recorder,
    View,
    authorise,
    files_fingerprint,
    is_guarded,
    is_sealed,
)
from analysis.errors import DmcboardError, ViewError
from analysis.launcher import given_folders
from analysis.memo import Memo
from analysis.opening import read_trial
from analysis.plan import Plan, load_plan
from analysis.templates import DATA, DEMONSTRATIONS
from analysis.trial import Trial

from .visit import Visit

_SHARED = Memo(18)


def trial_for(visit: Visit, view: View) -> Trial:
    """The blinded trial, or the closed one that `open_view` has let this visitor into."""
    if view is View.BLINDED and view not in visit.trials:
        visit.trials[view] = _read(visit, load_plan(visit.folder), view)
    if view not in (View.BLINDED, visit.view):
        raise ViewError(f"The {view} view is not open.")
    return visit.trials[view]


def open_view(visit: Visit, view: View, access: Access, passphrase: str = "") -> None:
    """The page's only way into a closed view. If anything is raised, the view has not changed."""
    folder, plan = visit.folder, load_plan(visit.folder)
    authorise(folder, plan, view, access)
    if is_guarded(folder, plan):
        recorder = Recorder(folder, access, files_fingerprint(folder, plan))
        with recorder.attempt(view, visit.cut):
            trial = _read(visit, plan, view, passphrase)
        recorder.record("opened", view, visit.cut)
        visit.fingerprint = recorder.fingerprint
    else:
        trial = visit.trials.get(view) or _read(visit, plan, view)
    visit.trials[view] = trial
    visit.view, visit.asked, visit.access = view, None, access


def read_again(visit: Visit) -> None:
    """Take up changed files. If they have a fault, it is raised and the good view stays."""
    blinded = _read(visit, load_plan(visit.folder), View.BLINDED)
    if visit.view is not View.BLINDED:
        if is_sealed(visit.folder):
            visit.blind("The files were read again. A closed view needs its passphrase again.")
        else:
            open_view(visit, visit.view, visit.access)
    visit.trials[View.BLINDED] = blinded


def read_ahead() -> None:
    """The blinded view of the first trial on offer, before anyone asks for it."""
    folder = next(iter(given_folders()), DATA / DEMONSTRATIONS[0])
    with suppress(DmcboardError):  # the trial's own page gives the message
        _shared(folder, load_plan(folder), View.BLINDED)


def _read(visit: Visit, plan: Plan, view: View, passphrase: str = "") -> Trial:
    # What a passphrase opened belongs to the visitor who gave it.
    if visit.private or (view is not View.BLINDED and is_sealed(visit.folder)):
        return read_trial(visit.folder, plan, view, passphrase)
    return _shared(visit.folder, plan, view)


def _shared(folder: Path, plan: Plan, view: View) -> Trial:
    key = (folder, view, files_fingerprint(folder, plan))
    return _SHARED.get(key, lambda: read_trial(folder, plan, view))
