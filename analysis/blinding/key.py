"""The key to an allocation that arrives in letters."""

from collections.abc import Mapping
from pathlib import Path

from ..errors import DataError, Problem
from ..intake import read_tables
from ..plan import Plan
from .letters import LETTERS


def read_key(
    folder: Path, plan: Plan, overlay: Mapping[str, bytes] | None = None
) -> dict[str, str]:
    """Return each letter's arm, as the plan spells it."""
    allocation = plan.allocation
    # The key is read as a tiny trial of its own, to have intake's formats and checks.
    reader = Plan.model_validate(
        {
            "format": 1,
            "trial": {"name": "key"},
            "data": {"id": "letter", "participants": allocation.key},
            "allocation": {
                "column": "arm",
                "treatment": allocation.treatment,
                "control": allocation.control,
            },
        }
    )
    intake = read_tables(reader, folder, overlay=overlay or {})
    if any(problem.fatal for problem in intake.problems):
        raise DataError(intake.problems)
    rows = intake.tables["participants"]
    spelling = {arm.casefold(): arm for arm in allocation.arms}
    key = {
        letter.upper(): spelling.get(str(arm).casefold(), "")
        for letter, arm in zip(rows["letter"], rows["arm"], strict=True)
    }
    letters = LETTERS[: len(allocation.arms)]
    if sorted(key) != list(letters) or sorted(key.values()) != sorted(allocation.arms):
        hint = (
            f"Give one row for each of {', '.join(letters)}, with {' or '.join(allocation.arms)}."
        )
        message = "the key does not pair each letter with one arm."
        raise DataError([Problem(allocation.key or "", message, hint, column="arm")])
    return key
