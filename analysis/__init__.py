"""Everything that dmcboard computes. Its public names are `open_trial`, `results` and the error."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import DmcboardError

if TYPE_CHECKING:
    from .api import open_trial
    from .exhibits.results import results

__all__ = ["DmcboardError", "open_trial", "results"]
_HOMES = {"open_trial": ".api", "results": ".exhibits.results"}


def __getattr__(name: str) -> Any:
    """Imported on first use, so that the command line starts without pandas."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)
