"""The blinded / coded / unblinded toggle, and the ways back to blinded."""

import time

import streamlit as st

from analysis.blinding import Access, View, is_guarded, is_sealed, why_unavailable
from analysis.errors import DmcboardError
from analysis.launcher import idle_seconds
from analysis.plan import Plan

from .exhibit import notice
from .presenting import explained
from .sign_in import signed_in_as, why_not_allowed
from .store import open_view
from .visit import Visit, new_toggle

_LEFT_IDLE = "The page was left idle, so it is blinded again."


def close_if_due(visit: Visit) -> None:
    """Comes before anything is drawn or read, so that blinding never waits."""
    clicked = st.session_state.get(visit.toggle) or visit.toggled
    if clicked != visit.toggled:
        visit.blind()
        visit.asked = None if clicked == View.BLINDED else View(clicked)
    if visit.view is not View.BLINDED:
        if reason := why_not_allowed(visit.folder, visit.private, visit.view):
            visit.blind(reason)
        elif _is_idle(visit):
            visit.blind(_LEFT_IDLE)
    visit.touched = time.time()


def view_control(visit: Visit, plan: Plan) -> None:
    """Draws the toggle in the sidebar, and leaves `visit.view` as the view that may be shown."""
    if asked := visit.asked:
        try:
            refusal = why_not_allowed(visit.folder, visit.private, asked)
            if reason := refusal or why_unavailable(visit.folder, plan, asked):
                visit.blind(reason)
            elif not is_guarded(visit.folder, plan):
                open_view(visit, asked, Access())
        except DmcboardError as error:
            visit.blind(explained(visit, error))
    # A click only asks: the toggle shows what was granted. Where that differs it is replaced, or a
    # message already on its way would bring the old value back, and pass for a click on it.
    if st.session_state.get(visit.toggle, visit.view) != visit.view:
        visit.toggle = new_toggle()
    st.session_state[visit.toggle] = visit.toggled = visit.view
    st.sidebar.container(key="view").segmented_control(
        "View",
        list(View),
        required=True,
        format_func=str.capitalize,
        key=visit.toggle,
        width="stretch",
        label_visibility="collapsed",
    )
    if asked := visit.asked:
        st.dialog(f"Open the {asked} view", on_dismiss=visit.blind)(_prompt)(visit, asked)


def blind_now(visit: Visit) -> None:
    """The button beside a closed view's banner, and the clock that presses it."""
    st.button(
        "Blind now",
        on_click=lambda: visit.blind(_LEFT_IDLE * _is_idle(visit)),
        key="blind-now",
        type="primary",
        icon=":material/visibility_off:",
    )
    st.fragment(_watch_the_clock, run_every=min(idle_seconds() / 4, 60))(visit)


def _watch_the_clock(visit: Visit) -> None:
    if _is_idle(visit):
        st.rerun()


def _is_idle(visit: Visit) -> bool:
    return time.time() - visit.touched > idle_seconds()


def _prompt(visit: Visit, view: View) -> None:
    identity, sealed = signed_in_as(), is_sealed(visit.folder)
    with st.form("access", border=False):
        name = st.text_input(
            "Your name", identity or visit.access.name, max_chars=200, disabled=bool(identity)
        )
        reason = st.text_input("Reason", max_chars=500, autocomplete="off")
        passphrase = ""
        if sealed:
            passphrase = st.text_input("Passphrase", type="password", autocomplete="off")
        st.caption(
            "Check who can see this screen. Your name and reason go in the audit log, which "
            "investigators may read, so say nothing there about results."
        )
        submitted = st.form_submit_button(f"Open the {view} view", type="primary")
    if not submitted:
        return
    if not (identity or name).strip() or not reason.strip():
        notice("Give your name and a reason.", warning=True)
    elif refusal := why_not_allowed(visit.folder, visit.private, view):
        notice(refusal, warning=True)
    else:
        try:
            with st.spinner("Opening"):
                open_view(visit, view, Access(identity or name, reason, bool(identity)), passphrase)
        except DmcboardError as error:
            notice(explained(visit, error), warning=True)
        else:
            visit.touched = time.time()
            st.rerun()
