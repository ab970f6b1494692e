"""Survey an .xlsx workbook."""

import html
import re
from collections.abc import Mapping
from xml.etree import ElementTree

from .survey import Packing, Place, Survey, is_percent_format, plan_packing

# A cell that is not closed at once, and so may hold something: its start, column, row and end.
_FILLED = re.compile(rb'(<(?:\w+:)?c (?:[^>]*? )?r=")([A-Z]{1,3})(\d{1,9})("[^>/]*>)')
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(?!\2")\d')
_STYLE = re.compile(rb' s="(\d+)"')
_ERROR = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^>]*>(?:[^<]*</f>)?)?<v>([^<]*)')
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?: s="\d+")?(?: t="n")?><f>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>'
)


def survey_xlsx(file: str, parts: dict[str, bytes]) -> dict[str, Survey]:
    """Return each sheet's survey, by its name. A sparse sheet is packed in `parts`."""
    paths = find_sheet_parts(parts, "xl/_rels/workbook.xml.rels")
    styles = _find_percent_styles(parts.get("xl/styles.xml"))
    surveys = {}
    for sheet in ElementTree.fromstring(parts["xl/workbook.xml"]).iterfind(".//{*}sheet"):
        relation = next((value for key, value in sheet.items() if key.endswith("}id")), "")
        if path := paths.get(relation):
            parts[path], surveys[sheet.get("name", "")] = _survey_sheet(file, parts[path], styles)
    return surveys


def find_sheet_parts(parts: Mapping[str, bytes], relations: str) -> dict[str, str]:
    """Return the path in the zip that each of a workbook's relations leads to."""
    paths = {path.replace("\\", "/").lower().removeprefix("xl/"): path for path in parts}
    targets = {
        one.get("Id", ""): one.get("Target", "").lower().lstrip("/").removeprefix("xl/")
        for one in ElementTree.fromstring(parts.get(relations, b"<none/>"))
    }
    return {relation: paths[target] for relation, target in targets.items() if target in paths}


def _find_percent_styles(xml: bytes | None) -> set[bytes]:
    if not xml:
        return set()
    root = ElementTree.fromstring(xml)
    formats = root.iterfind("{*}numFmts/{*}numFmt")
    codes = {int(one.get("numFmtId", 0)): one.get("formatCode") for one in formats}
    numbers = (int(style.get("numFmtId", 0)) for style in root.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % at for at, n in enumerate(numbers) if is_percent_format(n, codes.get(n))}


def _survey_sheet(file: str, xml: bytes, percent_styles: set[bytes]) -> tuple[bytes, Survey]:
    letters, digits = set(), set()
    for cell in _FILLED.finditer(xml):
        letters.add(cell[2])
        digits.add(cell[3])
    packing = plan_packing(file, {int(row) - 1 for row in digits}, set(map(_column, letters)))
    merged = {_place(*corner) for corner in _MERGED.findall(xml)}
    if packing:
        xml, merged = _pack(xml, packing), packing.move(merged)
    percents = {
        _place(cell[2], cell[3])
        for cell in (_FILLED.finditer(xml) if percent_styles else ())
        if (style := _STYLE.search(cell[0])) and style[1] in percent_styles
    }
    faults = {
        _place(column, row): prefix + html.unescape(text.decode(errors="replace"))
        for sign, pattern, prefix in ((b't="e"', _ERROR, ""), (b"<f>", _UNCALCULATED, "="))
        if sign in xml
        for column, row, text in pattern.findall(xml)
    }
    return xml, Survey(faults, percents, merged, packing.row_numbers if packing else ())


def _pack(xml: bytes, packing: Packing) -> bytes:
    """Return a sheet's XML with its cells moved to their packed places.

    Only each cell's own reference is changed, since it overrides the row's.
    """

    def move(cell: re.Match[bytes]) -> bytes:
        row, column = _place(cell[2], cell[3])
        letters = _letters(packing.columns[column])
        return b"%b%b%d%b" % (cell[1], letters, packing.rows[row] + 1, cell[4])

    return _FILLED.sub(move, xml)


def _place(letters: bytes, digits: bytes) -> Place:
    return int(digits) - 1, _column(letters)


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def _letters(column: int) -> bytes:
    return (_letters(column // 26 - 1) if column >= 26 else b"") + bytes([65 + column % 26])
