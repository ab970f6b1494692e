"""Checkbox questions: an unticked box means no only if the question was answered."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from ....errors import Problem
from ...problems import quote
from ...sheet import Cells, Sheet
from .dictionary import Field, box_name
from .forms import RedcapForm, answered_rows, filled_rows
from .headings import CHECKBOX, EVENT, FORM
from .missing import CODES, UNMISTAKABLE, code_for


def read_checkboxes(
    sheet: Sheet,
    forms: Sequence[RedcapForm],
    fields: Mapping[str, Field],
    only_ticks: bool,
    declared: Collection[str],
) -> tuple[Sheet, frozenset[str]]:
    """Return the sheet with each box as 1, 0 or blank, and the boxes of missing-data codes.

    `declared` are the plan's codes for a missing value.
    """
    form_of = {name: form for form in forms for name in form.columns}
    groups: dict[tuple[str, RedcapForm | None], list[str]] = {}
    for name in sheet.columns:
        if box := CHECKBOX.fullmatch(name):
            groups.setdefault((box[1] or box[3], form_of.get(name)), []).append(name)
    columns, problems = dict(sheet.columns), list(sheet.problems)
    questions: dict[str, tuple[str, ...]] = {}
    code_boxes: set[str] = set()
    for (question, form), boxes in groups.items():
        questions[question] = (*questions.get(question, ()), *boxes)
        opened = form.rows if form else answered_rows(sheet, boxes)
        told = []
        if not (form and form.status):
            asked = _rows_like(sheet, opened) if only_ticks else filled_rows(sheet, boxes)
            told += _doubt_unticked(question, int((asked & ~opened).sum()))
            opened = opened | asked
        codes, doubts = _find_code_boxes(sheet, question, boxes, fields, declared)
        code_boxes.update(codes)
        real = [name for name in boxes if name not in codes]
        unanswered = answered_rows(sheet, codes) & ~answered_rows(sheet, real)
        for name in boxes:
            cells = columns[name]
            if only_ticks:
                cells = _with_text(cells, ~cells.filled, "0")
            columns[name] = _with_text(cells, ~opened | (unanswered & (name in real)), "")
            problems += [
                Problem(sheet.name, *one, column=name, fatal=False) for one in told + doubts
            ]
    sheet = replace(sheet, columns=columns, questions=questions, problems=tuple(problems))
    return sheet, frozenset(code_boxes)


def _rows_like(sheet: Sheet, rows: np.ndarray) -> np.ndarray:
    """Return the rows of the same event and repeating form as any of these."""
    kinds = pd.Series("", range(len(rows)))
    for name in (EVENT, FORM):
        if name in sheet.columns:
            kinds += "\0" + sheet.columns[name].by_row()
    return kinds.isin(kinds[rows]).to_numpy() | (kinds.nunique() == 1)


def _doubt_unticked(question: str, count: int) -> list[tuple[str, str]]:
    message = (
        f"Rows with no box of {quote(question)} ticked ({count:,}) are read as no, but "
        "REDCap writes the same for a form that was never opened."
    )
    return [(message, "Export the form's status column (form_complete) too.")] if count else []


def _find_code_boxes(
    sheet: Sheet,
    question: str,
    boxes: list[str],
    fields: Mapping[str, Field],
    declared: Collection[str],
) -> tuple[list[str], list[tuple[str, str]]]:
    """Return a question's boxes that stand for missing-data codes, and any doubts of that."""
    is_described = any(name in fields for name in boxes)
    sure = {box_name("", code) for code in (*declared, *(CODES if is_described else ()))}
    likely = {box_name("", code) for code in (*UNMISTAKABLE, "NI")}
    possible = {box_name("", code) for code in CODES if code != "OTH"}
    codes, doubts = [], []
    for name in boxes:
        box = CHECKBOX.fullmatch(name)
        if not box or name in fields:
            continue
        suffix = box_name("", box[2] or code_for(box[4]))
        is_ticked = answered_rows(sheet, [name]).any()
        if suffix in sure:
            codes.append(name)
        elif suffix in likely and is_ticked:
            codes.append(name)
            message = (
                f"Some boxes of {quote(question)} look like missing-data codes. Where only those "
                "are ticked, its other boxes are read as missing."
            )
            doubts.append((message, "If they are real choices, give the `dictionary`."))
        elif is_ticked and (is_described or suffix in possible):
            message = (
                f"{quote(name)} may be a missing-data code. Where it is ticked, the other boxes "
                f"of {quote(question)} are read as no."
            )
            hint = "If it is one, list it under `missing`. If not, give the current `dictionary`."
            doubts.append((message, hint))
    return codes, doubts


def _with_text(cells: Cells, rows: np.ndarray, text: str) -> Cells:
    values = pa.concat_arrays([cells.values, pa.array([text])])
    codes = np.where(rows, len(cells.values), cells.codes)
    return Cells(codes, values).take(np.arange(len(codes)))
