"""A form as data. Each question's options and proposal follow from the answers before it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

Answer = str | tuple[str, ...]
NONE = "(none)"
MOST_LISTED = 8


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
    doubt: str = ""  # why the proposal may be wrong, until the user answers
    is_open: bool = False  # it must be answered, and has not been

    @property
    def title(self) -> str:
        """Its label, with what it is about."""
        return f"{self.label}, for {self.row}" if self.row else self.label

    @property
    def answer_text(self) -> str:
        """The answer in the form's words."""
        chosen = [self.answer] if isinstance(self.answer, str) else self.answer
        return ", ".join((self.options or {}).get(one, one) for one in chosen)


@dataclass(frozen=True)
class Proposal:
    """The form as it stands, and the plan's text once nothing is left to answer."""

    questions: tuple[Question, ...]
    notes: tuple[str, ...]
    unanswered: tuple[str, ...]  # what must be answered before there can be a plan
    plan: str = ""
    made: Mapping[str, bytes] = field(default_factory=dict)  # files to put beside the uploads

    @property
    def open_questions(self) -> list[str]:
        """The questions that a provisional plan has only a stand-in for."""
        return [_describe_open(question) for question in self.questions if question.is_open]

    @property
    def doubts(self) -> list[str]:
        """The proposals that are guesses, each with its reason."""
        return [
            f"{q.title}: {q.answer_text or 'none'}. {q.doubt}" for q in self.questions if q.doubt
        ]


def _describe_open(question: Question) -> str:
    choices = list((question.options or {}).values())
    listed = "; ".join(choices[:MOST_LISTED]) + ("; ..." if choices[MOST_LISTED:] else "")
    return f"{question.title}? ({listed}). The plan has {question.answer_text}, as a stand-in."


class QuestionForm:
    """A form that records each question, and gives the user's answer or else the proposed one.

    A `provisional` form goes on past a question with neither, by taking its first option.
    """

    def __init__(self, given: Mapping[str, Answer], provisional: bool = False) -> None:
        self.part = ""
        self.row = ""
        self.notes: list[str] = []
        self.unanswered: list[str] = []
        self.given = given
        self._is_provisional = provisional
        self._asked: list[Question] = []

    def ask_one(
        self, key: str, label: str, options: Mapping[str, str], proposed: str, help: str = ""
    ) -> str:
        """Ask for one of the options, and return it, or "" if there is no answer yet."""
        given = self.given.get(key)
        answer = given if isinstance(given, str) and given in options else proposed
        if is_open := answer not in options:
            answer = self._stand_in(label, options)
        self._asked.append(
            Question(key, self.part, label, answer, options, help, self.row, is_open=is_open)
        )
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
        wanted = dict.fromkeys(self.given.get(key, proposed))
        if open_ended:
            options = {**options, **{value: value for value in wanted}}
        answer = tuple(value for value in wanted if value in options)
        if is_open := required and not answer:
            answer = tuple(filter(None, [self._stand_in(label, options)]))
        self._asked.append(
            Question(
                key, self.part, label, answer, options, help, self.row, open_ended, "", is_open
            )
        )
        return answer

    def ask_text(self, key: str, label: str, proposed: str = "", help: str = "") -> str:
        """Ask for free text, and return it."""
        answer = str(self.given.get(key, proposed))
        self._asked.append(Question(key, self.part, label, answer, None, help, self.row))
        return answer.strip()

    def doubt(self, reason: str) -> None:
        """Say why the last question's proposal may be wrong, unless the user has answered it."""
        last = self._asked[-1]
        if reason and last.key not in self.given and not last.is_open:
            self._asked[-1] = replace(last, doubt=reason)

    def proposal(self, plan: str = "", made: Mapping[str, bytes] | None = None) -> Proposal:
        notes = tuple(dict.fromkeys(self.notes))
        return Proposal(tuple(self._asked), notes, tuple(self.unanswered), plan, made or {})

    def _stand_in(self, label: str, options: Mapping[str, str]) -> str:
        """Return a provisional answer, or else "", having noted that the question is unanswered."""
        if self._is_provisional and options:
            return next(iter(options))
        about = f", for {self.row}" if self.row else ""
        self.unanswered.append(f"Still to answer{about}: {label}")
        return ""


def as_options(values: Iterable[str]) -> dict[str, str]:
    return {value: value for value in values}
