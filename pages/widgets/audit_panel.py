"""How a trial's allocation is protected, and whether its audit log is intact."""

import streamlit as st

from analysis.api import View
from analysis.blinding import Entry, is_sealed, read_log
from analysis.errors import ViewError
from analysis.exhibits import Rows, html

from ..shell.session import Session
from .exhibit import notice

SHOWN_ENTRIES = 50
_SEALED = "This copy is sealed: the allocation and all that reveals it are encrypted."
_UNSEALED = (
    "This trial is not sealed: anyone who can read its folder can read the allocation. "
    "`dmcboard seal` makes a copy that investigators may hold."
)


def audit_panel(session: Session) -> None:
    """Draw the sidebar's note on sealing and the audit log, for a trial that keeps a log."""
    if not session.files.is_logged(View.UNBLINDED):
        return
    try:
        log = read_log(session.folder)
    except ViewError as error:
        with st.sidebar:
            notice(str(error), warning=True)
        return
    sealed = is_sealed(session.folder)
    title = "Audit log altered" if log.fault else "Blinding and audit"
    icon = "warning" if log.fault else "lock" if sealed else "lock_open"
    with st.sidebar.popover(title, icon=f":material/{icon}:", type="tertiary"):
        notice(_SEALED if sealed else _UNSEALED, warning=not sealed)
        notice(log.verdict, warning=bool(log.fault))
        if log.head:
            st.html(html.notes_html([f"Head: {log.head}"]))
        if session.view is View.BLINDED:  # that the DMC asked for a comparison is itself a hint
            st.caption("The entries are listed in the coded and unblinded views.")
        else:
            st.html(f'<div class="dmc-closed dmc-log">{_entries_html(session, log.entries)}</div>')


def _entries_html(session: Session, entries: tuple[Entry, ...]) -> str:
    """Return the latest entries as a table, without reasons that this view may not read."""
    rows = Rows("Time (UTC)", "What", "Who", "Data cut", "Reason")
    for entry in reversed(entries[-SHOWN_ENTRIES:]):
        # Someone who knew the arms may have written them into a reason.
        readable = not session.presenting and session.view in (View.UNBLINDED, entry.view)
        words = "; ".join(filter(None, [entry.reason, entry.detail]))
        rows.add(
            entry.time[:16].replace("T", " "),
            entry.what.capitalize(),
            entry.name,
            entry.cut or "All data",
            words if readable or not words else "(hidden)",
        )
    more = [f"The latest {SHOWN_ENTRIES}: `dmcboard audit` prints them all."]
    return html.table_html(rows.table("Audit log")) + html.notes_html(
        more if len(entries) > SHOWN_ENTRIES else []
    )
