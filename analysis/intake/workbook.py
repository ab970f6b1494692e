"""Excel and OpenDocument workbooks."""

import html
import io
import re
import zipfile
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import nearest
from ..plan.data import Source
from .archive import opened_zip, unpacked
from .heading import SEARCHED_ROWS, Sought, assemble, find_heading
from .problems import check_shape, listed, refuse, shown
from .sheet import Sheet, fold
from .stored import stored_cells, text_of

Faults = dict[tuple[int, int], str]  # (row, column) from 0 -> what the cell shows

_FILLED = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,9})"[^>/]*>')
_ERROR = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^>]*>(?:[^<]*</f>)?)?<v>([^<]*)')
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?: s="\d+")?(?: t="n")?><f>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>'
)


def read_workbook(file: str, content: bytes, source: Source, sought: Sought) -> Sheet:
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError

    faults = _survey(file, content) if content.startswith(b"PK") else {}
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        name, sheet = _choose(file, book, source.sheet, sought)
        last_row, last_column = sheet.end or (0, 0)
        check_shape(file, last_row, last_column + 1)
        grid = sheet.to_python(skip_empty_area=False)
    except PasswordError:
        refuse(file, "The workbook has a password.", "Save a copy without one.")
    except CalamineError:
        refuse(file, "The file is damaged, or is not a workbook.", "Save it again as .xlsx or CSV.")
    for (row, column), text in faults.get(name, {}).items():
        if row < len(grid) and column < len(grid[row]):
            grid[row][column] = text
    top = [list(map(text_of, row)) for row in grid[: max(SEARCHED_ROWS, source.header_row or 0)]]
    at = find_heading(file, top, source.header_row, sought)
    body = grid[at + 1 :]
    headed = (
        (heading, stored_cells([row[position] for row in body]))
        for position, heading in enumerate(top[at])
        if not sought.skip(heading)
    )
    table = assemble(file, "Excel", headed, np.arange(len(body)) + at + 2, at + 1)
    names = tuple(book.sheet_names)
    notes = (f"Read from the sheet {shown(name)}.",) if len(names) > 1 else ()
    return replace(table, sheets=names, notes=notes + table.notes)


def _choose(file: str, book: Any, asked: str | None, sought: Sought) -> tuple[str, Any]:
    """The sheet that the plan names, or the one that has most of its columns, or the first."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    about = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in about]
    if asked:
        name = next((name for name in names if fold(name) == fold(asked)), None)
        if name is None:
            message = f"There is no sheet {shown(asked)}.{nearest(asked, names)}"
            refuse(file, message, f"Set `sheet` to one of {listed(names)}.")
        return name, book.get_sheet_by_name(name)
    visible = [sheet.name for sheet in about if sheet.visible == SheetVisibleEnum.Visible]
    best: list[tuple[str, Any]] = []
    most = -1
    for name in visible or names:
        sheet = book.get_sheet_by_name(name)
        if sheet.end is None:
            continue
        top = sheet.to_python(nrows=SEARCHED_ROWS)
        named = max(sought.count(map(text_of, row)) for row in top)
        if named > most:
            best, most = [], named
        if named == most:
            best.append((name, sheet))
        if not sought.known:
            break
    if not best:
        refuse(file, "The workbook is empty.", "Give it a heading row, even with no data yet.")
    if len(best) > 1 and most > 0:
        names = [name for name, _ in best]
        message = f"The sheets {listed(names)} all have the plan's columns."
        refuse(file, message, f'Say which to read, such as sheet = "{names[0]}".')
    return best[0]


def _survey(file: str, content: bytes) -> dict[str, Faults]:
    """Check each sheet's extent before it is laid out in memory, and find its faulty cells.

    calamine gives a blank for #DIV/0! and for a formula never calculated, and a blank would pass
    as a missing value.
    """
    with opened_zip(file, content) as archive:
        members = {member.filename: member for member in archive.infolist()}
        if not members.keys() & {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}:
            refuse(
                file, "This is a zip file or a document, and not a table.", "Unpack or export it."
            )
        names, faults = _sheet_names(archive), {}
        for path, member in members.items():
            xml = unpacked(archive, member)  # proves its stated size, which calamine would trust
            if "worksheets/" not in path or not path.endswith(".xml"):
                continue
            letters, last_row = set(), b"0"
            for found in _FILLED.finditer(xml):
                letters.add(found[1])
                last_row = found[2]
            check_shape(file, int(last_row), max(map(_column, letters), default=0) + 1)
            faults[names.get(path.rpartition("/")[2], "")] = _faults(xml)
    return faults


def _faults(xml: bytes) -> Faults:
    return {
        (int(row) - 1, _column(letters)): prefix + html.unescape(text.decode(errors="replace"))
        for sign, pattern, prefix in ((b't="e"', _ERROR, ""), (b"<f>", _UNCALCULATED, "="))
        if sign in xml
        for letters, row, text in pattern.findall(xml)
    }


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def _sheet_names(archive: zipfile.ZipFile) -> dict[str, str]:
    """The name of the sheet that each part, such as sheet1.xml, holds."""

    def tags(path: str, tag: str) -> list[dict[str, str]]:
        if path not in archive.namelist():
            return []
        xml = unpacked(archive, archive.getinfo(path)).decode(errors="replace")
        found = re.findall(rf"<{tag} [^>]*>", xml)
        return [dict(re.findall(r'(\w+)="([^"]*)"', one)) for one in found]

    relations = tags("xl/_rels/workbook.xml.rels", "Relationship")
    parts = {one.get("Id"): one.get("Target", "").rpartition("/")[2] for one in relations}
    return {
        parts.get(sheet.get("id"), ""): html.unescape(sheet.get("name", ""))
        for sheet in tags("xl/workbook.xml", "sheet")
    }
