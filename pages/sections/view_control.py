"""The blinded / coded / unblinded toggle."""

import streamlit as st

from analysis.blinding import Access, View, authorise, why_unavailable
from analysis.errors import DmcboardError
from analysis.plan import Plan

from .exhibit import notice
from .store import trial_for
from .visit import Visit


def view_control(visit: Visit, plan: Plan) -> None:
    """Draws the toggle in the sidebar, and leaves `visit.view` as the view that may be shown."""
    asked = st.sidebar.segmented_control(
        "View",
        list(View),
        default=View.BLINDED,
        required=True,
        format_func=str.capitalize,
        key="view",
        width="stretch",
    )
    if asked is visit.view:
        return
    visit.view = View.BLINDED
    if asked is View.BLINDED:
        return
    if reason := why_unavailable(visit.folder, plan, asked):
        notice(reason, warning=True)
        return
    access = Access() if plan.trial.simulated else _ask(asked)
    if access is None:
        return
    try:
        authorise(visit.folder, plan, asked, access)
        trial_for(visit, asked)
    except DmcboardError as error:
        notice(str(error), warning=True)
        return
    visit.view, visit.access = asked, access
    if not plan.trial.simulated:
        st.rerun()


def _ask(view: View) -> Access | None:
    with st.form("access"):
        name, reason = st.text_input("Your name"), st.text_input("Reason")
        return Access(name, reason) if st.form_submit_button(f"Open the {view} view") else None
