"""Turn a table with one row an event into a count, or intervals, for every participant."""

import numpy as np
import pandas as pd

from ..core.dataset import known_column
from ..core.trial import Trial
from ..dating import FollowUp
from ..dating.event_rows import TOLERANCE, event_times
from ..derivations.conditions import holds
from ..errors import PlanError
from ..plan import Outcome

START = ":start"  # no file's column has such a name


def participant_rows(trial: Trial, outcome: Outcome) -> pd.DataFrame:
    """Return the participants' rows, with the outcome's column as a count or as an event's flag.

    For a time to event, each event ends an interval from `START` to the outcome's time.
    """
    people, time, column = _people(trial, outcome), str(outcome.time), outcome.column
    if not trial.has(column, time):  # a hidden outcome can still be counted
        is_known = people[time].notna() if time in people else people[known_column(time)]
        return people.assign(**{known_column(column): is_known, START: 0.0})
    events = _events(trial, outcome, people)
    events = events[events["is_counted"]]
    if outcome.type == "count":
        counts = np.bincount(events["person"], minlength=len(people)).astype(float)
        return people.assign(**{column: np.where(people[time].notna(), counts, np.nan)})
    intervals = _intervals(events, people[time].to_numpy(float))
    rows = people.take(intervals["person"]).reset_index(drop=True)
    own = {column: intervals["event"], START: intervals["start"], time: intervals["stop"]}
    return rows.assign(**own)


def note_of_uncounted(trial: Trial, outcome: Outcome) -> str:
    """Return a sentence on the rows of events that the outcome does not count, if it has any."""
    if not outcome.has_event_rows:
        return ""
    n = int((~_events(trial, outcome, _people(trial, outcome))["is_counted"]).sum())
    return f"Events not counted, as they are undated or outside follow-up: {n:,}." if n else ""


def _people(trial: Trial, outcome: Outcome) -> pd.DataFrame:
    """Return the participants to whom the outcome applies. Raises PlanError."""
    people, own = trial.participants, trial.tables.get(str(outcome.table), ())
    if outcome.time not in people and known_column(str(outcome.time)) not in people:
        raise PlanError(
            f'plan.toml: with rows = "events", "{outcome.time}" must be the follow-up on each '
            "participant's own row, so that those with no event count. Move it there."
        )
    return people[holds(people, [test for test in outcome.where if test.column not in own])]


def _events(trial: Trial, outcome: Outcome, people: pd.DataFrame) -> pd.DataFrame:
    """Return each event's position in `people`, its time, and whether it lies in follow-up."""
    table, id_ = trial.table(str(outcome.table)), trial.plan.data.id
    if id_ not in table or outcome.column not in table:
        raise PlanError(
            f'plan.toml: with rows = "events", the table "{outcome.table}" needs the columns '
            f'"{id_}" and "{outcome.column}". Add them, or name the table of events.'
        )
    table = table[holds(table, outcome.where) & table[id_].isin(people[id_])]
    positions = pd.Series(np.arange(len(people)), people[id_].to_numpy())
    person = positions[~positions.index.duplicated()].reindex(table[id_]).to_numpy(int)
    times = event_times(FollowUp(trial.plan, "", outcome), table).to_numpy(float)
    end = people[outcome.time].to_numpy(float)[person]
    is_counted = (times >= 0) & (times <= end + TOLERANCE) & (end > 0)
    times = np.where(times > end - TOLERANCE, end, times)
    return pd.DataFrame({"person": person, "stop": times, "is_counted": is_counted})


def _intervals(events: pd.DataFrame, follow_up: np.ndarray) -> pd.DataFrame:
    """Return an interval up to each event, and one more for any follow-up after the last.

    An interval needs a length. So a participant's events at one time, or at time 0, are moved
    apart by a negligible amount, and all are kept.
    """
    events = events[["person", "stop"]].sort_values(["person", "stop"])
    tied = events.groupby(["person", "stop"])
    earlier, later = tied.cumcount(), tied.cumcount(ascending=False)
    stop = np.maximum(events["stop"] - later * TOLERANCE, (earlier + 1) * TOLERANCE)
    ends = pd.DataFrame({"person": np.arange(len(follow_up)), "stop": follow_up, "event": 0.0})
    rows = pd.concat([events.assign(stop=stop, event=1.0), ends], ignore_index=True)
    rows = rows.sort_values("person", kind="stable")
    rows["start"] = rows.groupby("person")["stop"].shift(fill_value=0.0)
    return rows[(rows["stop"] > rows["start"]) | (rows["start"] == 0)].reset_index(drop=True)
