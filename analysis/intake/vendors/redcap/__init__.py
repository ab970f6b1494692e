"""REDCap exports, in every mode, as the raw export would give them."""

from .dictionary import fields_of, is_dictionary, under_labels_too
from .events import one_row_each, without_arm
from .export import ExportContents, RedcapSheet, from_redcap, is_redcap
from .headings import EVENT, FORM, INSTANCE

__all__ = [
    "EVENT",
    "FORM",
    "INSTANCE",
    "ExportContents",
    "RedcapSheet",
    "fields_of",
    "from_redcap",
    "is_dictionary",
    "is_redcap",
    "one_row_each",
    "under_labels_too",
    "without_arm",
]
