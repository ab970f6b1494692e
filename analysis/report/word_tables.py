"""Tables and tiles as Word's own tables."""

import math
from collections.abc import Sequence

from docx.document import Document
from docx.shared import Mm
from docx.table import Table as WordTable
from docx.table import _Cell
from docx.text.paragraph import Paragraph

from ..exhibits import Table, Tiles
from ..exhibits.rendering.html import printable, word_columns
from . import layout
from .word_styles import element, shading, style_id

_TILES_A_ROW = 4


def add_table(document: Document, table: Table) -> None:
    """Add a table whose header repeats on each page."""
    size = layout.type_size(table)[0]
    styles = [f"{'Words' if words else 'Numbers'} {size:g}" for words in word_columns(table)]
    grid = _add_grid(document, layout.column_widths(table), ("bottom", "insideH"))
    header = [(table.header, "header")] if any(table.header) else []
    rows = [*header, *zip(table.rows, table.styles, strict=True)]
    short = layout.is_short(table)
    for position, (texts, kind) in enumerate(rows):
        leads = short or kind == "heading" or position < 2 or position >= len(rows) - 2
        cells = _add_row(grid, repeated=kind == "header")
        for column, (cell, text, style) in enumerate(zip(cells, texts, styles, strict=True)):
            paragraph = _set_style(cell.paragraphs[0], style)
            run = paragraph.add_run(printable(text))
            if leads:
                paragraph.paragraph_format.keep_with_next = True
            if kind == "header" or (kind == "heading" and not column):
                run.bold = True
            if kind == "indent" and not column:
                paragraph.paragraph_format.left_indent = Mm(3.5)
            if kind == "heading":
                cell._tc.get_or_add_tcPr().append(shading("F3F4F5"))
            if kind == "header":
                cell._tc.get_or_add_tcPr().extend(
                    [shading("E4E7EA"), element("vAlign", val="bottom")]
                )


def add_tiles(document: Document, tiles: Tiles) -> None:
    """Add tiles as a grid with even rows."""
    count = len(tiles.tiles)
    if not count:
        return
    rows = math.ceil(count / _TILES_A_ROW)
    across = math.ceil(count / rows)
    edges = ("top", "left", "bottom", "right", "insideH", "insideV")
    grid = _add_grid(document, [layout.TEXT_MM / across] * across, edges)
    cells = [cell for _ in range(rows) for cell in _add_row(grid)]
    for cell, tile in zip(cells, tiles.tiles, strict=False):
        _set_style(cell.paragraphs[0], "Tile Words").add_run(printable(tile.label))
        _set_style(cell.add_paragraph(printable(tile.value)), "Tile Value")
        if tile.detail:
            _set_style(cell.add_paragraph(printable(tile.detail)), "Tile Words")


def _add_grid(document: Document, widths: Sequence[float], edges: Sequence[str]) -> WordTable:
    """Add a table with no rows, of these widths in millimetres, ruled on these edges."""
    grid = document.add_table(0, len(widths))
    grid.autofit = False
    for column, width in zip(grid.columns, widths, strict=True):
        column.width = Mm(width)
    lines = (element(edge, val="single", sz=4, space=0, color="C4C8CC") for edge in edges)
    sides = (element(side, w=80, type="dxa") for side in ("left", "right"))
    fixed = grid._tbl.tblPr.xpath("w:tblLayout")[0]  # Word insists on the order of these
    fixed.addprevious(element("tblBorders", *lines))
    fixed.addnext(element("tblCellMar", *sides))
    return grid


def _add_row(grid: WordTable, repeated: bool = False) -> Sequence[_Cell]:
    row = grid.add_row()
    properties = row._tr.get_or_add_trPr()
    properties.append(element("cantSplit"))
    if repeated:
        properties.append(element("tblHeader"))
    return [_Cell(cell, grid) for cell in row._tr.tc_lst]


def _set_style(paragraph: Paragraph, style: str) -> Paragraph:
    paragraph._p.style = style_id(style)
    return paragraph
