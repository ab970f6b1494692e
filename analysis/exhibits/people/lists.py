"""The list of the people whom a row of any table counts."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from ...core.event_times import DAY
from ...core.trial import Trial
from ...errors import DmcboardError, nearest
from ...monitoring.safety import RELATED, SERIOUS, groupings
from ...monitoring.safety.grades import grade_ranks, grades
from ...monitoring.safety.profiles import courses
from ..parts.people import DAYS_NOTE, participant_names, people_table
from ..rendering import formatting
from ..types import Exhibit, Notice, Records, Table
from .words import baseline_words, described_columns, milestones_of

_BASELINE_SHOWN = 2


def name_counts(table: Table, seen: Counter[str]) -> Table:
    """Return a table whose counts have names that are unique in their panel.

    An indented row takes its heading's name first. `seen` counts the names in earlier tables.
    """
    headings, heading, links = [], "", []
    for row, style in zip(table.rows, table.styles, strict=True):
        is_indented = style in ("indent", "minor")
        headings.append(heading if is_indented else "")
        heading = heading if is_indented else row[0]
    for link in table.links:
        if link.records is not None:
            above = "" if link.column else headings[link.row]
            name = " ".join(": ".join(filter(None, [above, link.label])).split())
            seen[name] += 1
            link = replace(link, label=name if seen[name] == 1 else f"{name} ({seen[name]})")
        links.append(link)
    return replace(table, links=tuple(links))


def count_names(exhibits: Iterable[Exhibit]) -> dict[str, tuple[str, Records]]:
    """Return the title of each count's table, and the records behind it, by the count's name."""
    return {
        link.label: (table.title, link.records)
        for table in exhibits
        if isinstance(table, Table)
        for link in table.links
        if link.records is not None
    }


def list_people(trial: Trial, exhibits: Iterable[Exhibit], name: str, item: str | None) -> Exhibit:
    """Return a listing of the people behind one of a panel's counts, in all arms together."""
    counts = count_names(exhibits)
    if name not in counts:
        raise DmcboardError(f'This panel counts nobody under "{name}".{nearest(name, counts)}')
    source, records = counts[name]
    records, id_ = records() if callable(records) else records, trial.plan.data.id
    names = participant_names(trial)
    ids = names[names.index.isin(records[id_])].sort_values(kind="stable").index
    if ids.empty:
        return Notice(f"{name}: nobody.")
    columns = _event_columns(trial, records, ids) if DAY in records else {}
    people = trial.consenting.index[names.index.get_indexer(ids)]
    for column in described_columns(trial)[:_BASELINE_SHOWN]:
        columns[trial.labels.column(column, True)] = baseline_words(trial, column, people)
    course = courses(trial).loc[ids].to_dict("records")
    ends = ["; ".join(one.words for one in milestones_of(trial, row)) for row in course]
    if any(ends):
        columns["Treatment and follow-up"] = ends
    title = f"{name}: {len(ids):,} {trial.units if len(ids) > 1 else 'only'}"
    grouping = item if item in groupings(trial) else None
    notes = [f'Those counted in "{source}". {DAYS_NOTE}']
    return people_table(trial, title, ids, columns, notes, grouping)


def _event_columns(trial: Trial, events: pd.DataFrame, ids: pd.Index) -> dict[str, list[str]]:
    """Return, for each participant, the number, first day and gravity of these events."""
    owner = events[trial.plan.data.id].astype(str).to_numpy()
    theirs = events.groupby(owner)
    columns = {"Events": [f"{count:,}" for count in theirs.size()[ids]]}
    if events[DAY].count():
        columns["First\non day"] = [formatting.number(day, 0) for day in theirs[DAY].min()[ids]]
    if labels := list(grades(trial).values()):
        worst = pd.Series(grade_ranks(trial, events)).groupby(owner).max()[ids]
        columns["Worst\ngrade"] = [labels[rank] if rank >= 0 else formatting.NONE for rank in worst]
    for heading, mark in (("Serious", SERIOUS), ("Related", RELATED)):
        if mark in events:
            columns[heading] = ["Yes" if one else "No" for one in theirs[mark].any()[ids]]
    return columns
