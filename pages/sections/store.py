"""Trials in memory. Visitors share one only if its files and its view are the same."""

from contextlib import suppress
from pathlib import Path

from analysis.blinding import (
    Access,
    Recorder,
    View,
    authorise,
    files_fingerprint,
    files_stamp,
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
_FINGERPRINTS = Memo(100)
_TAKEN_UP = (
    "The trial's files have been replaced since this page first read them. Every view now shows "
    "the new files, so figures may differ from those seen earlier."
)


def trial_for(visit: Visit, view: View) -> Trial:
    """The blinded trial, or the closed one that `open_view` has let this visitor into."""
    if view is View.BLINDED and view not in visit.trials:
        plan, fingerprint = _files_now(visit.folder)
        visit.trials[view] = _read(visit, plan, fingerprint, view)
        visit.fingerprint = fingerprint
    if view not in (View.BLINDED, visit.view):
        raise ViewError(f"The {view} view is not open.")
    return visit.trials[view]


def open_view(visit: Visit, view: View, access: Access, passphrase: str = "") -> None:
    """The page's only way into a closed view. If anything is raised, the view has not changed.

    If the files have been replaced, the blinded view is read again too, so that the two agree.
    """
    folder, times_blinded = visit.folder, visit.times_blinded
    plan, fingerprint = _files_now(folder)
    authorise(folder, plan, view, access)
    is_replaced = fingerprint != visit.fingerprint
    trials = dict(visit.trials)
    if is_replaced:
        trials = {View.BLINDED: _read(visit, plan, fingerprint, View.BLINDED)}
    if is_guarded(folder, plan):
        recorder = Recorder(folder, access, fingerprint)
        with recorder.attempt(view, visit.cut):
            trials[view] = _read(visit, plan, fingerprint, view, passphrase)
        recorder.record("opened", view, visit.cut)
    elif view not in trials:
        trials[view] = _read(visit, plan, fingerprint, view)
    if visit.times_blinded != times_blinded:
        return  # the visitor has asked for another view while this one was being read
    if is_replaced and visit.view is View.BLINDED:
        visit.message = _TAKEN_UP
    visit.trials, visit.fingerprint = trials, fingerprint
    visit.view, visit.asked, visit.access = view, None, access


def read_again(visit: Visit) -> None:
    """Take up changed files. If they have a fault, it is raised and the good view stays."""
    if visit.view is not View.BLINDED and not is_sealed(visit.folder):
        open_view(visit, visit.view, visit.access)
        return
    plan, fingerprint = _files_now(visit.folder)
    blinded = _read(visit, plan, fingerprint, View.BLINDED)
    if visit.view is not View.BLINDED:
        visit.blind("The files were read again. A closed view needs its passphrase again.")
    visit.trials, visit.fingerprint = {View.BLINDED: blinded}, fingerprint


def are_files_replaced(visit: Visit) -> bool:
    """Return whether the files on the disk are no longer those that the page shows."""
    return _fingerprint(visit.folder, visit.trials[View.BLINDED].plan) != visit.fingerprint


def read_ahead() -> None:
    """The blinded view of the first trial on offer, before anyone asks for it."""
    folder = next(iter(given_folders()), DATA / DEMONSTRATIONS[0])
    with suppress(DmcboardError):  # the trial's own page gives the message
        _shared(folder, *_files_now(folder), View.BLINDED)


def _files_now(folder: Path) -> tuple[Plan, str]:
    """Return the plan, and the fingerprint of it and its files."""
    plan = load_plan(folder)
    return plan, _fingerprint(folder, plan)


def _fingerprint(folder: Path, plan: Plan) -> str:
    """Every run of a page asks, so the files are hashed again only if their stamp has changed."""
    return _FINGERPRINTS.get(files_stamp(folder, plan), lambda: files_fingerprint(folder, plan))


def _read(visit: Visit, plan: Plan, fingerprint: str, view: View, passphrase: str = "") -> Trial:
    # What a passphrase opened belongs to the visitor who gave it.
    if visit.private or (view is not View.BLINDED and is_sealed(visit.folder)):
        trial = read_trial(visit.folder, plan, view, passphrase)
        _check_unchanged(visit.folder, plan, fingerprint)
        return trial
    return _shared(visit.folder, plan, fingerprint, view)


def _shared(folder: Path, plan: Plan, fingerprint: str, view: View) -> Trial:
    def read() -> Trial:
        trial = read_trial(folder, plan, view)
        _check_unchanged(folder, plan, fingerprint)
        return trial

    return _SHARED.get((folder, view, fingerprint), read)


def _check_unchanged(folder: Path, plan: Plan, fingerprint: str) -> None:
    if _files_now(folder) != (plan, fingerprint):
        raise ViewError("The trial's files changed while they were being read. Try again.")
