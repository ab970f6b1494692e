"""Where a report may be written, and writing it whole or not at all."""

import os
import tempfile
from pathlib import Path

from ..errors import DmcboardError
from ..plan import Plan
from .formats import FORMATS


def format_of(path: Path) -> str:
    extension = path.suffix.lower().removeprefix(".")
    if extension not in FORMATS:
        raise DmcboardError(f'--out "{path}" must end in .html, .docx or .pdf.')
    return extension


def check_destination(path: Path, folder: Path, plan: Plan) -> None:
    if path.is_dir():
        raise DmcboardError(f"{path} is a folder. Give --out the name of a file.")
    if not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        raise DmcboardError(
            f"{path.parent} is not a folder that can be written to. Make it, or change --out."
        )
    sources = [s for table in plan.files.values() for s in (table, *table.sources.values())]
    named = [plan.allocation.key, plan.data.dictionary]
    named += [name for source in sources for name in (source.file, source.dictionary)]
    own = [folder / name.replace("\\", "/") for name in named if name]
    if any(path.resolve() == file.resolve() or _same_file(path, file) for file in own):
        raise DmcboardError(f"{path} is one of the trial's own files. Choose another --out.")


def _same_file(first: Path, second: Path) -> bool:
    return first.exists() and second.exists() and first.samefile(second)


def write_whole(path: Path, content: bytes) -> None:
    """An earlier file stays until the new one is complete. Only its owner may read the new one."""
    handle, draft = tempfile.mkstemp(dir=path.parent, prefix=".dmcboard-", suffix=".part")
    try:
        with os.fdopen(handle, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        Path(draft).replace(path)
    except OSError as error:
        raise DmcboardError(
            f"{path} was not written: {error.strerror}. Close it if it is open, or change --out."
        ) from None
    finally:
        Path(draft).unlink(missing_ok=True)
