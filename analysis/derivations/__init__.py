"""Derivations that a plan declares, with no Python."""
