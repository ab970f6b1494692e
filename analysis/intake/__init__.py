"""Files to typed tables, with a list of problems."""

from .archive import unpack_zip
from .formats import read_sheet
from .inferred import Inferred, type_sheet
from .redcap import is_dictionary
from .sheet import Sheet
from .tables import Intake, read_tables

__all__ = [
    "Inferred",
    "Intake",
    "Sheet",
    "is_dictionary",
    "read_sheet",
    "read_tables",
    "type_sheet",
    "unpack_zip",
]
