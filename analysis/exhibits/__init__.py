"""Tables and figures, each with a title and notes. The page and the report show the same ones."""

from .panel import Panel
from .types import Exhibit, Figure, Notice, Rows, Table, Tile, Tiles

__all__ = ["Exhibit", "Figure", "Notice", "Panel", "Rows", "Table", "Tile", "Tiles"]
