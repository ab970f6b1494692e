"""What pyreadstat does not tell of a SAS transport file: its true end, and its missing codes."""

import re
import string
from collections.abc import Mapping

import numpy as np

_RECORD = 80  # bytes
_MEMBER = b"HEADER RECORD*******MEMB"
_DATA = re.compile(rb"HEADER RECORD\*{7}OBS(V8|  )   HEADER RECORD!{7}(.{32})", re.DOTALL)
_TAGS = list((string.ascii_uppercase + "_").encode())


def count_data_sets(content: bytes) -> int:
    return content.count(_MEMBER)


def is_xport_cut(content: bytes, widths: Mapping[str, int], rows: int) -> bool:
    """Return whether more than padding follows the last whole row, or stated rows are absent."""
    header = _DATA.search(content)
    if not header or len(content) % _RECORD:
        return True
    stated = header[2][:15].strip()
    if header[1] == b"V8" and stated.isdigit() and rows < int(stated):
        return True
    return bool(content[header.end() + rows * sum(widths.values()) :].strip(b" \0"))


def restore_tags(
    content: bytes, widths: Mapping[str, int], name: str, values: list[object]
) -> None:
    """Put each special missing value's letter into a numeric column's `values`."""
    header = _DATA.search(content)
    assert header  # or the file was refused as cut short
    sizes, position = list(widths.values()), list(widths).index(name)
    table = np.frombuffer(content, np.uint8, len(values) * sum(sizes), header.end())
    cells = table.reshape(-1, sum(sizes))[:, sum(sizes[:position]) : sum(sizes[: position + 1])]
    for row in np.flatnonzero(np.isin(cells[:, 0], _TAGS) & ~cells[:, 1:].any(axis=1)):
        values[row] = chr(cells[row, 0])
