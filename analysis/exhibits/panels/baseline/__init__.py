"""The Baseline section."""

from collections.abc import Iterator, Sequence
from functools import partial

from ....comparisons import Choices
from ....comparisons.balance import baseline_summaries
from ....core.trial import Trial
from ....plan import Summary
from ...panel import Panel
from ...types import Exhibit
from .summaries import panel_exhibits


def panels(trial: Trial) -> Iterator[Panel]:
    """Yield the panels of the plan's summaries. Each goes to the section that its summary names."""
    together: dict[tuple[str, str], dict[str, Summary]] = {}
    for name, summary in (baseline_summaries(trial) | trial.plan.summaries).items():
        together.setdefault((summary.section, summary.panel or summary.title), {})[name] = summary
    for (section, title), summaries in together.items():
        key, build = f"summary-{next(iter(summaries))}", partial(_build, list(summaries.values()))
        tab = "Participants" if all(one.listing for one in summaries.values()) else "Overview"
        tab = tab if section == "safety" else ""  # which has many panels of its own
        yield Panel(key, section, title, build, shows=("summaries",), tab=tab)


def _build(summaries: Sequence[Summary], trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    return panel_exhibits(trial, summaries)
