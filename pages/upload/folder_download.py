"""The button by which a visitor keeps their work."""

from collections.abc import Callable
from typing import Literal

import streamlit as st

from analysis.api import View
from analysis.blinding import is_sealed
from analysis.plan import PLAN_FILE
from analysis.plan_builder import zip_folder

from ..shell.session import Session
from ..widgets.download import download
from .storage import Upload

_FOLDER = "Download the folder"
_ICON = ":material/download:"


def download_folder(
    upload: Upload, session: Session | None, look: Literal["secondary", "tertiary"]
) -> None:
    """Offer the whole folder if it is sealed or the fullest view is open, and else the plan."""
    name, folder = upload.template or "trial", upload.folder

    def button(label: str, file: str, mime: str, content: Callable[[], bytes], help: str) -> None:
        st.download_button(
            label, content, file, mime, help=help, on_click="ignore", type=look, icon=_ICON
        )

    if is_sealed(folder):
        about = "The sealed copy, with its audit log."
        button(_FOLDER, f"{name}.zip", "application/zip", lambda: zip_folder(name, folder), about)
    elif session and _is_in_fullest_view(session):
        trial = session.trials[session.view]
        download(
            session,
            trial,
            _FOLDER,
            f"{name}.zip",
            "application/zip",
            lambda: zip_folder(name, folder),
            holds_the_log=True,
            help="Your files as they came, with the plan, any letters and the audit log. It "
            "unblinds whoever holds it.",
            type=look,
            icon=_ICON,
        )
    else:
        about = (
            "Keep it beside your files. The whole folder holds the allocation, so it is "
            "downloaded from the unblinded view."
        )
        plan = folder / PLAN_FILE
        button("Download the plan", PLAN_FILE, "application/toml", plan.read_bytes, about)


def _is_in_fullest_view(session: Session) -> bool:
    """Return whether the view is unblinded, or coded for a trial with no key to its letters."""
    if session.view is View.CODED:
        return bool(session.files.why_unavailable(View.UNBLINDED))
    return session.view is View.UNBLINDED
