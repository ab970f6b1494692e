"""Notes for a safety figure: events outside the reporting period, and partial dates."""

import pandas as pd

from ...core.event_times import ONSET, OUTSIDE, reason_words
from ...core.trial import Trial
from ...intake.partial_dates import flag_column
from ...monitoring.safety import SERIOUS, adverse_events, events_left_out
from ...plan.safety import Safety

MOST_NAMED = 6  # terms, for each reason


def timing_notes(trial: Trial) -> list[str]:
    """Return the notes for any figure that counts adverse events."""
    declared, counted = trial.plan.safety, adverse_events(trial)
    if declared is None or counted is None:
        return []
    notes = []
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
    return notes


def none_counted(trial: Trial, kind: str = "adverse event") -> str:
    """Return the words for an empty figure, which must not deny the events that were left out."""
    if events_left_out(trial).empty:
        return f"No {kind} has been reported."
    return f"No {kind} falls in the reporting window. {timing_notes(trial)[0]}"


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
    names = [
        "no term" if pd.isna(term) else trial.labels.level(declared.term, term, declared.table)
        for term in terms
    ]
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
