"""Read CSV, TSV and other delimited text."""

import csv
import io
import re
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from ...errors import DataError, Problem
from ...plan.data import Source
from ..limits import MOST_TABLE_BYTES
from ..problems import Problems, check_shape, refuse
from ..sheet import PADDING, Cells, Sheet, fold
from .encoding import choose_decoder, guessed_encoding_problem, to_utf8
from .heading import SEARCHED_ROWS, SoughtHeadings, assemble, find_heading
from .row_names import has_row_names, is_written_by_r, warn_of_row_names
from .spaced import looks_spaced, to_commas

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_NAMES = DELIMITERS | {" ": "spaces"}
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_EXCEL_HINT = re.compile(rb'"?sep=([^\r\n])"?\r?\n')
_DOCUMENTS = (b"%pdf", b"<!doctype", b"<html", b"<?xml", b"<table", b"{\\rtf", b"[{", b'{"')
_TOP_BYTES = 1_000_000
_BATCH_CELLS = 500_000
_FIELD_LIMIT_LOCK = threading.RLock()


@contextmanager
def _allow_long_cells() -> Iterator[None]:
    """Lift the csv module's limit on a cell's length, which the whole process shares."""
    with _FIELD_LIMIT_LOCK:
        before = csv.field_size_limit(MOST_TABLE_BYTES)
        try:
            yield
        finally:
            csv.field_size_limit(before)


@_allow_long_cells()
def read_delimited(file: str, content: bytes, source: Source, sought: SoughtHeadings) -> Sheet:
    """Return a delimited text file as a Sheet, finding its encoding, delimiter and heading."""
    content, bytewise = to_utf8(file, content, source.encoding)
    content = content.removesuffix(b"\x1a")  # the end-of-file mark of DOS
    _check_is_text(file, content)
    content = content.replace(b"\0", b"\x1a")  # a lone zero byte spoils only its own cell
    if bytewise:
        sought = sought.bytewise()
    delimiter = _declared_delimiter(file, source.delimiter)
    if hint := _EXCEL_HINT.match(content):
        delimiter, content = delimiter or hint[1].decode(), content[hint.end() :]
    searched = max(SEARCHED_ROWS, source.header_row or 0)
    start = content[:_TOP_BYTES]
    separator = delimiter = delimiter or _find_delimiter(start, searched, sought)
    if separator == " ":
        content, delimiter = to_commas(file, content, source.header_row, sought), ","
    reader = csv.reader(_lines(content[:_TOP_BYTES]), delimiter=delimiter, skipinitialspace=True)
    top, lines = [], []
    for record in islice(reader, searched):
        top.append(record)
        lines.append(reader.line_num)
    at = find_heading(file, top, source.header_row, sought)
    heading = top[at]
    warnings: tuple[Problem, ...] = ()
    # Among commas, the further cell is likelier to come from a decimal comma.
    is_from_r = is_written_by_r(next(islice(_lines(start), lines[at], None), ""), separator)
    records = (record for _, record in islice(_records(file, content, delimiter), at + 1, None))
    if (is_from_r or separator != ",") and has_row_names(heading, records):
        heading, warnings = ["", *heading], () if is_from_r else (warn_of_row_names(file),)
    line_count = content.count(b"\n") + (not content.endswith(b"\n"))
    check_shape(file, (line_count if line_count > 1 else content.count(b"\r")) - 1, len(heading))
    kept = [position for position, name in enumerate(heading) if not sought.skip(name)]
    body = _read_plain(content, delimiter, lines[at], line_count, len(heading), kept)
    if body is None:
        body = _read_untidy(file, content, delimiter, at + 1, heading, kept, source)
    names = [heading[position] for position in kept]
    rows = np.arange(len(body[0]) if body else 0) + at + 2
    if bytewise:
        names, cells, guesses = _decode(file, names, body)
        warnings += guesses
    else:  # each column's text is freed as it is encoded
        cells = [Cells.of(body.pop(0)) for _ in kept]
    sheet = assemble(file, "CSV", zip(names, cells, strict=True), rows, at + 1)
    notes = sheet.notes
    if separator != ",":
        notes += (f"Cells are separated by {_NAMES.get(separator, repr(separator))}.",)
    return replace(sheet, delimiter=separator, notes=notes, problems=warnings + sheet.problems)


def _check_is_text(file: str, content: bytes) -> None:
    again = "Export it again as CSV, Excel, Stata, SPSS or SAS."
    first_line = content[:1000].partition(b"\n")[0]
    if _CONTROL.search(first_line) or first_line.lstrip().lower().startswith(_DOCUMENTS):
        refuse(file, "This is not a table in a format that can be read, or it is damaged.", again)
    if (at := content.find(b"\0\0")) >= 0:
        line = content.count(b"\n", 0, at) + 1
        refuse(file, "There are zero bytes here: the file is damaged or not text.", again, line)


def _lines(content: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(content), "utf-8", errors="ignore", newline="")


def _declared_delimiter(file: str, delimiter: str | None) -> str | None:
    if delimiter in ("tab", "\\t"):
        return "\t"
    if delimiter and (len(delimiter) > 1 or not delimiter.isascii() or delimiter in '"\r\n\0'):
        refuse(
            file, f"{delimiter!r} cannot separate cells.", 'Give one character: delimiter = ";".'
        )
    return delimiter


