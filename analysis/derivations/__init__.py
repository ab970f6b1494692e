"""Derivations that a plan declares, with no Python."""

from .outputs import derived_sources, derived_variables
from .run import derive

__all__ = ["derive", "derived_sources", "derived_variables"]
