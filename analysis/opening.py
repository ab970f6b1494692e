"""The one way into a trial folder."""

import datetime
from pathlib import Path

from .blinding import Access, Recorder, View, authorise, files_fingerprint, is_guarded, read_view
from .plan import load_plan
from .trial import Trial


def open_trial(
    folder: Path | str,
    view: View | str = View.BLINDED,
    *,
    name: str = "",
    reason: str = "",
    cut: datetime.date | None = None,
    requested: bool = False,
    export: str = "",
) -> Trial:
    """Open a trial folder in one view. Raises DmcboardError for anything that its user can mend."""
    folder, view = Path(folder), View(view)
    plan = load_plan(folder)
    authorise(folder, plan, view, Access(name, reason))
    trial = Trial(read_view(folder, plan, view), cut, requested)
    _ = trial.tables  # so that a fault in a derivation is reported here
    if view is not View.BLINDED and is_guarded(folder, plan):
        recorder = Recorder(folder, Access(name, reason), files_fingerprint(folder, plan))
        if requested:
            recorder.record("requested comparison", view, cut)
        recorder.record("exported" if export else "opened", view, cut, export)
    return trial
