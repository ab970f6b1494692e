"""An export's values as the raw codes. Whether they are labels is not told by the headings."""

import re
from collections.abc import Mapping
from dataclasses import replace

from ....errors import Problem
from ...sheet import Cells, Sheet, fold
from ...spelling import drop_zero_decimals
from ...values.categories import parse_yes_no
from .dictionary import Field, label_key
from .headings import CHECKBOX, FORM, INSTANCE
from .missing import without_values

STATUSES = {"0": "Incomplete", "1": "Unverified", "2": "Complete"}
_TICKS = {"0": "Unchecked", "1": "Checked"}
_STATUS = re.compile(r"\w+_complete|Complete\?(?: \(\d+\)|\.+\d+|_\d+)?")
_STATUS_VALUES = {"", "na", *STATUSES, *map(fold, STATUSES.values())}
_UNFINISHED_SURVEY = "[not completed]"


def find_statuses(sheet: Sheet, fields: Mapping[str, Field]) -> list[str]:
    """Return the columns that hold a form's status. A question too may be named x_complete."""

    def is_status(name: str, cells: Cells) -> bool:
        if name in fields:
            return fields[name].is_status
        named = _STATUS.fullmatch(name)
        return (
            bool(named)
            and {fold(drop_zero_decimals(text)) for text in cells.texts} <= _STATUS_VALUES
        )

    return [name for name, cells in sheet.columns.items() if is_status(name, cells)]


def without_placeholders(sheet: Sheet, fields: Mapping[str, Field], statuses: list[str]) -> Sheet:
    """Blank an unfinished survey's time, and the NA that R writes in every empty cell."""
    never_na = (sheet.columns[n] for n in (FORM, INSTANCE, *statuses) if n in sheet.columns)
    through_r = any("NA" in cells.texts for cells in never_na)
    columns, problems = dict(sheet.columns), list(sheet.problems)
    for name, cells in sheet.columns.items():
        blanks = ["NA"] if through_r else []
        if "timestamp" in name.lower():
            blanks.append(_UNFINISHED_SURVEY)
        columns[name] = without_values(cells, blanks)
        if through_r and name in fields and "NA" in fields[name].choices and "NA" in cells.texts:
            message = "This file has NA for every blank, so the choice NA is read as missing too."
            hint = "Use the file as REDCap exports it."
            problems.append(Problem(sheet.name, message, hint, column=name, fatal=False))
    return replace(sheet, columns=columns, problems=tuple(problems))


def with_codes(
    sheet: Sheet, fields: Mapping[str, Field], statuses: list[str], labelled_headings: bool
) -> tuple[Sheet, bool]:
    """Return the sheet with codes for labels, and whether an unticked box is blank in it."""
    boxes = [name for name in sheet.columns if CHECKBOX.fullmatch(name)]
    choices = {name: fields[name].choices for name in sheet.columns if name in fields}
    choices |= dict.fromkeys(statuses, STATUSES) | dict.fromkeys(boxes, _TICKS)
    choices = {name: own for name, own in choices.items() if own}
    votes = {name: _holds_labels(sheet.columns[name], own) for name, own in choices.items()}
    told = {vote for name, vote in votes.items() if name not in boxes or vote} - {None}
    overall = told.pop() if len(told) == 1 else None
    only_ticks = _has_only_ticks(sheet, boxes, fields, bool(overall))

    columns, problems = dict(sheet.columns), list(sheet.problems)
    for name, own in choices.items():
        cells, vote = columns[name], overall if votes[name] is None else votes[name]
        if only_ticks and name in boxes:
            columns[name] = cells.with_texts([text and "1" for text in cells.texts])
            continue
        columns[name] = _as_codes(cells, own, labelled_headings if vote is None else vote)
        if vote is None and _as_codes(cells, own, True).texts != _as_codes(cells, own, False).texts:
            taken = "labels" if labelled_headings else "codes"
            message = f"These values could be codes or labels, and were read as {taken}."
            hint = "Export the forms' status columns too, which show which they are."
            problems.append(Problem(sheet.name, message, hint, column=name, fatal=False))
        if name in fields and fields[name].choices:
            columns[name] = replace(columns[name], labels=own)
    return replace(sheet, columns=columns, problems=tuple(problems)), only_ticks


def _holds_labels(cells: Cells, choices: Mapping[str, str]) -> bool | None:
    """Return whether the values are labels or codes. None if they could be either."""
    labels = set(map(label_key, choices.values()))
    signs = {
        (drop_zero_decimals(text) in choices, label_key(text) in labels)
        for text in cells.texts
        if text
    }
    told = {is_label for is_code, is_label in signs if is_code != is_label}
    return told.pop() if len(told) == 1 else None


def _as_codes(cells: Cells, choices: Mapping[str, str], are_labels: bool) -> Cells:
    codes = {label_key(label): code for code, label in reversed(list(choices.items()))}
    exact = {label: code for code, label in choices.items()}  # labels may differ only in case
    is_yes_no = choices == {"0": "No", "1": "Yes"}  # which REDCap writes in the project's language

    def code_of(text: str) -> str:
        if not text or (not are_labels and drop_zero_decimals(text) in choices):
            return text
        if is_yes_no and (said := parse_yes_no(text)) is not None:
            return f"{said:.0f}"
        return exact.get(text) or codes.get(label_key(text), text)

    return cells.with_texts([code_of(text) for text in cells.texts])


def _has_only_ticks(
    sheet: Sheet, boxes: list[str], fields: Mapping[str, Field], are_labels: bool
) -> bool:
    """Return whether a ticked box holds its choice's label, and any other is blank."""
    seen = {name: set(sheet.columns[name].texts) - {""} for name in boxes}
    if any(len(texts) > 1 or "Unchecked" in texts for texts in seen.values()):
        return False

    def is_choice(name: str, text: str) -> bool:
        box = CHECKBOX.fullmatch(name)
        choice = fields[name].ticked if name in fields else box and box[4]
        if choice and not drop_zero_decimals(text).isdecimal():
            return label_key(text) == label_key(choice)
        return parse_yes_no(text) is None

    return are_labels or any(is_choice(name, text) for name in boxes for text in seen[name])
