"""Presentation mode: larger type, and nothing that names or quotes a participant."""

import re

import streamlit as st

from analysis.api import Trial
from analysis.errors import DmcboardError, ViewError
from analysis.exhibits import Exhibit, Notice, Panel

from .session import Session

_KEY = "presenting"
_HIDDEN = (
    "A problem in the files is hidden while presenting, as its message may name or quote a "
    "participant. Turn off Presenting to read it."
)
_QUOTES_A_FILE = re.compile(r", (row \d+|column [^:\n]+)[:,]")


def is_presenting() -> bool:
    """Return whether presentation mode is on.

    A query parameter keeps it through a reload, and session state through a change of trial.
    """
    if st.query_params.get(_KEY) == "yes":
        st.session_state[_KEY] = True
    if presenting := st.session_state.get(_KEY, False):
        st.query_params[_KEY] = "yes"
    return presenting


def presenting_control(session: Session) -> None:
    """Draw the Presenting switch in the sidebar."""

    def switch() -> None:
        st.session_state[_KEY] = st.session_state["presenting-switch"]
        st.query_params.pop(_KEY, None)

    st.session_state["presenting-switch"] = session.presenting
    st.sidebar.toggle(
        "Presenting",
        key="presenting-switch",
        on_change=switch,
        help="Larger type, and no identifiers, free text or listings.",
    )
    if session.presenting:
        st.sidebar.html('<span class="dmc-presenting"></span>')


def explain_error(session: Session, error: DmcboardError) -> str:
    """Return an error's message, unless it could name a participant while presenting."""
    return _HIDDEN if session.presenting and not isinstance(error, ViewError) else str(error)


def hide_identifiers(session: Session, trial: Trial, exhibit: Exhibit) -> Exhibit:
    """Return the exhibit, or a stand-in while presenting if it is a warning that names someone.

    A panel that fails shows its error as a notice, which cannot be marked as a listing.
    """
    if not session.presenting or not isinstance(exhibit, Notice) or not exhibit.warning:
        return exhibit
    named = re.findall(r"participant (\S+)", exhibit.text)
    named += [word for word in re.findall(r"[\w/-]+", exhibit.text) if not word.isdigit()]
    if _QUOTES_A_FILE.search(exhibit.text) or _identifiers(trial).intersection(named):
        return Notice(_HIDDEN, warning=True)
    return exhibit


def selects_participants(trial: Trial, panel: Panel) -> bool:
    """Return whether a panel's selector lists participants."""
    items = panel.items(trial) if panel.items else {}
    people = _identifiers(trial)
    return bool(items) and all(key in people and key in label for key, label in items.items())


def _identifiers(trial: Trial) -> set[str]:
    return set(trial.participants[trial.plan.data.id])
