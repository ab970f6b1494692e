"""The allocation's column, checked against the plan."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import pandas as pd

from ..errors import Problem, nearest
from ..intake import Intake
from ..plan import Plan, code
from ..plan.allocation import MAIN
from .letters import LETTERS

# An arm that the plan does not name is taken for a typing error if it is this rare.
RAREST_FURTHER_ARM = 0.1
FEWEST_IN_FURTHER_ARM = 3


@dataclass(frozen=True)
class ParticipantArms:
    """Each participant's arm by identifier: the plan's own value, or a letter if so supplied."""

    of: pd.Series
    arms: tuple[str, ...]
    problems: tuple[Problem, ...] = ()


def read_allocation(plan: Plan, intake: Intake, factor: str = MAIN) -> ParticipantArms:
    """Return each participant's arm, with a problem for each that is absent or not the plan's."""
    allocation, name = plan.allocation.all_factors[factor], plan.allocation_table
    coded = plan.allocation.coded
    key = "allocation" if factor == MAIN else f"allocation.factors.{factor}"
    table = intake.tables[name]
    named = tuple(LETTERS[: len(allocation.arms)]) if coded else allocation.arms
    spelling = {_fold(arm): arm for arm in named}
    given = table[allocation.column].astype(object)
    values = given.map(
        {value: spelling.get(_fold(value), value) for value in given.dropna().unique()}
    )
    counts = values.value_counts()
    further = sorted(set(counts.index) - set(named))
    open_ended = not (coded or allocation.others)
    both_seen = all(arm in counts for arm in named)
    least = max(FEWEST_IN_FURTHER_ARM, RAREST_FURTHER_ARM * max(counts, default=0))
    accepted = [arm for arm in further if open_ended and both_seen and counts[arm] >= least]

    problems = []
    for value in further:
        rows = values.index[values == value]
        if value in accepted:
            message = f'"{value}" is neither treatment nor control, so it is a further arm.'
            hint = f"List it under {key}.others to confirm that."
            file, _ = intake.locate(name, rows[0])
            problems.append(Problem(file, message, hint, None, allocation.column, value, False))
            continue
        hint = f"Use {' or '.join(named)}, or name it under [{key}] in plan.toml."
        for position in rows[:20]:
            file, row = intake.locate(name, position)
            message = f'"{value}" is not an arm of this trial.{nearest(value, named)}'
            problems.append(Problem(file, message, hint, row, allocation.column, value))

    link = plan.files[name].link or plan.data.id
    participants = intake.tables["participants"]
    by_link = pd.Series(values.to_numpy(), table[link].to_numpy())
    arm = participants[link].map(by_link[~by_link.index.duplicated()])
    if factor != MAIN and (absent := int(arm.isna().sum())):  # as in a partial factorial trial
        message = f"{absent:,} have no arm here, and are taken as not randomised to {factor}."
        hint = "Give the arm of any who were."
        file = plan.files[name].file or f"the table {name}"
        problems.append(Problem(file, message, hint, column=allocation.column, fatal=False))
    for position in arm.index[arm.isna()][:200] if factor == MAIN else ():
        file, row = intake.locate("participants", position)
        who = participants[plan.data.id][position]
        message = f"{who} has no allocation, and is left out of everything by arm."
        hint = f"Give their arm in the column {allocation.column}."
        problems.append(Problem(file, message, hint, row, plan.data.id, who, False))
    arm.index = pd.Index(participants[plan.data.id])
    return ParticipantArms(arm, (*named, *accepted), tuple(problems))


def sizes_tell_arms(factors: Collection[ParticipantArms]) -> bool:
    """Return whether any factor's arms are plainly unequal: in all, or within another's arms.

    That is so too if one factor's arm decides who is randomised to another.
    """
    for one in factors:
        parts = [one.of]
        for other in (other for other in factors if other is not one):
            parts += [part for _, part in one.of.groupby(other.of.to_numpy(), dropna=False)]
        if any(is_plainly_unequal([int((p == arm).sum()) for arm in one.arms]) for p in parts):
            return True
    return False


def is_plainly_unequal(sizes: list[int]) -> bool:
    """Return whether the largest and smallest arms differ by more than chance could explain.

    Under equal allocation, large - small has an SD of sqrt(large + small). The difference must be
    above 3.3 SDs (two-sided p < 0.001), and the larger arm must be over 30% larger.
    """
    large, small = max(sizes), min(sizes)
    return large > 1.3 * small and large - small > 3.3 * math.sqrt(large + small)


def _fold(value: str) -> str:
    text = code(value).casefold()
    return {"true": "1", "false": "0"}.get(text, text.removesuffix(".0"))
