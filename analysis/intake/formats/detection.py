"""Any file to a Sheet. The content decides the format, whatever the name says."""

from ...plan.data import Source
from ..problems import check_size
from ..sheet import Sheet
from ..vendors.castor import from_castor, is_castor
from ..vendors.redcap import fields_of, from_redcap, is_redcap, under_labels_too
from .archive import unpack_gzip
from .delimited import read_delimited
from .heading import SoughtHeadings
from .statistical import read_statistical
from .workbook import read_workbook

_SAS7BDAT = bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")
_GZIP = b"\x1f\x8b"
_WORKBOOKS = (b"PK\x03\x04", bytes.fromhex("d0cf11e0a1b11ae1"))
_DEFAULT_SOURCE = Source()
_ANYTHING = SoughtHeadings()


def read_sheet(
    name: str,
    content: bytes,
    source: Source = _DEFAULT_SOURCE,
    *,
    dictionary: Sheet | None = None,
    sought: SoughtHeadings = _ANYTHING,
) -> Sheet:
    """Return one file, in any format, as an untyped table, or raise a DataError.

    `source` picks a workbook's `sheet` or a REDCap `form` and `event`, and settles an ambiguous
    file; what there is to pick from is in the Sheet's `sheets`, `repeating` and `events`. With no
    `form`, a REDCap export gives the rows that do not repeat. `dictionary` is a REDCap data
    dictionary, itself read by this function: `is_dictionary` tells one.
    """
    fields = fields_of(dictionary) if dictionary else []
    sheet = _read(name, content, source, under_labels_too(sought, fields) if fields else sought)
    system = source.system or ("redcap" if fields or source.form or source.event else None)
    if system == "castor" or (not system and is_castor(sheet)):
        return from_castor(sheet)
    if system == "redcap" or (not system and is_redcap(sheet)):
        return from_redcap(sheet, fields, source, sought.skip)
    return sheet


def _read(name: str, content: bytes, source: Source, sought: SoughtHeadings) -> Sheet:
    check_size(name, len(content), is_table=True)
    if content.startswith(_GZIP):
        content = unpack_gzip(name, content)
    if kind := _statistical_kind(name, content):
        return read_statistical(name, content, kind, source, sought)
    if content.startswith(_WORKBOOKS):
        return read_workbook(name, content, source, sought)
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
    return "por" if name.lower().endswith((".por", ".por.gz")) else None
