"""Start the dashboard's server."""

import json
import os
import socket
from collections.abc import Sequence
from pathlib import Path

from .errors import DmcboardError

APP = Path(__file__).resolve().parent.parent / "app.py"
FOLDERS_VARIABLE = "DMCBOARD_FOLDERS"
LOOPBACK = "127.0.0.1"


def given_folders() -> list[Path]:
    """In the server: the folders that `run` was given."""
    return [Path(folder) for folder in json.loads(os.environ.get(FOLDERS_VARIABLE, "[]"))]


def serve(folders: Sequence[Path], port: int | None) -> None:
    from streamlit.runtime.pages_manager import PagesManager
    from streamlit.web.cli import main as streamlit

    # Streamlit reads .streamlit/config.toml beside app.py. Flags outrank a user's own settings too.
    flags = [f"--server.address={LOOPBACK}", "--browser.gatherUsageStats=false"]
    flags.append("--client.showErrorDetails=none")
    if port is not None:
        with socket.socket() as probe:
            if probe.connect_ex((LOOPBACK, port)) == 0:
                raise DmcboardError(f"Port {port} is in use. Choose another with --port.")
        flags.append(f"--server.port={port}")
    os.environ[FOLDERS_VARIABLE] = json.dumps([str(folder.resolve()) for folder in folders])
    # Otherwise the first link to a folder's page, which has no file in pages/, is "not found".
    PagesManager.uses_pages_directory = False
    streamlit(["run", str(APP), *flags], prog_name="streamlit")
