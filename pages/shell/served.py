"""The files from a closed view that Streamlit is serving.

Streamlit keeps a download at a URL that anyone may fetch, until some later run of the page clears
it away. A closed view's file must go sooner.
"""

import threading
from collections.abc import Callable

from analysis.server import store_download

SERVED_SECONDS = 30  # the browser asks at once; this covers a tab that is closed or cut off


class ServedFiles:
    """The closed files that one visitor has been handed."""

    def __init__(self) -> None:
        self._deletions: list[Callable[[], None]] = []

    def add(self, content: bytes, mime: str, name: str) -> None:
        """Track a file that is about to be served. Raises ViewError if it could not be deleted."""
        delete = store_download(content, mime, name)
        self._deletions.append(delete)
        expiry = threading.Timer(SERVED_SECONDS, delete)
        expiry.daemon = True
        expiry.start()

    def withdraw(self) -> None:
        """Stop serving all the files."""
        deletions, self._deletions = self._deletions, []
        for delete in deletions:
            delete()
