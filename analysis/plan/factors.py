"""Where a plan may name the column of a randomisation.

A closed view holds a factor as it shows it: in letters, if it is the coded view. So a model may
have another factor as a term, but nothing may test its values or derive from them.
"""

from collections.abc import Iterable, Mapping
from typing import TypeVar

from .allocation import MAIN, Allocation
from .analyses import Analysis
from .base import ColumnName, named_columns
from .outcomes import Outcome

A = TypeVar("A", bound=Analysis)
_TERMS = ("adjust", "add", "strata", "by_visit", "predictors", "subgroups", "described_subgroups")


def check_factors(
    allocation: Allocation, outcomes: Mapping[str, Outcome], uses: Iterable[tuple[str, str]]
) -> None:
    """Raise ValueError if one of `uses`, each a column and its key, misuses a randomisation."""
    factors = allocation.all_factors
    allowed = {(one.column, f"allocation.factors.{k}.column") for k, one in factors.items()}
    allowed.add((allocation.column, "allocation.column"))
    for name, outcome in outcomes.items():
        if outcome.factor and outcome.exposure:
            raise ValueError(f"outcomes.{name}: give `factor` or `exposure`, not both.")
        own = factors.get(outcome.factor or MAIN, allocation).column
        allowed |= {
            (column, place)
            for column, place in named_columns(outcome, f"outcomes.{name}")
            if allocation.factors and column != own and place.rpartition(".")[2] in _TERMS
        }
    for column, place in uses:
        is_misused = (column, place) not in allowed and not place.startswith("tables")
        if column in allocation.columns and is_misused:
            rule = (
                " A factor can only be a covariate, stratum or subgroup of another's outcome."
                if allocation.factors
                else ""
            )
            raise ValueError(f'{place}: "{column}" is the allocation. Remove it from here.{rule}')


def swap_columns(analysis: A, old: str, new: str) -> A:
    """Return an analysis with another column in one's place among its terms."""
    changes: dict[str, object] = {
        key: tuple(ColumnName(new) if column == old else column for column in columns)
        for key in _TERMS
        if old in (columns := getattr(analysis, key, ()))
    }
    if isinstance(analysis, Outcome) and analysis.sensitivity:
        further = analysis.sensitivity.items()
        changes["sensitivity"] = {name: swap_columns(one, old, new) for name, one in further}
    return analysis.model_copy(update=changes)
