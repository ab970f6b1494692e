"""Standard output, whose failure is reported like that of any other write."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any, TextIO, cast

from ..disk import cause_and_fix
from ..errors import DmcboardError


class _Output:
    """A stream whose failure is a DmcboardError: Click and Rich would hide a broken pipe."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        if self._stream is None:
            raise DmcboardError("Standard output is closed. Open it, or send it to a file.")
        with _report_failure(self._stream):
            return self._stream.write(text)

    def flush(self) -> None:
        if self._stream is not None:
            with _report_failure(self._stream):
                self._stream.flush()


@contextmanager
def checked_output() -> Iterator[None]:
    """Make a failure to write standard output, now or in the last flush, a DmcboardError."""
    stream: TextIO | None = sys.stdout
    if isinstance(stream, io.TextIOWrapper) and isinstance(stream.buffer, io.FileIO):
        # Unbuffered, Python drops what a write leaves over when the disk fills.
        stream = open(stream.fileno(), "w", 1, "utf-8", closefd=False)  # noqa: SIM115
    with redirect_stdout(cast(TextIO, _Output(stream))) as output:
        try:
            yield
        finally:
            output.flush()


def discard(stream: TextIO) -> None:
    """Drop what a broken stream still holds, or Python would fail on it again as it exits."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, stream.fileno())
    os.close(nowhere)


@contextmanager
def _report_failure(stream: TextIO) -> Iterator[None]:
    """Turn a failed write into a DmcboardError."""
    try:
        yield
    except OSError as error:
        discard(stream)
        raise DmcboardError(f"Standard output is incomplete: {cause_and_fix(error)}") from None
