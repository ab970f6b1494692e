"""Writing a file whole or not at all, and never over one of the trial's own."""

import os
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import DmcboardError

if TYPE_CHECKING:
    from ..plan import Plan


def check_not_own(path: Path, folder: Path, plan: "Plan") -> None:
    named = [plan.allocation.key, *plan.file_names]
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
