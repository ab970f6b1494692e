"""A form as data. Each question's options and proposal follow from the answers before it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

Answer = str | tuple[str, ...]
NONE = "(none)"


@dataclass(frozen=True)
class Question:
    """One question, with its options and its current answer."""

    key: str
    part: str  # the heading that it stands under
    label: str
    answer: Answer  # the user's, or else the proposal; "" if there is neither
    options: Mapping[str, str] | None  # value -> its words; None for free text
    help: str = ""
    row: str = ""  # a title for questions that belong together, such as one outcome's
    open_ended: bool = False  # answers that are not among the options are welcome


@dataclass(frozen=True)
class Proposal:
    """The form as it stands, and the plan's text once nothing is left to answer."""

    questions: tuple[Question, ...]
    notes: tuple[str, ...]
    unanswered: tuple[str, ...]  # what must be answered before there can be a plan
    plan: str = ""
    made: Mapping[str, bytes] = field(default_factory=dict)  # files to put beside the uploads


class QuestionForm:
    """A form that records each question, and gives the user's answer or else the proposed one."""

    def __init__(self, given: Mapping[str, Answer]) -> None:
        self.part = ""
        self.row = ""
        self.notes: list[str] = []
        self.unanswered: list[str] = []
        self._given = given
        self._asked: list[Question] = []

    def ask_one(
        self, key: str, label: str, options: Mapping[str, str], proposed: str, help: str = ""
    ) -> str:
        """Ask for one of the options, and return it, or "" if there is no answer yet."""
        given = self._given.get(key)
        answer = given if isinstance(given, str) and given in options else proposed
        if answer not in options:
            answer = ""
            self._note_unanswered(label)
        self._asked.append(Question(key, self.part, label, answer, options, help, self.row))
        return answer

    def ask_some(
        self,
        key: str,
        label: str,
        options: Mapping[str, str],
        proposed: Iterable[str],
        help: str = "",
        *,
        required: bool = False,
        open_ended: bool = False,
    ) -> tuple[str, ...]:
        """Ask for any number of the options, and return them."""
        wanted = dict.fromkeys(self._given.get(key, proposed))
        if open_ended:
            options = {**options, **{value: value for value in wanted}}
        answer = tuple(value for value in wanted if value in options)
        if required and not answer:
            self._note_unanswered(label)
        self._asked.append(
            Question(key, self.part, label, answer, options, help, self.row, open_ended)
        )
        return answer

    def ask_text(self, key: str, label: str, proposed: str = "", help: str = "") -> str:
        """Ask for free text, and return it."""
        answer = str(self._given.get(key, proposed))
        self._asked.append(Question(key, self.part, label, answer, None, help, self.row))
        return answer.strip()

    def proposal(self, plan: str = "", made: Mapping[str, bytes] | None = None) -> Proposal:
        notes = tuple(dict.fromkeys(self.notes))
        return Proposal(tuple(self._asked), notes, tuple(self.unanswered), plan, made or {})

    def _note_unanswered(self, label: str) -> None:
        about = f", for {self.row}" if self.row else ""
        self.unanswered.append(f"Still to answer{about}: {label}")


def as_options(values: Iterable[str]) -> dict[str, str]:
    return {value: value for value in values}
