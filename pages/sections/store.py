"""Trials in memory. Visitors share one only if its files and its view are the same."""

import hashlib
from pathlib import Path

from analysis.blinding import View, read_view
from analysis.memo import Memo
from analysis.plan import Plan, load_plan
from analysis.trial import Trial

from .visit import Visit

_SHARED = Memo(18)


def trial_for(visit: Visit, view: View) -> Trial:
    """The visitor must already have been let into this view."""
    if view not in visit.trials:
        visit.trials[view] = _read(visit, view)
    return visit.trials[view]


def read_again(visit: Visit) -> None:
    """Take up changed files. If they have a fault, it is raised and the good view stays."""
    visit.trials = {view: _read(visit, view) for view in {View.BLINDED, visit.view}}


def _read(visit: Visit, view: View) -> Trial:
    plan = load_plan(visit.folder)

    def read() -> Trial:
        trial = Trial(read_view(visit.folder, plan, view))
        _ = trial.tables
        return trial

    return (
        read()
        if visit.private
        else _SHARED.get((visit.folder, view, _content(visit.folder, plan)), read)
    )


def _content(folder: Path, plan: Plan) -> bytes:
    sources = [
        source for table in plan.files.values() for source in (table, *table.sources.values())
    ]
    digest = hashlib.sha256(plan.model_dump_json().encode())
    for name in filter(None, [*(source.file for source in sources), plan.allocation.key]):
        try:
            with (folder / name).open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        except OSError:  # reading the trial reports it
            digest.update(b"unreadable")
    return digest.digest()
