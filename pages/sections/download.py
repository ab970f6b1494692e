"""Handing a file to the visitor."""

import re
from collections.abc import Callable
from typing import Any

import streamlit as st

from analysis.errors import ViewError
from analysis.trial import Trial

from .visit import Visit


def file_stem(trial: Trial, title: str) -> str:
    marks = [
        trial.plan.trial.name,
        title,
        trial.view,
        trial.cut,
        "simulated" * trial.plan.trial.simulated,
    ]
    words = (re.sub(r"\W+", "-", str(mark).lower()).strip("-")[:40] for mark in marks if mark)
    return "_".join(filter(None, words))


def download(
    visit: Visit,
    trial: Trial,
    label: str,
    name: str,
    mime: str,
    content: Callable[[], bytes],
    **settings: Any,
) -> None:
    """A button whose file is made, and logged, only when it is pressed."""

    def handed_over() -> bytes:
        made = content()
        if visit.view is not trial.view:  # making it can take seconds
            raise ViewError(f"The {trial.view} view has been closed.")
        visit.record_export(trial, name)
        return made

    st.download_button(label, handed_over, name, mime, on_click="ignore", **settings)
