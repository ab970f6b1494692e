"""Survey an OpenDocument spreadsheet, where a run of equal rows or cells is written once."""

import html
import re
from bisect import bisect_left
from collections.abc import Iterator
from itertools import product

from .survey import Survey, check_sheet_shape

_TABLE = re.compile(rb"<table:table [^>]*?table:name=\"([^\"]*)\".*?</table:table>", re.DOTALL)
_ROW = re.compile(rb"(<table:table-row\b(?!-)[^>]*)(?:/>|(?<!/)>.*?</table:table-row>)", re.DOTALL)
_CELL = re.compile(rb"<table:(?:covered-)?table-cell\b[^>]*>")
_REPEATS = re.compile(rb'table:number-(?:rows|columns)-repeated="(\d+)"')
_FILLED = re.compile(rb"office:value-type=|table:formula=")
_SPANS_ROWS = re.compile(rb'number-rows-spanned="(?!1")')
_ERROR = re.compile(rb"\s*<text:p>([^<]*)")


def survey_ods(file: str, parts: dict[str, bytes]) -> dict[str, Survey]:
    """Return each sheet's survey, by its name. The sheets are packed in `parts`."""
    surveys = {}

    def pack(table: re.Match[bytes]) -> bytes:
        xml, surveys[html.unescape(table[1].decode())] = _survey_sheet(file, table[0])
        return xml

    parts["content.xml"] = _TABLE.sub(pack, parts["content.xml"])
    return surveys


def _count_repeats(tag: bytes) -> int:
    found = _REPEATS.search(tag)
    return int(found[1]) if found else 1


def _find_cells(row: bytes) -> Iterator[tuple[re.Match[bytes], range]]:
    """Yield each cell's tag, and the columns that it stands for."""
    end = 0
    for cell in _CELL.finditer(row):
        start, end = end, end + _count_repeats(cell[0])
        yield cell, range(start, end)


def _find_filled_columns(file: str, xml: bytes) -> list[int]:
    columns: set[int] = set()
    height = 0
    for row in _ROW.finditer(xml):
        spans = [span for cell, span in _find_cells(row[0]) if _FILLED.search(cell[0])]
        height += _count_repeats(row[1]) if spans else 0
        check_sheet_shape(file, height - 1, sum(map(len, spans)))
        columns.update(*spans)
    check_sheet_shape(file, height - 1, len(columns))
    return sorted(columns)


def _survey_sheet(file: str, xml: bytes) -> tuple[bytes, Survey]:
    columns = _find_filled_columns(file, xml)
    numbers: list[int] = []
    survey, last = Survey(rows=numbers), 0

    def pack_row(row: re.Match[bytes]) -> bytes:
        nonlocal last
        first, last = last + 1, last + _count_repeats(row[1])
        text = row[0]
        if not _FILLED.search(text):
            return b""
        rows = range(len(numbers), len(numbers) + last + 1 - first)
        numbers.extend(range(first, last + 1))
        packed, copied = [], 0
        for cell, span in _find_cells(text):
            kept = range(bisect_left(columns, span.start), bisect_left(columns, span.stop))
            if b'value-type="percentage"' in cell[0]:
                survey.percents.update(product(rows, kept))
            elif b'value-type="error"' in cell[0] and (shown := _ERROR.match(text, cell.end())):
                survey.faults.update(dict.fromkeys(product(rows, kept), shown[1].decode()))
            if _SPANS_ROWS.search(cell[0]):
                survey.merged.update(product(rows, kept))
            if len(kept) != len(span):
                packed += [text[copied : cell.start()], _with_repeats(cell[0], len(kept))]
                copied = cell.end()
        return b"".join([*packed, text[copied:]])

    return _ROW.sub(pack_row, xml), survey


def _with_repeats(tag: bytes, count: int) -> bytes:
    repeats = b' table:number-columns-repeated="%d"' % count
    return _REPEATS.sub(b"", tag).replace(b"table-cell", b"table-cell" + repeats, 1)
