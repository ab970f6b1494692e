"""Trials in memory. Visitors share one only if its files and its view are the same."""

from pathlib import Path

from analysis.api import read_trial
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
from analysis.core.cache import Cache
from analysis.core.trial import Trial
from analysis.errors import ViewError
from analysis.plan import Plan, load_plan

from .session import Session

_SHARED = Cache(18)
_FINGERPRINTS = Cache(100)
_TAKEN_UP = (
    "The trial's files have been replaced since this page first read them. Every view now shows "
    "the new files, so figures may differ from those seen earlier."
)


def trial_for(session: Session, view: View) -> Trial:
    """The blinded trial, or the closed one that `open_view` has let this visitor into."""
    if view is View.BLINDED and view not in session.trials:
        plan, fingerprint = _files_now(session.folder)
        session.trials[view] = _read(session, plan, fingerprint, view)
        session.fingerprint = fingerprint
    if view not in (View.BLINDED, session.view):
        raise ViewError(f"The {view} view is not open.")
    return session.trials[view]


def open_view(session: Session, view: View, access: Access, passphrase: str = "") -> None:
    """The page's only way into a closed view. If anything is raised, the view has not changed.

    If the files have been replaced, the blinded view is read again too, so that the two agree.
    """
    folder, times_blinded = session.folder, session.times_blinded
    plan, fingerprint = _files_now(folder)
    authorise(folder, plan, view, access)
    is_replaced = fingerprint != session.fingerprint
    trials = dict(session.trials)
    if is_replaced:
        trials = {View.BLINDED: _read(session, plan, fingerprint, View.BLINDED)}
    if is_guarded(folder, plan):
        recorder = Recorder(folder, access, fingerprint)
        with recorder.attempt(view, session.cut):
            trials[view] = _read(session, plan, fingerprint, view, passphrase)
        recorder.record("opened", view, session.cut)
    elif view not in trials:
        trials[view] = _read(session, plan, fingerprint, view)
    if session.times_blinded != times_blinded:
        return  # the visitor has asked for another view while this one was being read
    if is_replaced and session.view is View.BLINDED:
        session.message = _TAKEN_UP
    session.trials, session.fingerprint = trials, fingerprint
    session.view, session.asked, session.access = view, None, access


def read_again(session: Session) -> None:
    """Take up changed files. If they have a fault, it is raised and the good view stays."""
    if session.view is not View.BLINDED and not is_sealed(session.folder):
        open_view(session, session.view, session.access)
        return
    plan, fingerprint = _files_now(session.folder)
    blinded = _read(session, plan, fingerprint, View.BLINDED)
    if session.view is not View.BLINDED:
        session.blind("The files were read again. A closed view needs its passphrase again.")
    session.trials, session.fingerprint = {View.BLINDED: blinded}, fingerprint


def are_files_replaced(session: Session) -> bool:
    """Return whether the files on the disk are no longer those that the page shows."""
    return _fingerprint(session.folder, session.trials[View.BLINDED].plan) != session.fingerprint


def _files_now(folder: Path) -> tuple[Plan, str]:
    """Return the plan, and the fingerprint of it and its files."""
    plan = load_plan(folder)
    return plan, _fingerprint(folder, plan)


def _fingerprint(folder: Path, plan: Plan) -> str:
    """Every run of a page asks, so the files are hashed again only if their stamp has changed."""
    return _FINGERPRINTS.get(files_stamp(folder, plan), lambda: files_fingerprint(folder, plan))


def _read(
    session: Session, plan: Plan, fingerprint: str, view: View, passphrase: str = ""
) -> Trial:
    # What a passphrase opened belongs to the visitor who gave it.
    if session.private or (view is not View.BLINDED and is_sealed(session.folder)):
        trial = read_trial(session.folder, plan, view, passphrase)
        _check_unchanged(session.folder, plan, fingerprint)
        return trial
    return _shared(session.folder, plan, fingerprint, view)


def _shared(folder: Path, plan: Plan, fingerprint: str, view: View) -> Trial:
    def read() -> Trial:
        trial = read_trial(folder, plan, view)
        _check_unchanged(folder, plan, fingerprint)
        return trial

    return _SHARED.get((folder, view, fingerprint), read)


def _check_unchanged(folder: Path, plan: Plan, fingerprint: str) -> None:
    if _files_now(folder) != (plan, fingerprint):
        raise ViewError("The trial's files changed while they were being read. Try again.")
