"""Events, which a raw export calls week_4_arm_1 and a labelled one "Week 4 (Arm 1: Main)"."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ....errors import DataError, Problem, nearest
from ...problems import Problems, quote, quote_all
from ...sheet import Cells, Sheet
from ...spelling import drop_zero_decimals
from .forms import slug

_LONGEST_NAME = 18  # REDCap cuts a label here to make its name
_RAW_ARM = re.compile(r"_arm_(\d+)[a-z]*$")  # a letter follows where two names would be the same
_LABELLED_ARM = re.compile(r" \(Arm (\d+): .*\)$")


def without_arm(event: str) -> str:
    """Return an event's name without its arm: week_4_arm_1 gives week_4."""
    return _LABELLED_ARM.sub("", _RAW_ARM.sub("", event))


def without_arms(events: Cells, records: Cells, kept: Collection[str] = ()) -> Cells:
    """Return the events less their arms, if there are several: each may be a treatment.

    The events in `kept` stay as they are, and all do if a record has one event in two arms.
    """
    if len(set(map(_arm, events.texts)) - {None}) < 2:
        return events
    bare = events.with_texts([one if one in kept else without_arm(one) for one in events.texts])
    ids = records.by_row()
    before, after = (set(zip(ids, one.by_row(), strict=True)) for one in (events, bare))
    return bare if len(before) == len(after) else events


def _arm(event: str) -> str | None:
    found = _RAW_ARM.search(event) or _LABELLED_ARM.search(event)
    return found[1] if found else None


def _letters(event: str, cut: bool = False) -> str:
    name = "_".join(
        re.sub(r"[^a-z0-9_ ]", "", without_arm(event).lower()).replace("_", " ").split()
    )
    return name[: _LONGEST_NAME if cut else None].replace("_", "")


def find_names(asked: str, seen: Collection[str]) -> list[str]:
    """Return the export's names for an event or a data access group. With no arm, it is in any."""
    if same := [name for name in seen if slug(name) == slug(asked)]:
        return same
    seen = [name for name in seen if not _arm(asked) or (_arm(name) or "1") == _arm(asked)]
    found = [name for name in seen if _letters(name) == _letters(asked) != ""] or [
        name for name in seen if _is_cut_from(name, asked) or _is_cut_from(asked, name)
    ]
    is_numbered = any(re.search(r"_arm_\d+[a-z]", name) for name in (asked, *found))
    return [] if is_numbered or len({slug(without_arm(name)) for name in found}) > 1 else found


def _is_cut_from(name: str, label: str) -> bool:
    is_raw = re.fullmatch(r"[a-z0-9_]+", name) and not re.fullmatch(r"[a-z0-9_]+", label)
    return bool(is_raw) and _letters(name) == _letters(label, cut=True) != ""


def rows_of_events(events: np.ndarray, asked: Sequence[str]) -> np.ndarray:
    """Return, for each row's event, whether it is one of those asked for, if any are."""
    if not asked:
        return np.ones(len(events), bool)
    seen = set(events)
    return pd.Series(events).isin([n for one in asked for n in find_names(one, seen)]).to_numpy()


def check_events(file: str, asked: Sequence[str], seen: Sequence[str]) -> Iterable[Problem]:
    """Yield a warning for each event that no row has, or that only a shortened name matches."""
    known = list(dict.fromkeys(map(without_arm, seen)))  # an arm's name may be a treatment's
    for event in asked:
        found = find_names(event, seen)
        if not found:
            message = f"No row is of the event {quote(event)}.{nearest(event, known)}"
            hint = f"Unless nobody has reached it yet, set `event` to one of {quote_all(known)}."
            yield Problem(file, message, hint, fatal=False)
        elif _letters(found[0]) != _letters(event):
            message = f"The event {quote(event)} was taken to be {quote(without_arm(found[0]))}."
            hint = "Set `event` to the export's name for it, to leave no doubt."
            yield Problem(file, message, hint, fatal=False)


def one_row_each(sheet: Sheet, id_: str, occasions: np.ndarray) -> Sheet:
    """Return a record's rows as one, where no column has different values in them."""
    records = pd.Series([drop_zero_decimals(text) for text in sheet.columns[id_].by_row()])
    if pd.DataFrame({"record": records, "occasion": occasions}).duplicated().any():
        return sheet  # true duplicates, which are reported as such
    groups = pd.factorize(records)[0]
    first = np.unique(groups, return_index=True)[1]
    columns, clashes = {}, Problems()
    for name, cells in sheet.columns.items():
        filled = np.flatnonzero(cells.filled)
        chosen = first.copy()
        chosen[groups[filled[::-1]]] = filled[::-1]
        columns[name] = cells.take(chosen)
        texts = cells.by_row()
        differing = filled[texts[filled] != texts[chosen[groups[filled]]]]
        if len(differing) and name != id_:
            message = (
                "A participant has different values at different events, or in repeats of one."
            )
            hint = "Name one `event` for this table, or list its `columns` without this one."
            row = int(sheet.rows[differing[0]])
            clashes.add(Problem(sheet.name, message, hint, row, name))
    if problems := clashes.all():
        raise DataError(problems)
    return replace(sheet, columns=columns, rows=sheet.rows[first])
