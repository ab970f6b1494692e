"""One visitor's stay on one trial's page. It lives in their session, and ends when they leave."""

from dataclasses import dataclass, field
from pathlib import Path

import streamlit as st

from analysis.blinding import Access, View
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


def current_visit(folder: Path, private: bool) -> Visit:
    visit = st.session_state.get("visit")
    if visit is None or visit.folder != folder:
        visit = st.session_state["visit"] = Visit(folder, private)
    return visit
