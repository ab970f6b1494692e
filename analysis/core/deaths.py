"""Whether deaths are an efficacy outcome, and so under that outcome's rules everywhere."""

import re

from ..dating.disposition import DEATH, DIED, milestones
from ..derivations import upstream
from ..plan import Plan
from .trial import Trial

_SURVIVAL = re.compile(r"(?i)(?<![a-z])(survival|survived|alive|os|pfs|mace)(?![a-z])")


def death_outcomes(plan: Plan) -> list[str]:
    """Return the efficacy outcomes that count deaths, alone or in a composite.

    Unless the plan lists them, they are those made from a column that says who died, and those
    whose name or label speaks of death or survival.
    """
    if plan.disposition.death_outcomes is not None:
        return list(plan.disposition.death_outcomes)
    death = milestones(plan).get(DIED)
    marks = upstream(plan, [one.column for one in death.conditions] if death else [])
    marks -= {plan.data.id, plan.data.randomised, *plan.files}
    return [
        name
        for name, one in plan.outcomes.items()
        if plan.role(name) not in ("safety", "process")
        if marks & upstream(plan, [one.column])
        or any(words.search(f"{name} {one.label}") for words in (DEATH, _SURVIVAL))
    ]


def hides_deaths(trial: Trial) -> bool:
    """Return whether a count of deaths would show this view an outcome that is hidden from it."""
    return trial.hides_outcomes and bool(death_outcomes(trial.plan))
