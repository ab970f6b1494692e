"""The gate in front of every page: sign-in and the access list, when the dashboard is hosted."""

import os
import time
from pathlib import Path
from urllib.parse import urlsplit

import streamlit as st

from analysis.errors import DmcboardError
from analysis.server.hosting import (
    NEEDS_SIGN_IN,
    VIEWS,
    SignIn,
    is_loopback,
    parse_sign_in,
    read_settings,
)
from analysis.server.launcher import APP, SIGN_IN_VARIABLE, given_folders
from analysis.server.streamlit_internals import is_test_harness

from ..widgets.text import markdown_safe

LONGEST_SIGN_IN = 12 * 3600  # seconds; Streamlit's own cookie would last for 30 days


def admit_visitor() -> bool:
    """If not, this has drawn all that the visitor may see."""
    try:
        settings = _settings()
    except DmcboardError as error:
        _closed_page(str(error))
        return False
    if settings is None:
        return True
    email = _email()
    if email is None:
        _closed_page("Sign in to see the trials that you have been given.")
        st.button("Sign in", on_click=st.login, type="primary")
    elif settings.grants(email) is None:
        who = email or "This account has no verified email address, and so"
        _closed_page(f"{who} is not on this dashboard's access list. Ask whoever runs it.")
        st.button("Sign out", on_click=st.logout)
    else:
        return True
    return False


def signed_in_as() -> str:
    return (_email() or "") if _settings() else ""


def sign_out_control() -> None:
    if email := signed_in_as():
        st.sidebar.button(
            "Sign out",
            on_click=st.logout,
            type="tertiary",
            icon=":material/logout:",
            help=markdown_safe(f"Signed in as {email}"),
        )


def why_not_allowed(folder: Path, private: bool, view: str) -> str | None:
    """Demonstrations and a visitor's own uploads are open to everyone on the list."""
    settings = _settings()
    if settings is None:
        return None
    grants = settings.grants(_email() or "")
    if grants is None:
        fullest = None
    elif folder in given_folders():
        fullest = grants.get(folder.name)
    else:
        fullest = VIEWS[-1] if private or folder.parent == APP.parent / "data" else None
    if fullest and VIEWS.index(view) <= VIEWS.index(fullest):
        return None
    return f"The access list does not give you the {view} view of this trial."


def _settings() -> SignIn | None:
    """Read on every run, so that taking someone off the list takes effect at once."""
    files = [path for name in st.get_option("secrets.files") if (path := Path(name)).is_file()]
    settings = read_settings(files)
    if os.environ.get(SIGN_IN_VARIABLE) or "access" in settings:
        return parse_sign_in(settings)
    if not is_loopback(st.get_option("server.address")) and not is_test_harness():
        raise DmcboardError(NEEDS_SIGN_IN)
    return None


def _email() -> str | None:
    """None if the visitor has not signed in, and empty if the provider vouches for no address."""
    user = st.user.to_dict()
    issued = user.get("iat")
    if user.get("is_logged_in") is not True or not isinstance(issued, int | float):
        return None
    if time.time() - issued > LONGEST_SIGN_IN:
        return None
    verified = str(user.get("email_verified", True)).lower() == "true"
    return str(user.get("email") or "") if verified else ""


def _closed_page(message: str) -> None:
    """It answers to whatever path was asked for, so no path shows whether a trial exists."""
    path = urlsplit(st.context.url or "").path.rpartition("/")[2]
    pages = [st.Page(lambda: None, title="dmcboard", url_path="dmcboard", default=True)]
    if path.replace("_", "").isalnum() and path != "dmcboard":
        pages.append(st.Page(lambda: None, title="dmcboard", url_path=path))
    st.navigation(pages, position="hidden")
    st.title("dmcboard", anchor=False)
    st.text(message)
