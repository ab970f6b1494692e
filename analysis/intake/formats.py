"""Any file to a Sheet. The content decides the format, whatever the name says."""

from pathlib import PurePath

from ..plan.data import Source
from .delimited import read_delimited
from .heading import Sought
from .problems import check_size
from .sheet import Sheet
from .statistical import read_statistical

_SAS7BDAT = bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")
_AS_IT_COMES = Source()
_ANYTHING = Sought()


def read_sheet(
    name: str, content: bytes, source: Source = _AS_IT_COMES, sought: Sought = _ANYTHING
) -> Sheet:
    """One file as an untyped table. Raises DataError if it cannot be read."""
    check_size(name, len(content))
    if kind := _statistical_kind(name, content):
        return read_statistical(name, content, kind, source, sought)
    return read_delimited(name, content, source, sought)


def _statistical_kind(name: str, content: bytes) -> str | None:
    old_stata = content[:1] in b"fghinopqrs" and content[1:3] in (b"\1\1", b"\2\1")
    if content.startswith(b"<stata_dta>") or old_stata:
        return "dta"
    if content.startswith((b"$FL2", b"$FL3")):
        return "sav"
    if content.startswith(b"HEADER RECORD*******LIB"):
        return "xport"
    if content[12:32] == _SAS7BDAT:
        return "sas7bdat"
    return "por" if PurePath(name).suffix.lower() == ".por" else None
