"""The committee's earlier meetings, and the trial as each of them saw it."""

import datetime

from ..core.due import today
from ..core.trial import Trial


def earlier_meetings(trial: Trial) -> list[datetime.date]:
    """Return the meetings before the day of the data, in order. One on that day is this meeting."""
    day = today(trial)
    if day is None or not trial.plan.data.randomised:
        return []
    return sorted({meeting for meeting in trial.plan.interim.meetings if meeting < day.date()})


def at_last_meeting(trial: Trial) -> Trial | None:
    """Return the trial cut at the latest earlier meeting, if there was one."""
    meetings = earlier_meetings(trial)
    return trial.at(meetings[-1]) if meetings else None
