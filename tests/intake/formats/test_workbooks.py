"""What a workbook's values alone do not tell: percentages, errors and stray cells."""

import io
import struct
import tracemalloc

import openpyxl
import pytest
import xlwt

from analysis.errors import DataError
from analysis.intake import read_sheet
from tests.intake.saving import as_zip
from tests.intake.trial import places, plain, read, read_column

ERROR = "#DIV/0!"
# A sheet is {(row, column): value}, from 0. Text such as "55%" is saved as a percent cell.


def as_fraction(value):
    return float(value[:-1]) / 100 if str(value).endswith("%") else None


def save_xlsx(cells):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for (row, column), value in cells.items():
        cell = book.active.cell(row + 1, column + 1, as_fraction(value) or value)
        cell.number_format = "0.000%" if as_fraction(value) else '0" %"'
    book.save(saved)
    return saved.getvalue()


def save_xls(cells):
    book, saved = xlwt.Workbook(), io.BytesIO()
    sheet, percent = book.add_sheet("S"), xlwt.easyxf(num_format_str="0%")
    for (row, column), value in cells.items():
        if value == ERROR:
            sheet.row(row).set_cell_error(column, 7)
        else:
            sheet.write(row, column, *((f, percent) if (f := as_fraction(value)) else (value,)))
    book.save(saved)
    return saved.getvalue()


def save_ods(cells):
    def write_cell(value):
        kind = f'office:value-type="float" office:value="{value}"'
        if fraction := as_fraction(value):
            kind = f'office:value-type="percentage" office:value="{fraction}"'
        elif value == ERROR:
            kind = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
        elif isinstance(value, str):
            kind = 'office:value-type="string"'
        return f"<table:table-cell {kind}><text:p>{value}</text:p></table:table-cell>"

    xml, next_row = "", 0
    for row in sorted({row for row, _ in cells}):
        if gap := row - next_row:
            xml += f'<table:table-row table:number-rows-repeated="{gap}">'
            xml += "<table:table-cell/></table:table-row>"
        xml, next_row, next_column = xml + "<table:table-row>", row + 1, 0
        for column in sorted(column for own, column in cells if own == row):
            if gap := column - next_column:
                xml += f'<table:table-cell table:number-columns-repeated="{gap}"/>'
            xml, next_column = xml + write_cell(cells[row, column]), column + 1
        xml += "</table:table-row>"
    return as_zip(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f'<d><table:table table:name="S">{xml}</table:table></d>',
        }
    )


def save_xlsb(cells):
    def record(kind, data=b""):
        start = [kind] if kind < 128 else [kind & 127 | 128, kind >> 7]
        return bytes([*start, len(data)]) + data

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    sheet = record(129) + record(148, bytes(16)) + record(145)
    for (row, column), value in sorted(cells.items()):
        sheet += record(0, struct.pack("<I", row) + bytes(13))
        cell = struct.pack("<II", column, bool(as_fraction(value)))
        if value == ERROR:
            sheet += record(3, cell + b"\7")
        elif isinstance(number := as_fraction(value) or value, str):
            sheet += record(6, cell + text(value))
        else:
            sheet += record(5, cell + struct.pack("<d", number))
    styles = [record(47, struct.pack("<HH", 0, number) + bytes(12)) for number in (0, 9)]
    name = record(156, bytes(8) + text("r") + text("S"))
    return as_zip(
        {
            "_rels/.rels": '<Relationships><Relationship Id="r" Target="xl/workbook.bin" '
            'Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/'
            'officeDocument"/></Relationships>',
            "xl/workbook.bin": name + record(144) + record(157),
            "xl/_rels/workbook.bin.rels": '<R><Relationship Id="r" Target="worksheets/s.bin"/></R>',
            "xl/styles.bin": b"".join([record(617, struct.pack("<I", 2)), *styles, record(618)]),
            "xl/worksheets/s.bin": sheet + record(146),
        }
    )


every_format = pytest.mark.parametrize("save", [save_xlsx, save_xls, save_ods, save_xlsb])


def lay_out(values):
    """A table that starts at B3, so that its first value is in row 4."""
    rows = [("id", "x"), *enumerate(values, 1)]
    return {(r, c): value for r, row in enumerate(rows, 2) for c, value in enumerate(row, 1)}


def read_x(content, data=""):
    intake = read(content, "[variables.x]", data)
    return plain(intake.tables["participants"]["x"]), intake.problems


@every_format
@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([50, "55%", 0.55, "7%"], [50, 55, 0.55, 7]),
        ([0, "55%", -99, "7%"], [0, 0.55, None, 0.07]),
        ([0.5, "55%"], [0.5, 0.55]),
    ],
)
def test_percent_cells_are_never_mixed_with_plain_numbers_in_silence(save, values, expected):
    column, problems = read_x(save(lay_out(values)), "missing = [-99]")
    assert [(p.row, p.column, p.fatal) for p in problems] == [(5, "x", False)]
    assert column == expected


@pytest.mark.parametrize(
    ("values", "declared", "expected"),
    [
        (["55%", "60 %", "50", "45,5%"], "", [55, 60, 50, 45.5]),
        (["55%", "60%"], "type = 'number'", [55, 60]),
    ],
)
def test_percentages_in_text(values, declared, expected):
    column, problems = read_column(values, declared)
    assert (plain(column), [(p.column, p.fatal) for p in problems]) == (expected, [("x", False)])


def test_percentages_in_text_beside_fractions_are_fatal():
    assert places(read_column(["0.5", "55%"])[1]) == [("people.csv", 3, "x", "55%")]


@every_format
def test_a_far_cell_costs_nothing_and_rows_keep_their_numbers(save):
    row, column = (65_535, 9) if save is save_xls else (1_048_575, 16_383)
    cells = lay_out([1, ERROR, 3]) | {(row, column): "note", (row - 1, 1): 9, (row - 1, 2): "?"}
    content = save(cells)
    tracemalloc.start()
    _, problems = read_x(content, "header_row = 3\n[tables.participants]\nmultiply.x = 2")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert places(problems) == [("people.csv", 5, "x", ERROR), ("people.csv", row, "x", "?")]
    assert peak < 50e6


@every_format
def test_a_workbook_cut_short_is_refused(save):
    whole = save(lay_out(range(300)))
    for end in range(100, len(whole), len(whole) // 20):
        with pytest.raises(DataError, match="cut short"):
            read_sheet("f", whole[:end])


def test_cells_merged_across_rows_are_a_warning():
    book, saved = openpyxl.load_workbook(io.BytesIO(save_xlsx(lay_out([5, 6, 7])))), io.BytesIO()
    book.active.merge_cells("A1:C1")
    book.active.merge_cells("C5:C6")
    book.save(saved)
    column, problems = read_x(saved.getvalue())
    assert (column, [(p.row, p.column, p.fatal) for p in problems]) == (
        [5, 6, None],
        [(5, "x", False)],
    )
