"""The Safety section: the safety outcomes."""

from collections.abc import Iterator

from ....comparisons import Choices
from ....core.trial import Trial
from ...types import Exhibit, Notice
from ..outcomes.estimates import outcome_table


def safety_outcomes(trial: Trial) -> list[str]:
    """Return the names of the outcomes whose role is safety."""
    return [name for name in trial.plan.outcomes if trial.plan.role(name) == "safety"]


def no_log_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield a notice that the plan has no log of events, and then its safety outcomes."""
    yield Notice(
        "This plan has no reporting of adverse events, which is not to say that none occurred."
    )
    yield from safety_outcome_exhibits(trial, choices)


def safety_outcome_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    yield from outcome_table(trial, "Safety outcomes", safety_outcomes(trial))
