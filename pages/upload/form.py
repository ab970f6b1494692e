"""A proposal's questions as widgets. The answers live in the Upload, so that none is ever lost."""

from collections.abc import Sequence
from html import escape
from itertools import groupby

import streamlit as st

from analysis.plan_builder import Question

from ..widgets.text import markdown_safe
from .storage import Upload

_ORDER = ("Files", "Trial", "Arms", "Outcomes", "Baseline and subgroups", "Adverse events")
_WIDE = ("revealing", "baseline", "outcomes")  # lists that need a line to themselves


def form(upload: Upload, questions: Sequence[Question]) -> None:
    """Draw the questions, in a box for each part of the plan."""

    def place(question: Question) -> int:
        return _ORDER.index(question.part) if question.part in _ORDER else len(_ORDER)

    parts: dict[str, list[Question]] = {}
    for question in sorted(questions, key=lambda q: (place(q), q.part)):
        parts.setdefault(question.part, []).append(question)
    for part, own in parts.items():
        with st.container(border=True, gap="xsmall", key=f"part-{part}"):
            st.html(f'<h2 class="dmc-heading">{part}</h2>')
            for (row, is_wide), together in groupby(own, lambda q: (q.row, _is_wide(q))):
                if row:
                    st.html(f"<b>{escape(row)}</b>")
                _draw_rows(
                    upload, list(together), 1 if is_wide else 4 if row or part == "Arms" else 3
                )


def _is_wide(question: Question) -> bool:
    return question.key.partition(":")[0] in _WIDE


def _draw_rows(upload: Upload, questions: list[Question], most: int) -> None:
    """Draw questions in rows of about `most`, avoiding a row with one left over."""
    across = len(questions) if len(questions) == most + 1 > 4 else most
    if across == 3 and len(questions) <= 2:
        across = 2
    for start in range(0, len(questions), across):
        columns = st.columns(across, vertical_alignment="top")
        for column, question in zip(columns, questions[start : start + across], strict=False):
            with column:
                _draw_question(upload, question)


def _draw_question(upload: Upload, question: Question) -> None:
    key, options = f"answer:{upload.template}:{question.key}", question.options

    def save_answer() -> None:
        answer = st.session_state[key]
        upload.given[question.key] = tuple(answer) if isinstance(answer, list) else answer or ""
        upload.verdict = None

    label, help = markdown_safe(question.label), question.help or None
    if options is None:
        st.session_state[key] = question.answer
        st.text_input(label, key=key, on_change=save_answer, help=help, max_chars=200)
        return

    def option_label(value: str) -> str:
        return options.get(value, value)

    if isinstance(question.answer, tuple):
        st.session_state[key] = list(question.answer)
        st.multiselect(
            label,
            list(options),
            format_func=option_label,
            key=key,
            on_change=save_answer,
            help=help,
            placeholder="None",
            accept_new_options=question.open_ended,
            select_all=False,
            wrap=True,
        )
    else:
        st.session_state[key] = question.answer or None
        st.selectbox(
            label if question.answer else f":red[**{label}**]",
            list(options),
            format_func=option_label,
            key=key,
            on_change=save_answer,
            help=help,
            placeholder="Please choose",
        )
