"""Derivations that a plan declares, with no Python."""

from .run import derive, derived_sources, derived_variables

__all__ = ["derive", "derived_sources", "derived_variables"]