def _find_delimiter(start: bytes, searched: int, sought: SoughtHeadings) -> str:
    """Return the delimiter that shows the plan's columns, or else gives most rows one width."""
    lines = list(islice(_lines(start), searched))
    tops = {
        delimiter: list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
        for delimiter in DELIMITERS
    }
    for position in range(searched if sought.known else 0):
        for delimiter, top in tops.items():
            row = top[position] if position < len(top) else []
            if len(row) > 1 and any(fold(cell) in sought.known for cell in row):
                return delimiter

    def evenness(delimiter: str) -> tuple[int, int]:
        widths = [len(row) for row in tops[delimiter] if len(row) > 1]
        return max(((widths.count(width), width) for width in widths), default=(0, 0))

    return " " if looks_spaced(lines, sought) else max(tops, key=evenness)


def _read_plain(
    content: bytes, delimiter: str, lines_above: int, lines: int, width: int, kept: Sequence[int]
) -> list[pa.ChunkedArray] | None:
    """Return the kept columns, read quickly by Arrow, or None if the file is not regular.

    A regular file has one row to a line, and every row complete.
    """
    quoted = b'"' in content
    padded_quote = b'[\n%b] +"' % re.escape(delimiter.encode())
    if quoted and (
        content.count(b'"') % 2 or (b' "' in content and re.search(padded_quote, content))
    ):
        return None
    names = [str(position) for position in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(content),
            arrow_csv.ReadOptions(
                use_threads=False, block_size=1 << 24, skip_rows=lines_above, column_names=names
            ),
            arrow_csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=quoted, ignore_empty_lines=False
            ),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                include_columns=[names[position] for position in kept],
            ),
        )
    except pa.ArrowInvalid:
        return None
    return table.columns if kept and table.num_rows == lines - lines_above else None


def _read_untidy(
    file: str,
    content: bytes,
    delimiter: str,
    heading_row: int,
    heading: Sequence[str],
    kept: Sequence[int],
    source: Source,
) -> list[pa.ChunkedArray]:
    """Return the kept columns, read row by row. Raise a DataError if rows have uneven lengths."""
    width = len(heading)
    named = max(position for position, name in enumerate(heading) if name.strip(PADDING)) + 1
    ragged = Problems()

    def pad_records() -> Iterator[list[str]]:
        for row, record in islice(_records(file, content, delimiter), heading_row, None):
            if len(record) != width:
                filled = [at for at, cell in enumerate(record) if cell.strip(PADDING)]
                short = len(record) < named and not source.short_rows
                if filled and (filled[-1] >= width or short):
                    ragged.add_many("uneven rows", 1, [_uneven_row_problem(file, row, short)])
                record = (record + [""] * width)[:width]
            yield record

    chunks: list[list[pa.Array]] = [[] for _ in kept]
    records = pad_records()
    while batch := list(islice(records, _BATCH_CELLS // width)):
        columns = list(zip(*batch, strict=True))
        for chunk, position in zip(chunks, kept, strict=True):
            chunk.append(pa.array(columns[position], pa.string()))
    if problems := ragged.all():
        raise DataError(problems)
    return [pa.chunked_array(chunk, pa.string()) for chunk in chunks]


def _uneven_row_problem(file: str, row: int, short: bool) -> Problem:
    if short:
        return Problem(
            file,
            "This row has fewer cells than the heading, so the file may be cut short or values "
            "may stand in the wrong columns.",
            "Complete the row. If only blank cells at its end were left off, set "
            "short_rows = true.",
            row,
        )
    return Problem(
        file,
        "This row has more cells than the heading, so values may stand in the wrong columns.",
        "Put quotes round any value that holds the separator, such as a decimal comma.",
        row,
    )


def _records(file: str, content: bytes, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each row with its number. Refuse a quote that is never closed."""
    taken: list[str] = []

    def lines() -> Iterator[str]:
        for line in _lines(content):
            taken.append(line)
            yield line
        taken.append("")

    for row, record in enumerate(
        csv.reader(lines(), delimiter=delimiter, skipinitialspace=True), 1
    ):
        if len(taken) > 1:
            try:
                list(csv.reader(taken, delimiter=delimiter, skipinitialspace=True, strict=True))
            except csv.Error:
                refuse(
                    file,
                    "A quotation mark opens in this row and is not closed.",
                    "Close or remove it. If the file was cut short, export it again.",
                    row,
                )
        taken.clear()
        yield row, record


def _decode(
    file: str, names: Sequence[str], body: Sequence[pa.ChunkedArray]
) -> tuple[list[str], list[Cells], tuple[Problem, ...]]:
    """Return the headings and cells of a file that was read bytewise, decoded, with any warning."""
    encoded = [column.combine_chunks().dictionary_encode() for column in body]
    texts = [column.dictionary.to_pylist() for column in encoded]
    encoding, decode = choose_decoder(
        file, [*names, *(text for column in texts for text in column)]
    )
    cells = [
        Cells(column.indices.to_numpy(), pa.array(map(decode, values), pa.string()))
        for column, values in zip(encoded, texts, strict=True)
    ]
    warnings = () if encoding == "utf-8" else (guessed_encoding_problem(file, encoding),)
    return list(map(decode, names)), cells, warnings
