"""A plan's non-inferiority margin, set against each estimate that it can judge."""

from dataclasses import replace

from ..blinding import View
from ..core.trial import Trial
from ..models import Estimate
from ..models.margins import margin_test, mirror
from ..plan import Outcome


def add_margins(trial: Trial, outcome: Outcome, row: Estimate) -> Estimate:
    """Return the estimate with its tests of the outcome's margin, if that is on its scale.

    Letters do not say which group has the treatment, so the coded view has a test for each.
    """
    margin = outcome.margin_on(row.measure)
    if margin is None or _changes_unit(trial, outcome, row):
        return row
    below = outcome.better_effect == "lower"
    first = margin_test(row, margin, must_be_below=below)
    if trial.view is not View.CODED or outcome.exposure:
        return replace(row, margins=(first,))
    second = margin_test(row, mirror(row.measure, margin), must_be_below=not below)
    letters = (arm.label for arm in trial.pair)
    both = (replace(one, if_treated=k) for one, k in zip((first, second), letters, strict=True))
    return replace(row, margins=tuple(both))


def _changes_unit(trial: Trial, outcome: Outcome, row: Estimate) -> bool:
    """Return whether an analysis takes a column in another unit than the margin was set in."""
    if outcome.type != "continuous" or row.is_ratio or not outcome.margin_scale:
        return False
    own, usual = (
        trial.labels.variable(column, outcome.table).unit
        for column in (outcome.column, outcome.margin_scale.column)
    )
    return bool(own and usual and own != usual)
