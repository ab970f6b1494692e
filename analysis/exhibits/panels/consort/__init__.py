"""The CONSORT section."""

from collections.abc import Iterator

from ....core.trial import Trial
from ...panel import Panel
from .diagram import consort_exhibits


def panels(trial: Trial) -> Iterator[Panel]:
    yield Panel(
        "flow", "consort", "Flow diagram", consort_exhibits, shows=("flow", "primary"), order=10
    )
