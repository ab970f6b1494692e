"""Files to typed tables, with a list of problems."""

from .formats import read_sheet
from .sheet import Sheet
from .tables import Intake, read_tables

__all__ = ["Intake", "Sheet", "read_sheet", "read_tables"]
