"""The panels that watch a trial's conduct."""

from collections.abc import Iterator

from ...core.trial import Trial
from ...plan import Section
from ..panel import Panel
from .interim import stopping
from .interim.assumptions import assumption_exhibits
from .overview.changes import change_exhibits
from .overview.glance import overview_exhibits
from .quality.completeness import completeness_exhibits
from .quality.deviations import deviation_exhibits
from .recruitment import funnels
from .recruitment.accrual import accrual_exhibits
from .recruitment.pilot import pilot_exhibits
from .recruitment.sites import site_exhibits
from .recruitment.strata import balance_exhibits
from .safety import events
from .safety.terms import term_exhibits


def monitoring_panels(trial: Trial) -> Iterator[Panel]:
    plan = trial.plan
    yield Panel("overview", "overview", "Overview", overview_exhibits, order=10)
    # With no meetings it only says what to declare, which has no place on the first screen.
    changes: Section = "overview" if plan.interim.meetings else "interim"
    yield Panel("changes", changes, "Since the last meeting", change_exhibits, order=30)
    yield from _recruitment(trial)
    yield Panel("completeness", "quality", "Completeness", completeness_exhibits, order=10)
    if plan.deviations:
        yield Panel("deviations", "quality", "Deviations", deviation_exhibits, order=20)
    yield from _safety(trial)
    yield Panel("assumptions", "interim", "Design assumptions", assumption_exhibits, order=10)
    yield Panel(
        "stopping",
        "interim",
        "Stopping guidance",
        stopping.stopping_exhibits,
        item_label="Boundary",
        items=stopping.rules,
        report_items=False,
        order=20,
    )


def _recruitment(trial: Trial) -> Iterator[Panel]:
    yield Panel("accrual", "recruitment", "Recruitment", accrual_exhibits, order=10)
    yield Panel("sites", "recruitment", "Sites", site_exhibits, order=20)
    if trial.plan.data.site:
        yield Panel(
            "funnels",
            "recruitment",
            "Funnel plots",
            funnels.funnel_exhibits,
            item_label="Sites compared on",
            items=funnels.measures,
            order=25,
        )
    unstratified = trial.plan.data.site and not trial.plan.recruitment.strata
    title = "Randomised by site" if unstratified else "Strata"
    yield Panel("balance", "recruitment", title, balance_exhibits, order=30)
    if trial.plan.recruitment.pilot:
        yield Panel("pilot", "recruitment", "Internal pilot", pilot_exhibits, order=40)


def _safety(trial: Trial) -> Iterator[Panel]:
    if not trial.plan.safety:
        yield Panel("adverse-events", "safety", "Adverse events", events.no_events, order=10)
        return
    grouped = (
        ("adverse-events", "Adverse events", events.event_exhibits),
        ("event-terms", "By term", term_exhibits),
        ("first-event", "Time to first event", events.first_event_exhibits),
    )
    for order, (key, title, build) in enumerate(grouped, start=10):
        yield Panel(
            key, "safety", title, build, item_label="Groups", items=events.groupings, order=order
        )
    yield Panel("serious-events", "safety", "Serious events", events.serious_listing, order=20)
    if events.safety_outcomes(trial):
        yield Panel("safety-outcomes", "safety", "Safety outcomes", events.outcomes, order=30)
