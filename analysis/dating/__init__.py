"""When each record became known, and when each follow-up ended: what a data cut goes by."""

from .dates import Dates, last_record, record_dates, with_participants
from .follow_up import FollowUp, follow_ups, time_unit
from .rules import Rule, dating_rules

__all__ = [
    "Dates",
    "FollowUp",
    "Rule",
    "dating_rules",
    "follow_ups",
    "last_record",
    "record_dates",
    "time_unit",
    "with_participants",
]
