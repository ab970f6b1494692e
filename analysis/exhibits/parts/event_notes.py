"""Notes for a safety figure: events outside the reporting period, and partial dates."""

import pandas as pd

from ...core.cache import cached
from ...core.event_times import ONSET, OUTSIDE, reason_words, timing_column
from ...core.trial import Trial
from ...derivations.conditions import holds
from ...intake.partial_dates import flag_column
from ...monitoring.safety import FATAL, SERIOUS, adverse_events, events_left_out
from ...monitoring.safety.terms import safety_and_events
from ...plan.safety import Safety

MOST_NAMED = 6  # terms, for each reason
EMERGENT_FLAG = "TRTEMFL"  # ADaM's name for it


@cached
def timing_notes(trial: Trial) -> list[str]:
    """Return the notes for any figure that counts adverse events."""
    declared, counted = trial.plan.safety, adverse_events(trial)
    if declared is None or counted is None:
        return []
    notes = _where_notes(trial, declared)
    if len(left_out := events_left_out(trial)):
        notes.append(f"Left out of every safety figure: {_by_reason(trial, declared, left_out)}.")
    if len(outside := counted[counted[OUTSIDE].notna()]):
        notes.append(
            f"Counted, though dated outside follow-up: {_by_reason(trial, declared, outside)}."
        )
    if flag_column(ONSET) in counted and (partial := counted[flag_column(ONSET)].count()):
        notes.append(
            f"Only the month or year of onset is known for {_count_events(partial)}. Each is dated "
            "on the first day of that period, or at randomisation if the period holds it."
        )
    return notes + _emergent_notes(trial, declared, counted)


def _where_notes(trial: Trial, declared: Safety) -> list[str]:
    """Return how many logged events the plan's `where` leaves out, if any."""
    if not (declared.where and trial.has(*declared.where)):
        return []
    log, id_ = trial.table(declared.table), trial.plan.data.id
    unmet = log[~holds(log, declared.where) & log[id_].isin(trial.consenting[id_])]
    if unmet.empty:
        return []
    columns = dict.fromkeys(one.column for one in declared.where)
    names = " and ".join(f'"{trial.labels.column(one, table=declared.table)}"' for one in columns)
    serious = holds(unmet, declared.serious).sum() if SERIOUS in safety_and_events(trial)[1] else 0
    of_which = f", of which {serious:,} serious" if serious else ""
    why = ", as not treatment-emergent" if [*columns] == [EMERGENT_FLAG] else f" by {names}"
    return [f"Left out{why}: {_count_events(len(unmet))}{of_which}."]


def _emergent_notes(trial: Trial, declared: Safety, counted: pd.DataFrame) -> list[str]:
    """Return which events are taken as treatment-emergent by their dates, if the plan asks."""
    dosing, days = trial.plan.disposition, declared.days_after_last_dose
    if not declared.emergent:
        return []
    if not trial.has(dosing.first_dose, timing_column(trial.plan, declared)):
        return ["This view cannot tell which events are treatment-emergent, so it counts them all."]
    note = "Only treatment-emergent events count: from the first dose"
    if days is not None and trial.has(dosing.last_dose):
        note += f" to {days} days after the last"
    elif days is not None:
        note += ", with no end, since this view lacks the last dose"
    if undated := counted[ONSET].isna().sum():
        note += f". That includes {_count_events(undated)} with no date of onset"
    return [f"{note}."]


def fatal_not_serious(events: pd.DataFrame) -> int:
    """Return how many fatal events are not marked serious, though every fatal event is."""
    return int((events[FATAL] & ~events[SERIOUS]).sum()) if {FATAL, SERIOUS} <= set(events) else 0


def none_counted(trial: Trial, kind: str = "adverse event") -> str:
    """Return the words for an empty figure, which must not deny the events that were left out."""
    left_out = [note for note in timing_notes(trial) if note.startswith("Left out")]
    if not left_out:
        return f"No {kind} has been reported."
    has_window = trial.plan.safety and trial.plan.safety.window
    verb = "falls in the reporting window" if has_window else "is counted"
    return " ".join([f"No {kind} {verb}.", *left_out])


def _by_reason(trial: Trial, declared: Safety, events: pd.DataFrame) -> str:
    words = reason_words(declared)
    parts = ((when, events[events[OUTSIDE] == reason]) for reason, when in words.items())
    return "; ".join(
        f"{_count_events(len(some))} {when}{_name_terms(trial, declared, some)}"
        for when, some in parts
        if len(some)
    )


def _name_terms(trial: Trial, declared: Safety, events: pd.DataFrame) -> str:
    """Return such words as " (Fall, serious; Rash, 2 events)", with the serious first."""
    serious = events[SERIOUS] if SERIOUS in events else pd.Series(False, events.index)
    if declared.term not in events:
        return f" ({serious.sum():,} serious)" if serious.any() else ""
    terms = events[declared.term].astype(object)
    labels = {
        term: trial.labels.level(declared.term, term, declared.table)
        for term in terms.dropna().unique()
    }
    names = terms.map(labels).fillna("no term").to_numpy()
    counts = pd.Series(1, [~serious.to_numpy(), names]).groupby(level=[0, 1]).sum()
    named = [
        name + (f", {count:,} events" if count > 1 else "") + ("" if is_mild else ", serious")
        for (is_mild, name), count in counts.items()
    ]
    if rest := counts.iloc[MOST_NAMED:].sum():
        n_serious = sum(n for (is_mild, _), n in counts.iloc[MOST_NAMED:].items() if not is_mild)
        named[MOST_NAMED:] = [f"{rest:,} more" + (f", {n_serious:,} serious" if n_serious else "")]
    return f" ({'; '.join(named)})"


def _count_events(count: int) -> str:
    return f"{count:,} {'event' if count == 1 else 'events'}"
