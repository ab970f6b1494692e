"""A labelled export's headings as the raw names.

Several fields may share a label. An export keeps the dictionary's order and ends each form with its
status, so a column's neighbours usually tell which field it is. Where they do not, none is guessed.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace

from ....errors import Problem
from ...problems import quote, quote_all
from ...sheet import Cells, Sheet, Skip, fold
from .dictionary import STATUS_LABEL, Field, box_name, is_skipped, label_key
from .missing import code_for

EVENT, FORM, INSTANCE = "redcap_event_name", "redcap_repeat_instrument", "redcap_repeat_instance"
GROUP = "redcap_data_access_group"
CHECKBOX = re.compile(r"(.+?)___(\w+)|(.+) \(choice=(.*?)\)(?: \(\d+\))?", re.DOTALL)
NUMBERED = re.compile(r" \(\d+\)$")  # how a Sheet tells equal headings apart
_RENUMBERED = re.compile(r"(?: \(\d+\)|\.+\d+|_\d+)$")  # and how R and pandas do
_OWN_HEADINGS = {
    "event name": EVENT,
    "repeat instrument": FORM,
    "repeat instance": INSTANCE,
    "data access group": GROUP,
    "survey identifier": "redcap_survey_identifier",
}

Options = list[list[int]]  # for each heading, the places in the dictionary that it may have


@dataclass
class Naming:
    """What the dictionary makes of an export's headings."""

    names: dict[str, str] = field(default_factory=dict)  # heading -> raw name
    unsettled: dict[str, list[Field]] = field(default_factory=dict)  # heading -> what it may be
    warnings: list[Problem] = field(default_factory=list)
    is_labelled: bool = False


def name_headings(sheet: Sheet, fields: Sequence[Field]) -> Naming:
    """Find the raw name of each heading that has one."""
    places: dict[str, list[int]] = defaultdict(list)
    for place, one in enumerate(fields):
        places[label_key(one.heading)].append(place)
    raw = {one.column for one in fields}
    naming = Naming(_own_columns(list(sheet.columns), places))
    keys = {h: _key(h, places) for h in sheet.columns if h not in naming.names}
    only_labels = sum(key in places and fold(h) not in raw for h, key in keys.items())
    only_names = sum(key not in places and fold(h) in raw for h, key in keys.items())
    naming.is_labelled = only_labels > only_names
    for heading, key in list(keys.items()):
        if fold(heading) in raw and not (naming.is_labelled and key in places):
            naming.names[heading] = fold(heading)
            del keys[heading]
    extra = dict(_extra_boxes(keys, places, fields))
    options = {h: places[key] for h, key in keys.items() if key in places and h not in extra}
    _resolve_labels(sheet.name, options, fields, naming)
    questions = {one.column: one.name for one in fields}
    for heading, (box, choice) in extra.items():
        if box in naming.names:
            naming.names[heading] = box_name(questions[naming.names[box]], code_for(choice))
        else:
            naming.unsettled[heading] = naming.unsettled[box]
    return naming


def rename_columns(sheet: Sheet, naming: Naming, skip: Skip) -> Sheet:
    """Return the sheet under its raw names, less the columns that are, or may be, skipped."""
    columns: dict[str, Cells] = {}
    repeated = set()
    for heading, cells in sheet.columns.items():
        name = naming.names.get(heading, heading)
        if name in columns:  # a second column of a field
            repeated.add(name)
        elif name == heading and heading in sheet.repeated:
            name = f"{heading} (1)"  # so that a plan can name each of them
        may_be = naming.unsettled.get(heading, ())
        if not skip(name) and not any(is_skipped(one, skip) for one in may_be):
            columns.setdefault(name, cells)
    problems = (*sheet.problems, *naming.warnings)
    return replace(sheet, columns=columns, repeated=frozenset(repeated), problems=problems)


def explain_unsettled(file: str, naming: Naming) -> dict[str, Problem]:
    """Return, for each field that a heading may or may not be, the problem of using it."""
    problems: dict[str, Problem] = {}
    for heading, fields in naming.unsettled.items():
        message = (
            f"The heading {quote(NUMBERED.sub('', heading))} is the label of "
            f"{quote_all(one.column for one in fields)}, and the export does not show which "
            "this is."
        )
        hint = "Export with raw headings or with every form, or say which it is under `rename`."
        problems = {
            one.column: Problem(file, message, hint, column=heading) for one in fields
        } | problems
    return problems


