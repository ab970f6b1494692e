"""Closed files that Streamlit is serving.

Streamlit keeps a download at an address that anyone may fetch, until some later runs of the page
clear it away. It has no public way to end that sooner, so this goes to its store.
"""

import threading

from streamlit import runtime
from streamlit.runtime.media_file_storage import MediaFileKind

SERVED_SECONDS = 30  # the browser asks at once; this covers a tab that is closed or cut off


class Served:
    """The closed files that one visitor has been handed."""

    def __init__(self) -> None:
        self._files: list[str] = []

    def add(self, content: bytes, mime: str, name: str) -> None:
        """Note a file that is about to be served. Streamlit makes its id from these three."""
        if not runtime.exists():
            return
        store = runtime.get_instance().media_file_mgr._storage
        file = store.load_and_get_id(content, mime, MediaFileKind.DOWNLOADABLE, name)
        self._files.append(file)
        expiry = threading.Timer(SERVED_SECONDS, store.delete_file, [file])
        expiry.daemon = True
        expiry.start()

    def withdraw(self) -> None:
        files, self._files = self._files, []
        for file in files:
            runtime.get_instance().media_file_mgr._storage.delete_file(file)
