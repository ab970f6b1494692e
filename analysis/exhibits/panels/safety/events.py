"""The Safety section: the safety outcomes."""

from collections.abc import Iterator

import pandas as pd

from ....blinding import ARM, View
from ....comparisons import Choices
from ....core.event_times import DAY, ONSET
from ....core.trial import Trial
from ....intake.partial_dates import MONTH, flag_column
from ....monitoring import safety
from ....monitoring.meetings import at_last_meeting
from ....monitoring.safety import SERIOUS
from ....monitoring.safety.terms import safety_and_events
from ....plan.safety import Safety
from ...parts.event_notes import none_counted, timing_notes
from ...rendering import formatting
from ...types import Exhibit, Notice, Rows
from ..outcomes.estimates import outcome_table


def safety_outcomes(trial: Trial) -> list[str]:
    """Return the names of the outcomes whose role is safety."""
    return [name for name in trial.plan.outcomes if trial.plan.role(name) == "safety"]


def no_log_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield a notice that the plan has no log of events, and then its safety outcomes."""
    yield Notice(
        "This plan has no reporting of adverse events, which is not to say that none occurred. "
        "If the trial keeps a log of them, name its table and its term under [safety] in plan.toml."
    )
    yield from safety_outcome_exhibits(trial, choices)


def safety_outcome_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    yield from outcome_table(trial, "Safety outcomes", safety_outcomes(trial))
