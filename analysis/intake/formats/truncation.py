"""Detect a Stata, SPSS or SAS file that is cut short, which pyreadstat would read in part."""

from typing import Any, Literal

from .xport import is_xport_cut

_STATA_WIDTHS = {251: 1, 252: 2, 253: 4, 254: 4, 255: 8}  # other types are strings of that length


def is_cut_short(content: bytes, kind: str, meta: Any, rows: int) -> bool:
    """Return whether a file ends before it should.

    `meta` is pyreadstat's, for all the file's columns, and `rows` is how many it read.
    """
    if kind == "xport":
        return is_xport_cut(content, meta.variable_storage_width, rows)
    if kind == "por":  # the end is marked by Z, to the end of the line
        return not content.rstrip(b" \r\n\x1a").endswith(b"Z")
    if kind == "dta" and content.startswith(b"<"):
        return b"</stata_dta>" not in content[-4096:]
    if kind == "dta" and content[0] >= 113:
        return _is_old_stata_cut(content, meta)
    return rows < (meta.number_rows or 0)


def _is_old_stata_cut(content: bytes, meta: Any) -> bool:
    """Return whether a file in Stata's formats 113 to 115 is shorter than its parts add up to.

    These formats have no mark at the end.
    """
    order: Literal["big", "little"] = "big" if content[1] == 1 else "little"

    def length_at(at: int) -> int:
        return int.from_bytes(content[at : at + 4], order)

    columns, header = meta.number_columns, 109
    row = sum(_STATA_WIDTHS.get(type_, type_) for type_ in content[header : header + columns])
    display = 12 if content[0] == 113 else 49
    # Each column has a type, a name, a sort key, a format, its value labels' name, and a label.
    at = header + columns * (1 + 33 + 2 + display + 33 + 81) + 2
    while at < len(content) and content[at]:  # notes, each with a type and a length
        at += 5 + length_at(at + 1)
    at += 5 + row * length_at(6)
    while at < len(content):  # value labels, each set with a length and a padded name
        at += 4 + 36 + length_at(at)
    return at > len(content)
