"""Excel and OpenDocument workbooks."""

import io
import struct
import zipfile
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np

from ...errors import Problem, nearest
from ...plan.data import Source
from ..problems import quote, quote_all, refuse
from ..sheet import Cells, Sheet, fold
from .archive import open_zip, unpack_member
from .heading import SEARCHED_ROWS, SoughtHeadings, assemble, find_heading
from .ods import survey_ods
from .stored import mark_percents, stored_cells, text_of
from .survey import Survey
from .xls import survey_xls, survey_xlsb
from .xlsx import survey_xlsx

Grid = dict[int, list[Any]]  # the rows that hold something, by position from 0

_SURVEYS = {
    "xl/workbook.xml": survey_xlsx,
    "xl/workbook.bin": survey_xlsb,
    "content.xml": survey_ods,
}
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")  # the part that holds a locked .xlsx
_LOCKED = "The workbook has a password.", "Save a copy without one."
_DAMAGED = (
    "The file is damaged or cut short, or is not a workbook.",
    "Save it again as .xlsx or CSV.",
)


def read_workbook(file: str, content: bytes, source: Source, sought: SoughtHeadings) -> Sheet:
    """Return one sheet of an Excel or OpenDocument workbook as a Sheet."""
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError

    if _ENCRYPTED in content:
        refuse(file, *_LOCKED)
    content, surveys = _survey(file, content)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        name, sheet = _choose_sheet(file, book, source.sheet, sought)
        survey = surveys.get(name, Survey())
        grid = _read_filled_rows(sheet, survey)
    except PasswordError:
        refuse(file, *_LOCKED)
    except CalamineError:
        refuse(file, *_DAMAGED)
    table = _read_grid(file, grid, survey, source.header_row, sought)
    names = tuple(book.sheet_names)
    notes = (f"Read from the sheet {quote(name)}.",) if len(names) > 1 else ()
    return replace(table, sheets=names, notes=notes + table.notes)


def _read_filled_rows(sheet: Any, survey: Survey) -> Grid:
    if sheet.end is None:
        return {}
    height, width = (last + 1 for last in sheet.end)
    grid = {
        at: [""] * (width - len(row)) + row  # calamine leaves off the empty columns at the left
        for at, row in enumerate(sheet.iter_rows())
        if row.count("") < len(row)
    }
    for (at, column), text in survey.faults.items():
        if at < height and column < width:
            grid.setdefault(at, [""] * width)[column] = text
    return grid


def _read_grid(
    file: str, grid: Grid, survey: Survey, header_row: int | None, sought: SoughtHeadings
) -> Sheet:
    filled = sorted(grid)
    numbers = [survey.rows[at] if survey.rows else at + 1 for at in filled]
    top = [list(map(text_of, grid[at])) for at in filled[: max(SEARCHED_ROWS, header_row or 0)]]
    first = find_heading(file, top, header_row, sought, numbers)
    body = filled[first + 1 :]
    percent_columns = {column for _, column in survey.percents}

    def read_column(column: int) -> Cells:
        cells = stored_cells([grid[at][column] for at in body])
        if column not in percent_columns:
            return cells
        return mark_percents(
            cells, np.array([(at, column) in survey.percents for at in body], bool)
        )

    headings = enumerate(map(text_of, grid[filled[first]]))
    kept = {column: text for column, text in headings if not sought.skip(text)}
    headed = ((text, read_column(column)) for column, text in kept.items())
    table = assemble(file, "Excel", headed, np.array(numbers[first + 1 :], int), numbers[first])
    number_of = dict(zip(body, numbers[first + 1 :], strict=True))
    merged = {
        kept[column]: number_of[row]
        for row, column in sorted(survey.merged, reverse=True)
        if row in number_of and kept.get(column) and grid[row][column] != ""
    }
    warnings = (_warn_of_merging(file, heading, row) for heading, row in merged.items())
    return replace(table, problems=(*table.problems, *warnings))


def _warn_of_merging(file: str, heading: str, row: int) -> Problem:
    return Problem(
        file,
        "Cells are merged across rows. Only the top row has the value, and the others are blank.",
        "Unmerge them, and give each row its value.",
        row,
        heading,
        fatal=False,
        is_example=True,
    )


def _choose_sheet(
    file: str, book: Any, asked: str | None, sought: SoughtHeadings
) -> tuple[str, Any]:
    """Return the sheet that the plan names, or that has most of its columns, or the first."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    about = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in about]
    if asked:
        name = next((name for name in names if fold(name) == fold(asked)), None)
        if name is None:
            message = f"There is no sheet {quote(asked)}.{nearest(asked, names)}"
            refuse(file, message, f"Set `sheet` to one of {quote_all(names)}.")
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
        message = f"The sheets {quote_all(names)} all have the plan's columns."
        refuse(file, message, f'Say which to read, such as sheet = "{names[0]}".')
    return best[0]


def _survey(file: str, content: bytes) -> tuple[bytes, dict[str, Survey]]:
    """Return the workbook with its sparse sheets packed, and each sheet's survey."""
    try:
        if not content.startswith(b"PK"):
            return content, survey_xls(content)
        parts = _unpack_parts(file, content)
        if b"encryption-data" in parts.get("META-INF/manifest.xml", b""):
            refuse(file, *_LOCKED)
        survey = next((survey for part, survey in _SURVEYS.items() if part in parts), None)
        if survey is None:
            refuse(
                file, "This is a zip file or a document, and not a table.", "Unpack or export it."
            )
        surveys = survey(file, parts)
    except (ParseError, struct.error, IndexError, ValueError):
        refuse(file, *_DAMAGED)
    return _zip_parts(parts) if any(one.rows for one in surveys.values()) else content, surveys


def _unpack_parts(file: str, content: bytes) -> dict[str, bytes]:
    """Return a workbook's parts by path. This also checks their sizes, which calamine trusts."""
    with open_zip(file, content) as archive:
        return {member.filename: unpack_member(archive, member) for member in archive.infolist()}


def _zip_parts(parts: dict[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for path, part in parts.items():
            archive.writestr(path, part)
    return packed.getvalue()
