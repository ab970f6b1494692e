"""The groups of a joint analysis, whose rows are those of every arm."""

import pandas as pd

from ..blinding import ARM, Arm
from ..core.trial import Trial
from ..plan import Outcome


def is_joint(trial: Trial, outcome: Outcome) -> bool:
    """Return whether an outcome is analysed in all of three or more arms at once."""
    return trial.plan.allocation.joint and len(trial.arms) > 2 and not outcome.exposure


def arms_by_group(trial: Trial) -> list[Arm]:
    """Return the arms as a model numbers them: the pair's second, its first, then any others."""
    first, second = trial.pair
    return [second, first, *(arm for arm in trial.arms if arm not in trial.pair)]


def group_numbers(trial: Trial, table: pd.DataFrame) -> pd.Series:
    """Return each row's group in a joint analysis, or NaN if it has no arm."""
    numbers = {arm.label: float(group) for group, arm in enumerate(arms_by_group(trial))}
    return table[ARM].map(numbers).astype(float)
