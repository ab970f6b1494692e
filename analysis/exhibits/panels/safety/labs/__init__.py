"""The Safety section's panels of laboratory values and vital signs."""

from collections.abc import Iterator

from .....core.trial import Trial
from .....monitoring.safety import groupings
from ....panel import Panel
from .liver import liver_exhibits
from .screen import lab_exhibits, lab_selectors


def lab_panels(trial: Trial) -> Iterator[Panel]:
    """Yield the panels that the plan's `[labs]` tables feed."""
    if trial.plan.labs:
        yield Panel(
            "laboratory",
            "safety",
            "Laboratory",
            lab_exhibits,
            item_label="Groups",
            items=groupings,
            report_items=False,
            shows=("labs",),
            order=32,
            selectors=lab_selectors,
        )
    if any(lab.liver for lab in trial.plan.labs.values()):
        yield Panel(
            "liver",
            "safety",
            "Liver",
            liver_exhibits,
            item_label="Groups",
            items=groupings,
            report_items=False,
            shows=("labs",),
            order=33,
        )
