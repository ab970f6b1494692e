"""Decrypt an age file without stopping the other threads.

pyrage holds Python's global lock for the second or two that it takes to derive a key. On a server
that would freeze every visitor's page, so there this file is run as a process of its own.
"""

import json
import subprocess
import sys
import threading

_REFUSED = 3  # the exit status when age refuses the file or the passphrase


class RefusedError(Exception):
    """age did not open the file. The message is its own."""


def decrypt_age(content: bytes, passphrase: str) -> bytes:
    """Return an age file's content, or raise a RefusedError."""
    if threading.current_thread() is threading.main_thread():
        return _decrypt(content, passphrase)
    # The passphrase goes through a pipe, as other users can read arguments.
    request = json.dumps(passphrase).encode() + b"\n" + content
    done = subprocess.run(
        [sys.executable, "-P", __file__], input=request, capture_output=True, check=False
    )
    if done.returncode == _REFUSED:
        raise RefusedError(done.stdout.decode())
    if done.returncode:
        raise ChildProcessError(f"its process ended with status {done.returncode}")
    return done.stdout


def _decrypt(content: bytes, passphrase: str) -> bytes:
    import pyrage

    try:
        return pyrage.passphrase.decrypt(content, passphrase)
    except pyrage.DecryptError as error:
        raise RefusedError(str(error)) from None


def _answer_request() -> None:
    """Decrypt standard input (a passphrase, then the file) to standard output."""
    passphrase = json.loads(sys.stdin.buffer.readline())
    try:
        sys.stdout.buffer.write(_decrypt(sys.stdin.buffer.read(), passphrase))
    except RefusedError as error:
        sys.stdout.buffer.write(str(error).encode())
        sys.exit(_REFUSED)


if __name__ == "__main__":
    _answer_request()
