"""Adverse events: who had them, and when."""

import pandas as pd

from ...core.cache import cached_by
from ...core.due import today
from ...core.event_times import DAY, ONSET, OUTSIDE, event_times, is_left_out, read_days
from ...core.trial import Trial
from ...derivations.conditions import holds
from ...errors import PlanError
from ...plan.safety import Safety
from ..recruitment import randomisation_days

SERIOUS, RELATED, FATAL = ":serious", ":related", ":fatal"  # no file's column has such a name


def adverse_events(trial: Trial) -> pd.DataFrame | None:
    """Return one row an event, with its participant's columns; None if the plan or view has none.

    Every safety figure counts these, and so leaves out the same events: see `events_left_out`.
    A mark such as SERIOUS is there only if the plan defines it and the view holds its columns.
    """
    safety = trial.plan.safety
    if safety is None or not trial.has(safety.table):
        return None
    return _split_events(trial, safety)[0]


def events_left_out(trial: Trial) -> pd.DataFrame:
    """Return the logged events outside the plan's reporting window, with the reason in OUTSIDE."""
    safety = trial.plan.safety
    if safety is None or not trial.has(safety.table):
        return pd.DataFrame()
    return _split_events(trial, safety)[1]


@cached_by(Safety.model_dump_json)
def _split_events(trial: Trial, safety: Safety) -> tuple[pd.DataFrame, pd.DataFrame]:
    events = _events(trial, safety)
    left_out = is_left_out(trial.plan, safety, events[OUTSIDE])
    return events[~left_out], events[left_out]


def _events(trial: Trial, safety: Safety) -> pd.DataFrame:
    plan, table = trial.plan, trial.table(safety.table)
    named = (plan.data.id, safety.term, safety.severity, safety.relation, safety.onset, *safety.by)
    for column in named:
        if column and trial.has(column) and column not in table:
            file = plan.files[safety.table].file if safety.table in plan.files else None
            raise PlanError(
                f'plan.toml: [safety] needs "{column}" in {file or safety.table}, which does not '
                "have it. Add it, or name the table that has one row for each adverse event."
            )
    if safety.where and trial.has(*safety.where):
        table = table[holds(table, safety.where)]
    marks = {SERIOUS: safety.serious, RELATED: safety.related, FATAL: safety.fatal}
    events = table.assign(**{k: holds(table, v) for k, v in marks.items() if v and trial.has(*v)})
    events = events.join(event_times(trial, safety))
    return events[events[plan.data.id].isin(trial.consenting[plan.data.id])]


def is_new(trial: Trial, earlier: Trial) -> pd.Series:
    """Return whether each event was unknown at the earlier cut: a late report is new too."""
    now, then = adverse_events(trial), adverse_events(earlier)
    if now is None or then is None or trial.plan.safety is None:
        return pd.Series(dtype=bool)
    declared = trial.plan.files.get(trial.plan.safety.table)
    named = [trial.plan.data.id, trial.plan.safety.term, ONSET, SERIOUS, declared and declared.date]
    columns = [column for column in dict.fromkeys(named) if column in now and column in then]

    def number_repeats(events: pd.DataFrame) -> pd.MultiIndex:
        words = events[columns].astype(object).astype(str)
        return pd.MultiIndex.from_frame(words.assign(_=words.groupby(columns).cumcount()))

    return pd.Series(~number_repeats(now).isin(number_repeats(then)), now.index)


def days_followed(trial: Trial) -> pd.Series | None:
    """Return for how many days each participant's events could have been reported."""
    start, day, safety = randomisation_days(trial), today(trial), trial.plan.safety
    if start is None or day is None or safety is None:
        return None
    people, days = trial.participants, (day - start).dt.days.astype(float)
    if safety.ended in people and people[safety.ended].dtype.kind in "fi":
        own = people[safety.ended]
    else:
        own = (read_days(people, safety.ended)["day"] - start).dt.days
    followed = days.mask(own < days, own).clip(0, safety.window)
    return followed.where(people.index.isin(trial.consenting.index), 0.0)


def first_events(trial: Trial, events: pd.DataFrame) -> pd.DataFrame | None:
    """Return each participant's `days` to their first `event` or to the end of follow-up.

    Whoever has only undated events has no time: censoring them would hide the event.
    """
    if (followed := days_followed(trial)) is None:
        return None
    ids = trial.participants[trial.plan.data.id]
    first = ids.map(events.groupby(trial.plan.data.id)[DAY].min()).astype(float).clip(lower=0)
    had = ids.isin(events[trial.plan.data.id])
    return pd.DataFrame({"days": first.where(had, followed), "event": had.astype(float)})
