"""The committee's earlier meetings, and the trial as each of them saw it."""

import datetime

from ..core.due import today
from ..core.trial import Trial


def earlier_meetings(trial: Trial) -> list[datetime.date]:
    """In order. A meeting on the day of the data is this meeting, not an earlier one."""
    day = today(trial)
    if day is None or not trial.plan.data.randomised:
        return []
    return sorted({meeting for meeting in trial.plan.interim.meetings if meeting < day.date()})


def at_last_meeting(trial: Trial) -> Trial | None:
    meetings = earlier_meetings(trial)
    return trial.at(meetings[-1]) if meetings else None
