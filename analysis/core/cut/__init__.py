"""A data cut: the tables as they were known at the end of one day.

`dating` says when each record became known, from the whole of the files. Then, in this order:

1. `remove_later` takes away the participants, rows and forms that were not yet known.
2. The plan's variables are derived from what is left.
3. `end_follow_up` censors each time to an event, and takes away the later dates that gave it.
4. `Undated` says what escaped all that, so that it can be named wherever it is shown.
"""

from .censoring import censor_open, end_follow_up
from .day import EARLIEST, LATEST, parse_cut
from .records import NEEDS_DATES, Cut, Tables, remove_later
from .undated import Undated

__all__ = [
    "EARLIEST",
    "LATEST",
    "NEEDS_DATES",
    "Cut",
    "Tables",
    "Undated",
    "censor_open",
    "end_follow_up",
    "parse_cut",
    "remove_later",
]
