"""One participant on one page: who they are, and then their course on one axis of days."""

from collections.abc import Iterator

import pandas as pd

from ...blinding import View
from ...core.trial import Trial
from ...errors import DmcboardError
from ...monitoring.safety.profiles import Profile, profile_of
from ..parts.people import CODED_NOTE, arm_words, participant_names, shows_dates
from ..rendering import formatting
from ..types import Exhibit, Notice, Rows, Table
from .timeline import timeline_figure
from .words import baseline_words, described_columns, milestones_of

MOST_BASELINE = 10


def search_participants(trial: Trial, text: str) -> list[str]:
    """Return the names that contain some text, in any case. A whole name finds only itself."""
    names, text = participant_names(trial).to_list(), text.strip()
    if text in names:
        return [text]
    folded = text.casefold()
    return sorted(name for name in names if folded in name.casefold())


def find_participant(trial: Trial, name: str) -> str:
    """Return the identifier of the participant whom this view calls `name`."""
    names = participant_names(trial)
    if len(found := names.index[names == name]):
        return str(found[0])
    if trial.view is View.CODED:  # the same words whether or not it is someone's identifier
        raise DmcboardError(
            f'Nobody has the alias "{name}". The coded view knows a participant only by the '
            "alias in its listings."
        )
    when = " at this data cut" if trial.cut else ""
    raise DmcboardError(
        f'There is no participant "{name}"{when} whose data may be used. Take an identifier from '
        "a listing."
    )


def profile_exhibits(trial: Trial, name: str) -> Iterator[Exhibit]:
    """Yield a participant's profile. The caller must log it first, if the view is logged."""
    identifier = find_participant(trial, name)
    profile = profile_of(trial, identifier)
    yield _summary(trial, name, identifier, profile)
    figure = timeline_figure(trial, f"{name}: course since randomisation", profile)
    yield figure or Notice("No dose, adverse event or laboratory value is on record.")


def _summary(trial: Trial, name: str, identifier: str, profile: Profile) -> Table:
    """Return a table of the arm, the baseline and how treatment and follow-up ended."""
    person, facts = profile.person, []
    if trial.view is View.UNBLINDED:
        facts.append(f"Arm: {arm_words(trial, [identifier])[0]}")
    if shows_dates(trial) and pd.notna(day := person.get(trial.plan.data.randomised)):
        facts.append(f"Randomised: {formatting.day(day)}")
    columns = described_columns(trial)
    baseline = [
        f"{trial.labels.column(column, True)}: "
        + baseline_words(trial, column, pd.Index([person.name]))[0]
        for column in columns[:MOST_BASELINE]
    ]
    rows = Rows("", "")
    ends = [one.words for one in milestones_of(trial, profile.course.to_dict())]
    for label, words in (("Entry", facts), ("Baseline", baseline), ("Course", ends)):
        if words:
            rows.add(label, " · ".join(words))
    more = len(columns) - MOST_BASELINE
    notes = [
        f"{more} more baseline variables are not shown." if more > 0 else "",
        CODED_NOTE if trial.view is View.CODED else "",
    ]
    return rows.table(f"Profile of {name}", notes, listing=True)
