"""The styles and scripts that the pages carry."""

from functools import cache
from pathlib import Path

import streamlit as st

from analysis.launcher import APP

_HERE = Path(__file__).parent
_STYLES = (APP.parent / "analysis/exhibits/exhibits.css", _HERE / "page.css")


def dress_the_page() -> None:
    st.html(f"<style>{''.join(map(_text, _STYLES))}</style>")
    st.html(_text(_HERE / "curtain.html"), unsafe_allow_javascript=True)


def load_plotly() -> None:
    """For a page that takes a while to read. Streamlit would wait for the first figure, and the
    browser then stalls for a second."""
    beside = 'document.querySelector("script[type=module]").src'
    for file in (Path(st.__file__).parent / "static/static/js").glob("PlotlyChart.*.js"):
        script = f'<script>import(new URL("{file.name}", {beside}))</script>'
        st.html(script, unsafe_allow_javascript=True)


@cache
def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8")
