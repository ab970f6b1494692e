"""The styles and scripts that the pages carry."""

from functools import cache
from pathlib import Path

import streamlit as st

from analysis.server.launcher import APP, warms

_HERE = Path(__file__).parent
_STYLES = (APP.parent / "analysis/exhibits/rendering/exhibits.css", _HERE / "page.css")
# A Material icon would be fetched from Google, and Streamlit takes 0.2 s to check an emoji.
ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16">'
    '<rect width="16" height="16" rx="3" fill="#1f6fb0"/>'
    '<path d="M2 4h4v3h4v4h4" fill="none" stroke="#fff" stroke-width="2"/></svg>'
)


def add_assets() -> None:
    st.html(f"<style>{''.join(map(_text, _STYLES))}</style>")
    st.html(_text(_HERE / "blind_screen.html"), unsafe_allow_javascript=True)


def load_plotly() -> None:
    """Last on a page, to run while it is being read. Streamlit would wait for the first figure, and
    the browser then stalls for over a second."""
    if warms() and (file := _plotly_file()):
        address = f'new URL("{file}", document.querySelector("script[type=module]").src)'
        script = f"<script>setTimeout(() => import({address}), 200)</script>"
        st.html(script, unsafe_allow_javascript=True)


@cache
def _plotly_file() -> str | None:
    scripts = Path(st.__file__).parent / "static/static/js"
    return next((file.name for file in scripts.glob("PlotlyChart.*.js")), None)


@cache
def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8")
