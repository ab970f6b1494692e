"""Tables and figures, each with a title and notes. The page and the report show the same ones."""

from .exhibit import Exhibit, Figure, Notice, Rows, Table, Tile, Tiles
from .panel import Panel

__all__ = ["Exhibit", "Figure", "Notice", "Panel", "Rows", "Table", "Tile", "Tiles"]
