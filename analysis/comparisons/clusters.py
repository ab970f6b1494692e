"""Whether an analysis allows for the clusters that were randomised."""

from ..core.trial import Trial
from ..plan import Outcome


def ignored_cluster(trial: Trial, outcome: Outcome) -> str | None:
    """Return the column of the randomised clusters, if a comparison of the arms ignores them.

    A `cluster` or `random` that holds each of them whole, such as a district, allows for them.
    """
    column, people = trial.with_factor(outcome.factor).plan.cluster, trial.participants
    if column is None or not outcome.model or outcome.exposure:
        return None
    if not outcome.regression:  # it may be given a cluster, but cannot use one
        return column
    for level in filter(None, (outcome.cluster, *outcome.random)):
        if level == column:
            return None
        if {level, column} <= set(people):
            levels = people.groupby(column, observed=True)[level].nunique()
            if len(levels) and levels.max() == 1:
                return None
    return column
