"""An exhibit on the page, with its downloads."""

import re
from html import escape

import streamlit as st

from analysis.comparisons import Choices
from analysis.exhibits import Exhibit, Figure, Notice, Panel, Table, Tiles, markup
from analysis.exhibits.spreadsheet import to_csv
from analysis.trial import Trial

from .visit import Visit


def notice(text: str, warning: bool = False) -> None:
    st.html(markup.notice_html(Notice(text, warning)))


def show(
    visit: Visit, trial: Trial, panel: Panel, choices: Choices, position: int, exhibit: Exhibit
) -> None:
    if isinstance(exhibit, Notice):
        st.html(markup.notice_html(exhibit))
    elif isinstance(exhibit, Tiles):
        st.html(markup.tiles_html(exhibit))
    elif exhibit.listing and visit.presenting:
        notice(
            f"{exhibit.title}: hidden while presenting, as it names participants or quotes them."
        )
    else:
        with st.container(gap="xxsmall"):
            _titled(visit, trial, f"{panel.key}-{position}", exhibit)


def _titled(visit: Visit, trial: Trial, key: str, exhibit: Table | Figure) -> None:
    marks = [
        trial.plan.trial.name,
        exhibit.title,
        trial.view,
        "simulated" * trial.plan.trial.simulated,
    ]
    stem = "_".join(re.sub(r"\W+", "-", mark.lower()).strip("-")[:50] for mark in marks if mark)

    def csv() -> bytes:
        visit.record_export(trial, f"{stem}.csv")
        return to_csv(exhibit.data).encode("utf-8-sig")  # Excel needs the mark to read UTF-8

    with st.container(horizontal=True, vertical_alignment="center"):
        st.html(f'<h2 class="dmc-heading">{escape(exhibit.title)}</h2>')
        st.download_button(
            "CSV",
            csv,
            f"{stem}.csv",
            "text/csv",
            key=f"csv-{key}",
            on_click="ignore",
            type="tertiary",
            icon=":material/download:",
        )
    if isinstance(exhibit, Table):
        st.html(markup.table_html(exhibit))
    else:
        camera = {
            "modeBarButtons": [["toImage"]],
            "displaylogo": False,
            "toImageButtonOptions": {"filename": stem, "scale": 2},
        }
        st.plotly_chart(exhibit.figure, config=camera, key=f"figure-{key}", alt=exhibit.title)
    if exhibit.notes:
        st.html(markup.notes_html(exhibit.notes))
