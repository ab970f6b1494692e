"""Where a visitor's files are kept, and how they go when the tab closes."""

from __future__ import annotations

import os
import shutil
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from analysis.errors import Problem

if TYPE_CHECKING:  # a demonstration need not wait for the code that reads uploads
    from analysis.plan_builder import Answer, Exports, Verdict

PREFIX = "dmcboard-upload-"
GRACE_SECONDS = 10  # a connection that drops for less than this loses nothing
ABANDONED_SECONDS = 600  # a folder in use is touched every second


@dataclass
class Upload:
    """What a visitor has given one page."""

    template: str | None
    files: dict[str, bytes] = field(default_factory=dict)
    exports: Exports | None = None  # read from the files, when first needed
    given: dict[str, Answer] = field(default_factory=dict)
    refused: list[Problem] = field(default_factory=list)
    verdict: Verdict | None = None  # on the files and answers as they stand
    is_open: bool = False  # the dashboard is showing
    batches: int = 0  # uploaded so far
    _scratch: tempfile.TemporaryDirectory | None = None

    @property
    def folder(self) -> Path:
        """Only the server's user can read it, and Python removes it when the server stops."""
        if self._scratch is None:
            self._scratch = tempfile.TemporaryDirectory(prefix=PREFIX, ignore_cleanup_errors=True)
        return Path(self._scratch.name, "trial")

    def take(self, files: dict[str, bytes]) -> None:
        self.files, self.exports, self.verdict = files, None, None
        if not files and (scratch := self._scratch):  # the next trial gets its own letters and log
            self._scratch = None
            scratch.cleanup()

    def touch(self) -> None:
        if scratch := self._scratch:
            with suppress(FileNotFoundError):  # just discarded
                os.utime(scratch.name)

    def discard(self) -> None:
        self.take({})
        self.given, self.refused, self.is_open = {}, [], False


def uploads() -> dict[str | None, Upload]:
    """This visitor's, by template."""
    return st.session_state.setdefault("uploads", {})


def begin(template: str | None) -> Upload:
    if not st.session_state.get("uploads watched"):
        st.session_state["uploads watched"] = True
        remove_abandoned()
        if runtime.exists() and (context := get_script_run_ctx()):
            arguments = (runtime.get_instance(), context.session_id, uploads())
            threading.Thread(target=_watch, args=arguments, daemon=True).start()
    return uploads().setdefault(template, Upload(template))


def _watch(server: runtime.Runtime, session: str, own: dict[str | None, Upload]) -> None:
    """Streamlit itself keeps a closed tab's session until some later visitor displaces it."""
    absent = 0
    while absent < GRACE_SECONDS:
        time.sleep(1)
        absent = 0 if server.is_active_session(session) else absent + 1
        for upload in list(own.values()):
            upload.touch()
    for upload in list(own.values()):
        upload.discard()
    with suppress(RuntimeError):  # the server's loop has stopped
        server.clear_user_info_for_session(session)  # closes it, and frees its trials and files


def remove_abandoned() -> None:
    """A server that was killed had no chance to remove its folders."""
    for folder in Path(tempfile.gettempdir()).glob(f"{PREFIX}*"):
        with suppress(OSError):  # another user's, or gone already
            if time.time() - folder.lstat().st_mtime > ABANDONED_SECONDS:
                shutil.rmtree(folder)
