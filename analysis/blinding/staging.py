"""Replace the files of a sealed copy so that, wherever it stops, the old or the new is whole.

The new files are first written to a folder inside the copy, seal.json last. Moving plan.toml out
of that folder is the one step that makes them the copy. From then on, a reader looks in that
folder first, until seal.json, the last to move, has left it.
"""

import json
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from ..disk import write_new
from ..plan import PLAN_FILE
from .arms import View

SEAL_FILE = "seal.json"
CODED_FILE = "coded.age"
UNBLINDED_FILE = "unblinded.age"
STAGING = ".sealing-"


def stored_path(folder: Path, name: str) -> Path:
    """Return where one of a sealed copy's files is, even if sealing was interrupted."""
    moving = (staged / name for staged in _staging_folders(folder) if _is_committed(staged))
    return next((path for path in moving if path.exists()), folder / name)


@contextmanager
def replace_copy(dest: Path, files: Mapping[str, bytes]) -> Iterator[Path]:
    """Yield a folder of the new files, which become the copy if the block raises nothing."""
    finish_sealing(dest)
    staged = dest / f"{STAGING}{secrets.token_hex(4)}"
    try:
        (staged / View.BLINDED).mkdir(parents=True)
        rest = (name for name in files if name not in (PLAN_FILE, SEAL_FILE))
        for name in (PLAN_FILE, *rest, SEAL_FILE):
            write_new(staged / name, files[name])
        yield staged
        (staged / PLAN_FILE).replace(dest / PLAN_FILE)
    finally:
        finish_sealing(dest)


def finish_sealing(dest: Path) -> None:
    """Move into place any files that have become the copy, and discard any that have not."""
    for staged in _staging_folders(dest):
        if _is_committed(staged):
            if (staged / View.BLINDED).exists() and (dest / View.BLINDED).exists():
                (dest / View.BLINDED).replace(staged / "earlier")
            if CODED_FILE not in json.loads((staged / SEAL_FILE).read_bytes())["checksums"]:
                (dest / CODED_FILE).unlink(missing_ok=True)
            for name in (View.BLINDED, UNBLINDED_FILE, CODED_FILE, SEAL_FILE):
                if (staged / name).exists():
                    (staged / name).replace(dest / name)
        (staged / SEAL_FILE).unlink(missing_ok=True)  # before plan.toml, or it would look committed
        shutil.rmtree(staged)


def _staging_folders(folder: Path) -> list[Path]:
    return [path for path in folder.glob(f"{STAGING}*") if path.is_dir() and not path.is_symlink()]


def _is_committed(staged: Path) -> bool:
    return (staged / SEAL_FILE).exists() and not (staged / PLAN_FILE).exists()
