"""Start the dashboard's server."""

import errno
import gc
import json
import os
import socket
import sys
import threading
import time
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from ..errors import DmcboardError, nearest
from .hosting import NEEDS_SIGN_IN, SignIn, is_loopback, parse_sign_in, read_settings

APP = Path(__file__).resolve().parents[2] / "app.py"
FOLDERS_VARIABLE = "DMCBOARD_FOLDERS"
IDLE_VARIABLE = "DMCBOARD_IDLE_MINUTES"
SIGN_IN_VARIABLE = "DMCBOARD_SIGN_IN"
WARM_VARIABLE = "DMCBOARD_WARM"
LOOPBACK = "127.0.0.1"
IDLE_MINUTES = 15


def given_folders() -> list[Path]:
    """In the server: the folders that `run` was given."""
    return [Path(folder) for folder in json.loads(os.environ.get(FOLDERS_VARIABLE, "[]"))]


def idle_seconds() -> float:
    """In the server: how long a closed view may stay untouched."""
    return 60 * float(os.environ.get(IDLE_VARIABLE, IDLE_MINUTES))


def warms() -> bool:
    """In the server: whether spare time goes on working out the planned analyses."""
    return os.environ.get(WARM_VARIABLE) != "0"


def serve(
    folders: Sequence[Path],
    port: int | None,
    host: str = LOOPBACK,
    sign_in: Path | None = None,
    idle_minutes: float = IDLE_MINUTES,
) -> None:
    folders = list(dict.fromkeys(folder.resolve() for folder in folders))
    flags = server_flags(folders, host, sign_in)
    if port is not None:
        flags.append(f"--server.port={port}")
    _check_address(host, port or 0)
    os.environ[FOLDERS_VARIABLE] = json.dumps(list(map(str, folders)))
    os.environ[IDLE_VARIABLE] = str(idle_minutes)
    # If the file were later emptied or lost, the server must close, not open to all.
    os.environ[SIGN_IN_VARIABLE] = "on" if sign_in else ""

    gc.disable()  # until the imports are done: they make little garbage, and much to scan
    from streamlit import delta_generator
    from streamlit.components.v2 import manifest_scanner
    from streamlit.runtime.pages_manager import PagesManager
    from streamlit.web.cli import main as streamlit

    # Otherwise the first link to a folder's page, which has no file in pages/, is "not found".
    PagesManager.uses_pages_directory = False
    # The pages use no components, and the search reads every installed package's metadata.
    manifest_scanner.scan_component_manifests = lambda max_workers=None: []
    # Whether to advise `streamlit run` is judged by searching every module that is loaded.
    delta_generator._use_warning_has_been_displayed = True
    threading.Thread(target=_prepare_the_pages, daemon=True).start()
    streamlit(["run", str(APP), *flags], prog_name="streamlit")


def _prepare_the_pages() -> None:
    """While the browser is still loading its own code."""
    from streamlit import runtime

    try:
        while not runtime.exists() or str(APP.parent) not in sys.path:
            time.sleep(0.02)
        for module in ("navigation", "demonstration"):  # in a page's order, so it waits its turn
            import_module(f"pages.shell.{module}")
    finally:
        gc.freeze()
        gc.enable()
    if warms():
        import_module("pages.shell.store").read_ahead()


def server_flags(folders: Sequence[Path], host: str, sign_in: Path | None) -> list[str]:
    """Streamlit reads .streamlit/config.toml beside app.py. Flags outrank a user's settings too."""
    if not is_loopback(host) and sign_in is None:
        raise DmcboardError(NEEDS_SIGN_IN)
    flags = [
        f"--server.address={host}",
        "--server.enableXsrfProtection=true",
        "--server.enableCORS=true",
        "--browser.gatherUsageStats=false",
        "--client.showErrorDetails=none",
    ]
    names = ["localhost", LOOPBACK, *[host] * is_loopback(host)]
    if sign_in is not None:
        settings = parse_sign_in(read_settings([sign_in]))
        _check_names(folders, settings)
        names.append(settings.host)
        flags.append(f"--secrets.files={sign_in.resolve()}")
    return flags + [f"--server.allowedHosts={name}" for name in dict.fromkeys(names)]


def _check_names(folders: Sequence[Path], settings: SignIn) -> None:
    names = [folder.name for folder in folders]
    if twice := [name for name in names if names.count(name) > 1]:
        raise DmcboardError(
            f'Two folders are named "{twice[0]}", so the access list cannot tell them apart. '
            "Rename one."
        )
    listed = {trial for trials in settings.access.values() for trial in trials}
    for trial in sorted(listed - set(names)):
        message = f'The access list names "{trial}", which is not a folder given to `run`.'
        print(message + nearest(trial, names), file=sys.stderr)


def _check_address(host: str, port: int) -> None:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port), family=family).close()
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise DmcboardError(f"Port {port} is in use. Choose another with --port.") from None
        raise DmcboardError(
            f"The dashboard cannot listen on {host}: {error.strerror}. Check --host and --port."
        ) from None
