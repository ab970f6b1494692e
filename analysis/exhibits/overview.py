"""The Overview: is this trial all right?"""

from collections.abc import Iterator

from ..comparisons import Choices, outcome_rows
from ..trial import Trial
from . import describe, wording
from .exhibit import Exhibit, Notice, Tile, Tiles
from .outcomes import result_tiles, why_not_given


def overview_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    people, target = trial.participants, trial.plan.recruitment.target
    of_target = (
        f"{wording.percent(len(people) / target)} of the target of {target:,}" if target else ""
    )
    yield Tiles(
        (Tile(f"{wording.sentence_case(trial.units)} randomised", f"{len(people):,}", of_target),)
    )
    if not trial.plan.primary or people.empty:
        return
    outcome = Choices().chosen(trial)
    if reason := why_not_given(trial, outcome):
        yield Notice(reason)
        return
    rows = outcome_rows(trial, outcome)
    groups = describe.outcome_groups(rows, rows.known)
    yield Tiles(
        tuple(
            Tile(
                f"{outcome.label}: {arm.label}",
                describe.brief(rows, part),
                describe.statistic(rows),
            )
            for arm, part in groups
        )
    )
    if outcome.model and trial.arms:
        yield result_tiles(trial, outcome)
