"""What a visitor has pinned and built. A closed view's desk is cleared when that view is left."""

import weakref
from collections.abc import Hashable
from dataclasses import dataclass, field

import streamlit as st

from analysis.blinding import View
from analysis.report import Pin

from .visit import Visit


@dataclass
class Desk:
    pins: dict[str, Pin] = field(default_factory=dict)  # by the command that reproduces each
    built: dict[Hashable, bytes] = field(default_factory=dict)  # the last, by what it was made of

    def unpin(self, command: str) -> None:
        self.pins.pop(command, None)

    def clear(self) -> None:
        self.pins.clear()
        self.built.clear()


def desk(visit: Visit) -> Desk:
    """The desk of the view that is showing."""
    return clear_other_desks(visit)[visit.view]


def clear_other_desks(visit: Visit) -> dict[View, Desk]:
    """Called on every run, once the view is settled."""
    owner, desks = st.session_state.get("desks", (None, {}))
    if owner is None or owner() is not visit:
        desks = {view: Desk() for view in View}
        st.session_state["desks"] = (weakref.ref(visit), desks)
        for one in desks.values():
            weakref.finalize(visit, one.clear)  # they end with the visit
    for view in desks.keys() - {View.BLINDED, visit.view}:
        desks[view].clear()
    return desks
