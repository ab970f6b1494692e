"""Every panel that a trial has, by section, in the order of a meeting."""

from collections.abc import Iterator, Sequence
from functools import partial

from ..comparisons import Choices
from ..comparisons.balance import baseline_summaries
from ..core.cache import cached
from ..core.trial import Trial
from ..plan import Section, Summary
from .panel import Control, Panel
from .panels.baseline.summaries import panel_exhibits
from .panels.consort.diagram import consort_exhibits
from .panels.monitoring import monitoring_panels
from .panels.outcomes.by_trial import by_trial_exhibits
from .panels.outcomes.diagnostics import diagnostic_panels
from .panels.outcomes.estimates import all_outcomes, heading_items, one_outcome
from .panels.quality.queries import query_exhibits
from .panels.sensitivity.forest import sensitivity_exhibits
from .panels.subgroups.forest import subgroup_exhibits
from .panels.subgroups.interaction_map import has_many_tests, interaction_map
from .types import Exhibit

SECTIONS: dict[Section, str] = {
    "overview": "Overview",
    "recruitment": "Recruitment and sites",
    "consort": "CONSORT",
    "baseline": "Baseline",
    "quality": "Adherence and data quality",
    "outcomes": "Outcomes",
    "subgroups": "Subgroups",
    "sensitivity": "Sensitivity",
    "safety": "Safety",
    "interim": "Interim",
}


@cached
def catalogue(trial: Trial) -> dict[Section, list[Panel]]:
    panels = [
        *_shared(trial),
        *monitoring_panels(trial),
        *diagnostic_panels(trial),
        *_declared(trial),
    ]
    if trial.built_in:
        panels += trial.built_in.code.panels
    # By key, so that a trial's own panel can replace a shared one.
    by_key = {panel.key: panel for panel in panels}
    ordered = sorted(by_key.values(), key=lambda panel: panel.order)
    return {
        section: [panel for panel in ordered if panel.section == section] for section in SECTIONS
    }


def _shared(trial: Trial) -> Iterator[Panel]:
    plan = trial.plan
    yield Panel("flow", "consort", "Flow diagram", consort_exhibits, order=10)
    yield Panel("queries", "quality", "Data queries", query_exhibits, order=90)
    if not plan.primary:
        return
    names = tuple(dict.fromkeys([plan.primary, *plan.outcomes]))
    modelled = tuple(name for name in names if plan.outcomes[name].model) or names
    options = tuple(plan.options)
    model: tuple[Control, ...] = ("population", "adjust", "model")
    yield Panel(
        "outcome",
        "outcomes",
        "One outcome",
        one_outcome,
        outcomes=names,
        controls=model,
        options=options,
        order=10,
    )
    yield Panel(
        "all-outcomes",
        "outcomes",
        "All outcomes",
        all_outcomes,
        options=options,
        item_label="Outcomes",
        items=heading_items,
        order=20,
    )
    yield Panel(
        "subgroups",
        "subgroups",
        "Forest plot",
        subgroup_exhibits,
        outcomes=modelled,
        controls=("subgroups", *model),
        options=options,
        order=10,
    )
    yield Panel(
        "sensitivity",
        "sensitivity",
        "Forest plot",
        sensitivity_exhibits,
        outcomes=modelled,
        controls=("sensitivity", *model),
        options=options,
        order=10,
    )
    if pooled := tuple(name for name in modelled if plan.outcomes[name].trials):
        yield Panel(
            "by-trial",
            "outcomes",
            "By trial",
            by_trial_exhibits,
            outcomes=pooled,
            controls=model,
            options=options,
            order=15,
        )
    if has_many_tests(plan):
        yield Panel(
            "interactions",
            "subgroups",
            "Map of all tests",
            interaction_map,
            needs="comparisons",
            order=20,
        )


def _declared(trial: Trial) -> Iterator[Panel]:
    together: dict[tuple[Section, str], dict[str, Summary]] = {}
    for name, summary in (baseline_summaries(trial) | trial.plan.summaries).items():
        together.setdefault((summary.section, summary.panel or summary.title), {})[name] = summary
    for (section, title), summaries in together.items():
        build = partial(_summaries, list(summaries.values()))
        yield Panel(f"summary-{next(iter(summaries))}", section, title, build)


def _summaries(summaries: Sequence[Summary], trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    return panel_exhibits(trial, summaries)
