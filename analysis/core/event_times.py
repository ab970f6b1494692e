"""When each adverse event began, and whether that is in the time in which events are reported."""

import re

import numpy as np
import pandas as pd

from ..dating.dates import as_timedelta
from ..derivations import derived_sources
from ..errors import PlanError
from ..intake.partial_dates import date_bounds, flag_column, is_flag
from ..plan import Plan
from ..plan.monitoring import Safety
from .cache import cached_by
from .trial import Trial

# No file's column has such a name.
ONSET, DAY, OUTSIDE = ":onset", ":day", ":outside"
BEFORE, AFTER_WINDOW, AFTER_END = "before", "after the window", "after the end"
_DATE_OF_REPORT = re.compile(
    r"(?i)(?!.*(?:onset|start)).*(?:report|known|notif|receiv|entered|aware)"
)


def timing_column(plan: Plan, safety: Safety) -> str | None:
    """The column that dates an event: its onset, or else its table's date or day."""
    declared = plan.files.get(safety.table)
    return safety.onset or (declared.date or declared.day if declared else None)


@cached_by(Safety.model_dump_json)
def event_times(trial: Trial, safety: Safety) -> pd.DataFrame:
    """For each row of the event log: ONSET, its flag if partial, DAY, and why it is OUTSIDE.

    An event is outside only if it is so on every day that its partial dates could stand for.
    """
    plan, log = trial.plan, trial.table(safety.table)
    ids, column = log[plan.data.id], timing_column(plan, safety)
    # From the participants themselves: the log may have columns of its own with these names.
    people = trial.participants.drop_duplicates(plan.data.id).set_index(plan.data.id)
    wanted = [column for one in plan.participants_columns for column in (one, flag_column(one))]
    people = people.filter(wanted).reindex(ids).set_axis(log.index)
    start = read_days(people, plan.data.randomised)
    declared = plan.files.get(safety.table)
    if declared and column == declared.day and column in log:
        day = fewest = most = pd.to_numeric(log[column].astype(object), errors="coerce")
        onset = first = start["day"] + as_timedelta(day)
    else:
        onsets = read_days(log, column)
        onset, first = onsets["day"], onsets["earliest"]
        day = (onset - start["day"]).dt.days
        fewest = (first - start["latest"]).dt.days
        most = (onsets["latest"] - start["earliest"]).dt.days
    if safety.ended in people and people[safety.ended].dtype.kind in "fi":
        after_end = fewest > np.ceil(people[safety.ended])
    else:
        after_end = first > read_days(people, safety.ended)["latest"]
    after_end &= not _is_dated_by_report(plan, safety)  # a death is always reported after it
    after_end &= ~ids.isin(_resting_on_partial_dates(trial, safety.ended))
    reasons = {
        BEFORE: most < 0,
        AFTER_WINDOW: fewest > (safety.window or np.inf),
        AFTER_END: after_end,
    }
    outside = pd.Series(np.select(list(reasons.values()), list(reasons), ""), log.index, object)
    outside = outside.mask((outside == "") | ids.isin(_resting_on_partial_dates(trial, column)))
    times = pd.DataFrame({ONSET: onset, DAY: day, OUTSIDE: outside})
    if (flags := log.get(flag_column(column or ""))) is not None:
        times[flag_column(ONSET)] = flags
    return times


def is_left_out(plan: Plan, safety: Safety, outside: pd.Series) -> pd.Series:
    """Which events no safety figure counts. A plan with no window leaves out none."""
    if safety.window is None:
        return pd.Series(False, outside.index)
    return outside == BEFORE if _is_dated_by_report(plan, safety) else outside.notna()


def _is_dated_by_report(plan: Plan, safety: Safety) -> bool:
    """Whether the column's name says so. An event that was reported late may have begun in time."""
    return bool(_DATE_OF_REPORT.match(timing_column(plan, safety) or ""))


def reason_words(safety: Safety) -> dict[str, str]:
    """Each value of OUTSIDE, as a note or a query says it."""
    return {
        BEFORE: "before randomisation",
        AFTER_WINDOW: f"after the reporting window of {safety.window or 0:g} days",
        AFTER_END: "after the participant's follow-up ended",
    }


def read_days(table: pd.DataFrame, column: str | None) -> pd.DataFrame:
    """A column's `day`, and the `earliest` and `latest` that each could be. Blank if absent."""
    if column is None or column not in table or not table[column].count():
        return pd.DataFrame(pd.NaT, table.index, ["day", "earliest", "latest"], "datetime64[ns]")
    if table[column].dtype.kind != "M":
        raise PlanError(
            f'plan.toml: [safety] needs dates in "{column}". Add type = "date" to that variable.'
        )
    earliest, latest = date_bounds(table, column)
    days = {"day": table[column], "earliest": earliest, "latest": latest}
    return pd.DataFrame({name: dates.dt.normalize() for name, dates in days.items()})


def _resting_on_partial_dates(trial: Trial, column: str | None) -> set[str]:
    """The participants for whom a derived column may have been made from a partial date."""
    plan, read = trial.plan, trial.data.tables.values()
    if column is None or any(column in table for table in read):
        return set()
    flagged = [(t, flag) for t in trial.tables.values() for flag in filter(is_flag, t)]
    if flagged and not plan.trial.template:  # a template's code may use any column
        sources, inputs = derived_sources(plan), {column}
        for _ in sources:
            inputs = inputs.union(*(sources.get(one, ()) for one in inputs))
        flagged = [(t, flag) for t, flag in flagged if flag in map(flag_column, inputs)]
    id_ = plan.data.id
    return {who for t, flag in flagged if id_ in t for who in t.loc[t[flag].notna(), id_]}
