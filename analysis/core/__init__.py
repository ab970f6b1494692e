"""The Trial: one view's data on one day, with what is due and what has been worked out."""

from .cut import EARLIEST, LATEST, NEEDS_DATES, parse_cut

__all__ = ["EARLIEST", "LATEST", "NEEDS_DATES", "parse_cut"]
