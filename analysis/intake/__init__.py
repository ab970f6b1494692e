"""Files to typed tables, with a list of problems."""

from .formats.archive import unpack_zip
from .formats.detection import read_sheet
from .sheet import Sheet
from .tables import Intake, read_tables
from .values.inferred import InferredTable, type_sheet
from .vendors.redcap import is_dictionary

__all__ = [
    "InferredTable",
    "Intake",
    "Sheet",
    "is_dictionary",
    "read_sheet",
    "read_tables",
    "type_sheet",
    "unpack_zip",
]
