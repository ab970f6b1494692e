"""The open and closed reports: a trial's exhibits as HTML, Word or PDF."""

from .formats import FORMATS, html_report, report_file
from .pins import Pin, pin

__all__ = ["FORMATS", "Pin", "html_report", "pin", "report_file"]
