"""A trial's page: the banner, the sections in meeting order, and the one panel that is open."""

from html import escape
from pathlib import Path

import streamlit as st

from analysis.blinding import View
from analysis.errors import DmcboardError
from analysis.exhibits import Panel
from analysis.exhibits.catalogue import SECTIONS, catalogue
from analysis.exhibits.panel import draw
from analysis.trial import Trial

from .address import one_of
from .banner import banner
from .controls import controls
from .cut_control import cut_control
from .desk import clear_other_desks
from .exhibit import notice, show
from .report import report_section
from .store import read_again, trial_for
from .view_control import view_control
from .visit import Visit, current_visit


def trial_page(folder: Path, private: bool = False) -> None:
    try:
        _page(current_visit(folder, private))
    except DmcboardError as error:
        notice(str(error), warning=True)
        st.button("Try again", icon=":material/refresh:")


def _page(visit: Visit) -> None:
    top = st.container(key="banner")
    view_control(visit, trial_for(visit, View.BLINDED).plan)
    clear_other_desks(visit)
    offered = {str(key): title for key, title in SECTIONS.items()} | {"report": "Report"}
    with st.sidebar:
        section = one_of(
            st.radio, "section", "Section", offered, "overview", label_visibility="collapsed"
        )
    trial = cut_control(visit, trial_for(visit, visit.view))
    if not visit.private and not trial.plan.trial.simulated:
        _read_again(visit)
    with top:
        banner(visit, trial)
    if section == "report":
        report_section(visit, trial)
        return
    panels = next(found for key, found in catalogue(trial).items() if key == section)
    if panels:
        _panel(visit, trial, _chosen(panels))
    else:
        notice("The plan declares nothing for this section.")


def _read_again(visit: Visit) -> None:
    if st.sidebar.button("Re-read the files", icon=":material/refresh:", type="tertiary"):
        try:
            read_again(visit)
        except DmcboardError as error:
            notice(
                f"The files were not taken up, and the page still shows the earlier ones.\n{error}",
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


def _panel(visit: Visit, trial: Trial, panel: Panel) -> None:
    choices = controls(trial, panel)
    body = st.container(key=f"panel-{trial.view}")
    with st.spinner("Calculating"):
        for position, exhibit in enumerate(draw(trial, panel, choices)):
            with body:
                show(visit, trial, panel, choices, position, exhibit)
    st.html(f'<span class="dmc-drawn" data-panel="{trial.view}/{escape(panel.key)}"></span>')
