"""Survey Excel's two binary formats, .xls and .xlsb."""

import io
import struct
from collections.abc import Iterator

from .survey import Survey, is_percent_format, plan_packing
from .xlsx import find_sheet_parts

_ERRORS = {
    0: "#NULL!",
    7: "#DIV/0!",
    15: "#VALUE!",
    23: "#REF!",
    29: "#NAME?",
    36: "#NUM!",
    42: "#N/A",
}
# Record types in .xlsb, from Microsoft's specification [MS-XLSB].
_ROW, _FORMAT, _STYLE, _SHEET, _MERGED, _CELL_STYLES = 0, 44, 47, 156, 176, 617
_FILLED_CELLS, _ERROR_CELLS = range(2, 12), (3, 11)


def survey_xls(content: bytes) -> dict[str, Survey]:
    """Return each sheet's survey, by its name. The format is too small to need packing."""
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=content,
            formatting_info=True,
            ragged_rows=True,
            ignore_workbook_corruption=True,
            logfile=io.StringIO(),
        )
    except (xlrd.XLRDError, xlrd.compdoc.CompDocError, AssertionError):
        return {}  # calamine is the more lenient, and names a password or damage itself
    codes = {number: one.format_str for number, one in book.format_map.items()}
    formats = {style.xf_index: style.format_key for style in book.xf_list}
    styles = {at for at, n in formats.items() if is_percent_format(n, codes.get(n))}
    surveys = {}
    for sheet in book.sheets():
        surveys[sheet.name] = survey = Survey()
        survey.merged = {(top, left) for top, end, left, _ in sheet.merged_cells if end > top + 1}
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    survey.faults[row, column] = _ERRORS.get(cell.value, "#VALUE!")
                elif cell.xf_index in styles:
                    survey.percents.add((row, column))
    return surveys


def survey_xlsb(file: str, parts: dict[str, bytes]) -> dict[str, Survey]:
    """Return each sheet's survey, by its name. A sparse sheet is packed in `parts`."""
    paths = find_sheet_parts(parts, "xl/_rels/workbook.bin.rels")
    styles = _find_percent_styles(parts.get("xl/styles.bin", b""))
    book, surveys = parts["xl/workbook.bin"], {}
    for at in (at for kind, at in _find_records(book) if kind == _SHEET):
        relation, at = _read_text(book, at + 8)
        if path := paths.get(relation):
            name, _ = _read_text(book, at)
            parts[path], surveys[name] = _survey_sheet(file, parts[path], styles)
    return surveys


def _find_records(part: bytes) -> Iterator[tuple[int, int]]:
    """Yield each record's type, and where its data start."""
    at = 0
    while at < len(part):
        kind, at = _read_varint(part, at)
        length, at = _read_varint(part, at)
        yield kind, at
        at += length


def _read_varint(part: bytes, at: int) -> tuple[int, int]:
    number = 0
    for place in range(4):
        number |= (part[at + place] & 0x7F) << 7 * place
        if part[at + place] < 0x80:
            break
    return number, at + place + 1


def _read_text(part: bytes, at: int) -> tuple[str, int]:
    end = at + 4 + 2 * max(struct.unpack_from("<i", part, at)[0], 0)
    return part[at + 4 : end].decode("utf-16-le", "replace"), end


def _find_percent_styles(part: bytes) -> set[int]:
    codes: dict[int, str] = {}
    numbers: list[int] = []
    for kind, at in _find_records(part):
        if kind == _FORMAT:
            codes.setdefault(struct.unpack_from("<H", part, at)[0], _read_text(part, at + 2)[0])
        elif kind == _CELL_STYLES:  # those before it are named styles
            numbers = []
        elif kind == _STYLE:
            numbers.append(struct.unpack_from("<H", part, at + 2)[0])
    return {at for at, n in enumerate(numbers) if is_percent_format(n, codes.get(n))}


def _find_cells(part: bytes) -> Iterator[tuple[int, int, int, int, int]]:
    """Yield each filled cell's record type, row and column, and the offsets of those two."""
    row = row_at = 0
    for kind, at in _find_records(part):
        if kind == _ROW:
            row, row_at = struct.unpack_from("<I", part, at)[0], at
        elif kind in _FILLED_CELLS:
            yield kind, row, struct.unpack_from("<I", part, at)[0], row_at, at


def _survey_sheet(file: str, part: bytes, percent_styles: set[int]) -> tuple[bytes, Survey]:
    rows, columns = set(), set()
    for _, row, column, _, _ in _find_cells(part):
        rows.add(row)
        columns.add(column)
    packing = plan_packing(file, rows, columns)
    packed, survey = bytearray(part), Survey(rows=packing.row_numbers if packing else ())
    for kind, row, column, row_at, at in _find_cells(part):
        place = (packing.rows[row], packing.columns[column]) if packing else (row, column)
        struct.pack_into("<I", packed, row_at, place[0])
        struct.pack_into("<I", packed, at, place[1])
        if kind in _ERROR_CELLS:
            survey.faults[place] = _ERRORS.get(part[at + 8], "#VALUE!")
        elif int.from_bytes(part[at + 4 : at + 7], "little") in percent_styles:
            survey.percents.add(place)
    spans = (
        struct.unpack_from("<3I", part, at) for kind, at in _find_records(part) if kind == _MERGED
    )
    merged = {(top, left) for top, bottom, left in spans if bottom > top}
    survey.merged = packing.move(merged) if packing else merged
    return bytes(packed), survey
