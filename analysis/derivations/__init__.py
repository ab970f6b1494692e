"""Derivations that a plan declares, with no Python."""

from .outputs import derived_sources, derived_variables
from .run import derive, derive_again

__all__ = ["derive", "derive_again", "derived_sources", "derived_variables"]
