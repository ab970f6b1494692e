"""A trial's page: the banner, the sections in meeting order, and the one panel that is open."""

from collections.abc import Callable
from html import escape
from pathlib import Path

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from analysis.blinding import View, is_guarded
from analysis.comparisons import Choices
from analysis.errors import DmcboardError
from analysis.exhibits import Panel
from analysis.exhibits.catalogue import SECTIONS, catalogue
from analysis.exhibits.panel import draw
from analysis.exhibits.warming import Warmer
from analysis.launcher import warms
from analysis.trial import Trial

from .address import one_of
from .audit_panel import audit_panel
from .banner import banner
from .controls import controls
from .cut_control import cut_control
from .desk import clear_other_desks
from .exhibit import notice, show
from .presenting import (
    explained,
    fit_to_present,
    is_presenting,
    presenting_control,
    selects_participants,
)
from .report import report_section
from .sign_in import why_not_allowed
from .store import are_files_replaced, read_again, trial_for
from .view_control import close_if_due, view_control
from .visit import Visit, current_visit, end_visit

_WARMER = Warmer()
_REPLACED = (
    "The trial's files have been replaced, and this page still shows the earlier ones. "
    "To take up the new ones, press Re-read the files in the sidebar."
)


@_WARMER.giving_way()
def trial_page(folder: Path, private: bool = False) -> None:
    if refusal := why_not_allowed(folder, private, View.BLINDED):
        end_visit()
        notice(refusal, warning=True)
        return
    visit = current_visit(folder, private)
    visit.presenting = is_presenting()
    close_if_due(visit)
    top, body_of = st.container(key="banner"), _places(visit.view)
    try:
        plan = trial_for(visit, View.BLINDED).plan
        view_control(visit, plan)
        with body_of(visit.view):
            _page(visit, top)
    except DmcboardError as error:
        if visit.view is not View.BLINDED:  # as when the log cannot be written
            visit.blind(explained(visit, error))
            st.rerun()
        notice(explained(visit, error), warning=True)
        st.button("Try again", icon=":material/refresh:")
        if View.BLINDED not in visit.trials:
            presenting_control(visit)


def _places(showing: View) -> Callable[[View], DeltaGenerator]:
    """Each view draws in its own place, and the others' are emptied before any work is done.
    In one shared place, Streamlit would leave the last view's figures greyed until it finished."""
    places = {
        view: st.container(key=f"view-{view}") if view is showing else st.empty() for view in View
    }
    return lambda view: (
        places[view] if view is showing else places[view].container(key=f"view-{view}")
    )


def _page(visit: Visit, top: DeltaGenerator) -> None:
    clear_other_desks(visit)
    if visit.message:
        notice(visit.message, warning=True)
        visit.message = ""
    if is_replaced := are_files_replaced(visit):
        notice(_REPLACED, warning=True)
    offered = {str(key): title for key, title in SECTIONS.items()} | {"report": "Report"}
    with st.sidebar:
        section = one_of(
            st.radio, "section", "Section", offered, "overview", label_visibility="collapsed"
        )
    trial = trial_for(visit, visit.view)
    try:
        trial = cut_control(visit, trial)
        visit.record_cut(trial)
    finally:  # whatever went wrong, these stay in reach
        presenting_control(visit)
        audit_panel(visit, trial.plan)
        if is_replaced or (not visit.private and is_guarded(visit.folder, trial.plan)):
            _read_again(visit)
    with top:
        banner(visit, trial)
    if warms():
        _WARMER.warm(trial, lambda: visit.view is trial.view)
    if section == "report":
        report_section(visit, trial)
        return
    panels = next(found for key, found in catalogue(trial).items() if key == section)
    if panels:
        tabs = st.container(horizontal=True, key="tabs")
        with tabs:
            panel = _chosen(panels)
        _panel(visit, trial, panel, tabs)
    else:
        notice("The plan declares nothing for this section.")


def _read_again(visit: Visit) -> None:
    if st.sidebar.button("Re-read the files", icon=":material/refresh:", type="tertiary"):
        try:
            read_again(visit)
        except DmcboardError as error:
            notice(
                "The files were not taken up, and the page still shows the earlier ones.\n"
                + explained(visit, error),
                warning=True,
            )
        else:
            st.rerun()


def _chosen(panels: list[Panel]) -> Panel:
    if len(panels) == 1:
        return panels[0]
    titles = {panel.key: panel.title for panel in panels}
    key = one_of(
        st.pills,
        "panel",
        "Panel",
        titles,
        panels[0].key,
        required=True,
        label_visibility="collapsed",
    )
    return next(panel for panel in panels if panel.key == key)


def _panel(visit: Visit, trial: Trial, panel: Panel, tabs: DeltaGenerator) -> None:
    if visit.presenting and selects_participants(trial, panel):
        notice(f"{panel.title}: hidden while presenting, as it names participants.")
    else:
        _exhibits(visit, trial, panel, controls(trial, panel, tabs))
    st.html(f'<span class="dmc-drawn" data-panel="{trial.view}/{escape(panel.key)}"></span>')


def _exhibits(visit: Visit, trial: Trial, panel: Panel, choices: Choices) -> None:
    body = st.container(key=f"panel-{trial.view}")
    with st.spinner("Calculating"):
        for position, exhibit in enumerate(draw(trial, panel, choices)):
            with body:
                show(visit, trial, panel, choices, position, fit_to_present(visit, trial, exhibit))
