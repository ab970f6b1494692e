"""Everything that dmcboard computes. Its public names are `open_trial`, `results` and the error."""

from typing import TYPE_CHECKING

from .errors import DmcboardError

__all__ = ["DmcboardError", "open_trial", "results"]

if TYPE_CHECKING:
    from .api import open_trial, results
else:

    def __getattr__(name: str) -> object:
        """Import the rest on first use, so that importing one part does not load them all."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from . import api

        return getattr(api, name)
