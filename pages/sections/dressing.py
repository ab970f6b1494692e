"""The styles and scripts that every page carries."""

from functools import cache
from pathlib import Path

import streamlit as st

from analysis.launcher import APP

_HERE = Path(__file__).parent
_STYLES = (APP.parent / "analysis/exhibits/exhibits.css", _HERE / "page.css")


def dress_the_page() -> None:
    st.html(_styles())
    st.html(_scripts(), unsafe_allow_javascript=True)


@cache
def _styles() -> str:
    return f"<style>{''.join(path.read_text(encoding='utf-8') for path in _STYLES)}</style>"


@cache
def _scripts() -> str:
    """Streamlit would fetch Plotly on meeting the first figure. Fetched now, its second or so
    passes while the server reads the trial."""
    files = (Path(st.__file__).parent / "static/static/js").glob("PlotlyChart.*.js")
    beside = 'document.querySelector("script[type=module]").src'
    early = "".join(f'<script>import(new URL("{f.name}", {beside}))</script>' for f in files)
    return (_HERE / "curtain.html").read_text(encoding="utf-8") + early
