"""Variables that a plan derives from others."""

from .base import Part


class Derivation(Part):
    table: str | None = None


class Wide(Part):
    pass
