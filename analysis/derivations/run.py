"""A plan's derivations, applied to its tables."""

from collections.abc import Collection, Mapping

import pandas as pd

from ..errors import PlanError
from ..plan import Plan, Variable


def derive(
    plan: Plan, tables: Mapping[str, pd.DataFrame], withheld: Collection[str]
) -> tuple[dict[str, pd.DataFrame], frozenset[str]]:
    for name in plan.derived:
        raise PlanError(f"plan.toml, derived.{name}: it does not say what to derive.")
    return dict(tables), frozenset(withheld)


def derived_variables(plan: Plan) -> dict[str, Variable]:
    return {name: Variable() for name in plan.derived}


def derived_sources(plan: Plan) -> dict[str, frozenset[str]]:
    return {name: frozenset() for name in plan.derived}
