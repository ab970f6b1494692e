"""Callbacks that let go of a closed view's data when it is blinded.

Streamlit keeps a widget's callback for as long as the browser's session lasts, and with it all
that the callback refers to. So it is given a weak reference, and the strong one is kept here.
"""

import weakref
from collections.abc import Callable
from typing import TypeVar

import streamlit as st

from analysis.api import View

T = TypeVar("T")
_HELD = "closed callbacks"  # in session state


def until_blinded(view: View, callback: Callable[[], T], then: Callable[[], T]) -> Callable[[], T]:
    """Return a function that calls `callback` while its view is open, and `then` afterwards."""
    if view is View.BLINDED:
        return callback
    st.session_state.setdefault(_HELD, []).append(callback)
    reference = weakref.ref(callback)
    return lambda: (reference() or then)()


def release_callbacks() -> None:
    """Drop the callbacks of closed views, and so the data that they refer to."""
    st.session_state.pop(_HELD, None)
