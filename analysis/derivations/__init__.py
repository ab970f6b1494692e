"""Derivations that a plan declares, with no Python."""

from .outputs import derived_sources, derived_variables, upstream
from .run import derive, derive_again
from .tables import join_tables

__all__ = [
    "derive",
    "derive_again",
    "derived_sources",
    "derived_variables",
    "join_tables",
    "upstream",
]
