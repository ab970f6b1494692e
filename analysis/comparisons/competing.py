"""What is shown beside the planned analysis of an outcome with competing events."""

from ..core.trial import Trial
from ..models import Estimate
from ..models.families.cox import COX
from ..models.families.fine_gray import FINE_GRAY
from ..models.families.gray import gray_p
from ..plan import Analysis, Outcome
from .estimates import reported_estimates
from .gate import require_comparisons
from .rows import COMPETING, OUTCOME, TIME, TREATED, OutcomeRows


def other_ratio(trial: Trial, outcome: Outcome) -> Estimate | None:
    """Return the cause-specific ratio to go with a subdistribution ratio, or the reverse."""
    require_comparisons(trial, outcome.name)
    if not (outcome.competing and outcome.regression):
        return None
    other = COX if outcome.regression is FINE_GRAY else FINE_GRAY
    return reported_estimates(trial, outcome.with_analysis(Analysis(model=other.key)))[0]


def outcome_gray_p(rows: OutcomeRows) -> float | None:
    """Return the p-value of Gray's test between the two groups, with no strata."""
    require_comparisons(rows.trial, rows.outcome.name)
    known = rows.known[[TIME, OUTCOME, COMPETING, TREATED]].astype(float).dropna()
    return gray_p(*known.to_numpy().T) if len(known) else None