def _own_columns(headings: Sequence[str], labels: Collection[str]) -> dict[str, str]:
    """Return the raw names of REDCap's own columns, which follow the identifier.

    Further on, "Event name" may be a form's question.
    """
    names: dict[str, str] = {}
    for position, heading in enumerate(headings):
        leads = position <= len(names) + 1
        name = _OWN_HEADINGS.get(fold(heading))
        may_be_a_field = label_key(heading) in labels if labels else name == EVENT
        if name and name not in headings and (leads or not may_be_a_field):
            names[heading] = name
    return names


def _key(heading: str, labels: Collection[str]) -> str:
    key = label_key(heading)
    return key if key in labels else label_key(_RENUMBERED.sub("", heading))


def _extra_boxes(
    keys: dict[str, str], places: dict[str, list[int]], fields: Sequence[Field]
) -> Iterator[tuple[str, tuple[str, str]]]:
    """Yield each box that follows its question's last, with that box and its own choice.

    REDCap adds one for each missing-data code, whose label may be that of a real choice too.
    """
    last, question = "", ""
    for heading, key in keys.items():
        box = CHECKBOX.fullmatch(heading)
        if not box or not box[3]:
            last = ""
        elif last and box[3] == question and not _continues(places, keys[last], key, fields):
            yield heading, (last, box[4])
        elif key in places:
            last, question = heading, box[3]


def _continues(places: dict[str, list[int]], last: str, key: str, fields: Sequence[Field]) -> bool:
    """Return whether a box can be a later choice of one question, or the first of another."""
    return any(
        before < place
        and (
            fields[before].name == fields[place].name
            or fields[place - 1].name != fields[place].name
        )
        for before in places[last]
        for place in places.get(key, ())
    )


def _resolve_labels(
    file: str, options: dict[str, list[int]], fields: Sequence[Field], naming: Naming
) -> None:
    """Add to `naming` the field that each labelled heading is, or those that it may be."""
    by_form = [own for part in _parts(options, fields) for own in _within_one_form(part, fields)]
    every = list(options.values())
    narrowed = [own or any_ for own, any_ in zip(by_form, every, strict=True)]
    ordered = _in_order(narrowed) or narrowed
    for heading, any_, in_form, left in zip(options, every, by_form, ordered, strict=True):
        first = fields[left[0]]
        if len(left) > 1:
            naming.unsettled[heading] = [fields[place] for place in left]
            continue
        naming.names[heading] = first.column
        if len(any_) > 1 and not in_form and left[0] and not first.is_status:
            message = (
                f"Several fields have the label {quote(first.heading)}. This column was taken for "
                f"{first.column} from its place among the others."
            )
            hint = "If a report has changed the fields' order, export it with raw headings."
            naming.warnings.append(Problem(file, message, hint, column=first.column, fatal=False))


def _parts(options: dict[str, list[int]], fields: Sequence[Field]) -> Iterator[Options]:
    """Split the headings after the record's identifier, and after each form's status."""
    part: Options = []
    for position, own in enumerate(options.values()):
        is_identifier = position == 0 and own[0] == 0
        part.append([0] if is_identifier else own)
        if is_identifier or fields[own[0]].label == STATUS_LABEL:
            yield part
            part = []
    yield part


def _within_one_form(part: Options, fields: Sequence[Field]) -> Options:
    """Return each heading's places in the forms that hold all of a part, in its order."""
    if part == [[0]]:
        return part
    found: Options = [[] for _ in part]
    for form in (
        fields[place].form for own in part[-1:] for place in own if fields[place].is_status
    ):
        inside = _in_order([[p for p in own if fields[p].form == form] for own in part])
        for kept, own in zip(found, inside, strict=False):
            kept += own
    return found


def _in_order(options: Options) -> Options:
    """Keep the places that let all the headings stand in the dictionary's order, if they can."""
    earliest, at = [], -1
    for own in options:
        later = [place for place in own if place > at]
        if not later:
            return []
        earliest.append(later)
        at = later[0]
    limit = float("inf")
    for own in reversed(earliest):
        own[:] = [place for place in own if place < limit]
        limit = own[-1]
    return earliest
