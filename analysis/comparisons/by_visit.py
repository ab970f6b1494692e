"""A model of repeated measures at each of its visits."""

from typing import NamedTuple

from ..core.cache import cached_by
from ..core.trial import Trial
from ..models import Estimate
from ..models.visit_results import AdjustedMean, results_by_visit
from ..plan import Outcome
from .gate import require_comparisons
from .model_rows import rows_to_fit
from .rows import POSITION, rows_key


class AtVisit(NamedTuple):
    """The difference at one visit, and the adjusted mean of each group by its number."""

    visit: str  # its code
    difference: Estimate
    means: dict[int, AdjustedMean]


def estimates_by_visit(trial: Trial, outcome: Outcome) -> list[AtVisit]:
    """Return the results at each visit that has values, in order. Raises NotEstimable."""
    require_comparisons(trial, outcome.name)
    return _by_visit(trial, outcome)


@cached_by(rows_key)
def _by_visit(trial: Trial, outcome: Outcome) -> list[AtVisit]:
    rows = rows_to_fit(trial, outcome, None)[0]
    planned = rows.planned_visits
    visits = planned[planned.index.isin(rows.known[POSITION])]
    names = {position: rows.visit_name(visit) for position, visit in visits.items()}
    found = results_by_visit(rows.frame, rows.specification(), names)
    return [AtVisit(visits[position], *result) for position, result in found.items()]
