"""One visitor's stay on one trial's page. It lives in their session, and ends when they leave."""

from dataclasses import dataclass, field
from pathlib import Path

import streamlit as st

from analysis.blinding import Access, Recorder, View, files_fingerprint, is_guarded
from analysis.trial import Trial


@dataclass
class Visit:
    folder: Path
    private: bool  # an upload, which no cache may share
    view: View = View.BLINDED
    access: Access = field(default_factory=Access)
    presenting: bool = False
    trials: dict[View, Trial] = field(default_factory=dict)  # as last read without a fault

    def record_export(self, trial: Trial, what: str) -> None:
        """Called before any download is handed over, perhaps on another thread."""
        self._record("exported", trial, self.access, what)

    def record_request(self, trial: Trial, reason: str) -> None:
        """Called before a requested interim comparison is shown. Raises if it cannot be logged."""
        self._record("requested comparison", trial, self.access, reason)

    def _record(self, action: str, trial: Trial, access: Access, detail: str) -> None:
        if trial.view is not View.BLINDED and is_guarded(self.folder, trial.plan):
            recorder = Recorder(self.folder, access, files_fingerprint(self.folder, trial.plan))
            recorder.record(action, trial.view, trial.cut, detail)


def current_visit(folder: Path, private: bool) -> Visit:
    visit = st.session_state.get("visit")
    if visit is None or visit.folder != folder:
        visit = st.session_state["visit"] = Visit(folder, private)
    return visit
