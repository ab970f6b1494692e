"""Problems in a visitor's files, as one list."""

from collections.abc import Sequence

import streamlit as st

from analysis.errors import Problem
from analysis.exhibits import html, problem_table, queries_csv

from ..shell.presenting import is_presenting
from ..widgets.exhibit import notice

MOST_SHOWN = 30


def problem_list(problems: Sequence[Problem], key: str) -> None:
    """Draw the fatal problems, the warnings, and a button to download them all."""
    if not problems:
        return
    for title, fatal in (("Fatal problems", True), ("Warnings", False)):
        own = [problem for problem in problems if problem.fatal is fatal]
        if own and is_presenting():
            notice(f"{title} ({len(own):,}): hidden while presenting, but in the download.")
        elif own:
            more = len(own) - MOST_SHOWN
            st.html(
                f'<h2 class="dmc-heading">{title} ({len(own):,})</h2>'
                + html.table_html(problem_table(title, own[:MOST_SHOWN]))
                + html.notes_html([f"The download has the other {more:,}."] if more > 0 else [])
            )
    st.download_button(
        "Download as data queries",
        lambda: queries_csv(problems),
        "data-queries.csv",
        "text/csv",
        key=f"queries-{key}",
        on_click="ignore",
        icon=":material/download:",
    )
