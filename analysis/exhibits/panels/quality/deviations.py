"""Deviations from the protocol, by type."""

from collections.abc import Iterator

from ....blinding import View
from ....comparisons import Choices
from ....core.trial import Trial
from ....errors import PlanError
from ....monitoring.completeness import deviations
from ...parts.tallies import Tally
from ...types import Exhibit, Notice


def deviation_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield the count of each type of deviation."""
    declared, logged = trial.plan.deviations, deviations(trial)
    if declared is None or logged is None:
        yield Notice("Not in this view: protocol deviations.")
        return
    if trial.plan.data.id not in logged or (
        trial.has(declared.type) and declared.type not in logged
    ):
        raise PlanError(
            f'plan.toml: [deviations] needs "{trial.plan.data.id}" and "{declared.type}" in the '
            f'table "{declared.table}". Name the table that has one row for each deviation.'
        )
    tally = Tally(trial, trial.consenting, "deviations")
    tally.total("Any deviation", logged)
    if declared.type in logged:
        tally.levels(logged, declared.type)
    # Kinds that are derived, and not read from a file, lack any that need the revealing data.
    file = trial.plan.files.get(declared.table)
    derived = file is None or bool(file.columns and declared.type not in file.columns)
    partial = derived and bool(trial.plan.revealing) and trial.view is not View.UNBLINDED
    note = "Deviations that can be seen only in the unblinded data are not counted here."
    yield tally.rows.table("Protocol deviations", [note if partial else ""])
