"""The Safety section: the time to a first adverse event, and the serious ones listed."""

from collections.abc import Iterator
from contextlib import suppress

import pandas as pd

from ....blinding import ARM, View
from ....comparisons import Choices, Refusal
from ....comparisons.unadjusted import log_rank_p
from ....core.due import today
from ....core.event_times import DAY, ONSET
from ....core.trial import Trial
from ....errors import ViewError
from ....intake.partial_dates import MONTH, flag_column
from ....models.kaplan_meier import kaplan_meier
from ....monitoring import safety
from ....monitoring.meetings import at_last_meeting
from ....monitoring.safety import SERIOUS
from ....plan.safety import Safety
from ...parts.event_notes import none_counted, timing_notes
from ...parts.population_notes import outside_events_note, population_note, title_suffix, where_note
from ...parts.survival import survival_figure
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


def safety_and_events(trial: Trial) -> tuple[Safety, pd.DataFrame]:
    """Return the plan's [safety] and its events. Raises ViewError if the view has none."""
    declared, events = trial.plan.safety, safety.adverse_events(trial)
    if declared is None or events is None:
        raise ViewError("Not in this view: adverse events.")
    return declared, events


def chosen_groups(trial: Trial, choices: Choices) -> tuple[pd.DataFrame, str, str]:
    """Return the participants in the chosen groups, with words for a title and a note."""
    population = safety.safety_population(trial, choices.item)
    notes = population_note(trial, population), outside_events_note(trial, population)
    note = " ".join(filter(None, [*notes, where_note(trial)]))
    return population.people, title_suffix(population), note


def _why_none_serious(declared: Safety) -> Notice:
    if declared.serious:
        return Notice("Not in this view: which events are serious.")
    return Notice("To single out serious events, give `serious` under [safety] in plan.toml.")


def first_event_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield Kaplan-Meier curves of the time to the first adverse event."""
    (declared, events), (people, how, note) = (
        safety_and_events(trial),
        chosen_groups(trial, choices),
    )
    times = safety.first_events(trial, events)
    if events.empty:
        yield Notice(none_counted(trial))
        return
    if times is None or not events[DAY].count():
        yield Notice(
            "The time to a first event needs dates: randomised under [data], and onset under "
            "[safety], in plan.toml."
        )
        return
    times = times.loc[people.index]
    curves = {
        arm: kaplan_meier(times["days"][part.index], times["event"][part.index])
        for arm, part in trial.groups(people)
    }
    undated = times["days"].isna().sum()
    notes = [
        _follow_up(trial, declared),
        f"Left out for want of a date: {undated:,}." if undated else "",
        *timing_notes(trial),
        note,
    ]
    with suppress(Refusal):
        p = formatting.p_phrase(log_rank_p(trial, people, times["days"], times["event"]))
        first, second = trial.pair
        notes.insert(0, f"Log-rank test, {first.label} against {second.label}: {p}.")
    title = f"Time to the first adverse event{how}"
    yield survival_figure(title, curves, "Days since randomisation", notes)


def _follow_up(trial: Trial, declared: Safety) -> str:
    words = f"Follow-up runs to {formatting.day(today(trial))}"
    if declared.window:
        words += f", for at most {declared.window:g} days"
    if declared.ended and trial.has(declared.ended):
        return f'{words}. It stops sooner at "{trial.labels.column(declared.ended)}".'
    return f"{words}, even for anyone who died or left."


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
