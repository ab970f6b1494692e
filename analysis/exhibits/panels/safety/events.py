"""The Safety section: the safety outcomes, and the serious adverse events listed."""

from collections.abc import Iterator

import pandas as pd

from ....blinding import ARM, View
from ....comparisons import Choices
from ....core.event_times import DAY, ONSET
from ....core.trial import Trial
from ....intake.partial_dates import MONTH, flag_column
from ....monitoring import safety
from ....monitoring.meetings import at_last_meeting
from ....monitoring.safety import SERIOUS
from ....monitoring.safety.terms import safety_and_events
from ....plan.safety import Safety
from ...parts.event_notes import none_counted, timing_notes
from ...rendering import formatting
from ...types import Exhibit, Notice, Rows
from ..outcomes.estimates import outcome_table


def safety_outcomes(trial: Trial) -> list[str]:
    """Return the names of the outcomes whose role is safety."""
    return [name for name in trial.plan.outcomes if trial.plan.role(name) == "safety"]


def no_log_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield a notice that the plan has no log of events, and then its safety outcomes."""
    yield Notice(
        "This plan has no reporting of adverse events, which is not to say that none occurred. "
        "If the trial keeps a log of them, name its table and its term under [safety] in plan.toml."
    )
    yield from safety_outcome_exhibits(trial, choices)


def safety_outcome_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    yield from outcome_table(trial, "Safety outcomes", safety_outcomes(trial))


def _why_none_serious(declared: Safety) -> Notice:
    if declared.serious:
        return Notice("Not in this view: which events are serious.")
    return Notice("To single out serious events, give `serious` under [safety] in plan.toml.")


def serious_listing(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield a listing of the serious events, with those new since the last meeting first."""
    declared, events = safety_and_events(trial)
    if SERIOUS not in events:
        yield _why_none_serious(declared)
        return
    serious = events[events[SERIOUS]]
    if serious.empty:
        yield Notice(none_counted(trial, "serious adverse event"))
        return
    earlier = at_last_meeting(trial)
    serious = serious.assign(
        **{":new": safety.is_new(trial, earlier)[serious.index] if earlier else False}
    )
    serious = serious.sort_values([":new", ONSET], ascending=False, kind="stable")
    columns, new = _listing_columns(trial, declared, serious, earlier), int(serious[":new"].sum())
    table = Rows(*columns)
    for row in zip(*columns.values(), strict=True):
        table.add(*row)
    notes = ["The latest come first. Days are counted from randomisation.", *timing_notes(trial)]
    title = f"Serious adverse events: {len(serious):,} in all"
    if earlier:
        title += f", {f'{new:,}' if new else 'none'} new since the last meeting"
    yield table.table(title, notes, listing=True)


def _listing_columns(
    trial: Trial, declared: Safety, serious: pd.DataFrame, earlier: Trial | None
) -> dict[str, pd.Series]:
    """Return the words of each column of the listing that this view has, by its heading."""
    columns = {}
    if trial.view is not View.CODED:  # knowing one participant's arm would decode them all
        columns["Identifier"] = serious[trial.plan.data.id].astype(str)
    if earlier and serious[":new"].any():
        columns[f"Since\n{formatting.day(earlier.cut)}"] = serious[":new"].map(
            {True: "NEW", False: ""}
        )
    if ARM in serious:
        columns["Arm"] = serious[ARM].astype(object).fillna(formatting.NONE)
    known = serious.get(flag_column(ONSET), pd.Series(None, serious.index, object))
    if serious[ONSET].count():
        columns["Date"] = pd.Series(map(_format_onset, serious[ONSET], known))
    if serious[DAY].count():
        columns["Day"] = serious[DAY].where(known.isna()).map(lambda day: formatting.number(day, 0))
    shown = [declared.term, declared.severity, declared.relation, *declared.by, declared.received]
    for column in (column for column in dict.fromkeys(shown) if column and column in serious):
        values = serious[column].astype(object)
        words = [
            formatting.NONE if pd.isna(v) else trial.labels.level(column, v, declared.table)
            for v in values
        ]
        columns[trial.labels.column(column, table=declared.table)] = pd.Series(words)
    return columns


def _format_onset(date: pd.Timestamp, known: object) -> str:
    """Return a date of onset as text. A partial date shows only what is known of it."""
    if pd.isna(known) or pd.isna(date):
        return formatting.day(date)
    return f"{date:%b %Y}" if known == MONTH else f"{date:%Y}"
