"""What is still to come: when the events will be in, and what the unseen outcomes could do."""

from .characteristics import Characteristics, Scenario, operating_characteristics
from .overrun import Overrun, overruns
from .timetable import EventDate, event_dates, next_meeting
from .unseen import unseen_counts

__all__ = [
    "Characteristics",
    "EventDate",
    "Overrun",
    "Scenario",
    "event_dates",
    "next_meeting",
    "operating_characteristics",
    "overruns",
    "unseen_counts",
]
