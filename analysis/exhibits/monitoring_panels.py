"""The panels that watch a trial's conduct."""

from collections.abc import Iterator

from ..trial import Trial
from .overview import overview_exhibits
from .panel import Panel


def monitoring_panels(trial: Trial) -> Iterator[Panel]:
    yield Panel("overview", "overview", "Overview", overview_exhibits, order=10)
