"""The Recruitment and sites section."""

from collections.abc import Iterator

from ....core.trial import Trial
from ...panel import Panel
from ...undated import Subject
from .accrual import accrual_exhibits
from .funnels import funnel_exhibits, measures
from .pilot import pilot_exhibits
from .sites import site_exhibits
from .strata import balance_exhibits

_BY_SITE: tuple[Subject, ...] = ("events", "deviations", "primary")


def panels(trial: Trial) -> Iterator[Panel]:
    plan = trial.plan
    yield Panel("accrual", "recruitment", "Recruitment", accrual_exhibits, order=10)
    yield Panel("sites", "recruitment", "Sites", site_exhibits, shows=_BY_SITE, order=20)
    if plan.data.site:
        yield Panel(
            "funnels",
            "recruitment",
            "Funnel plots",
            funnel_exhibits,
            item_label="Sites compared on",
            items=measures,
            shows=_BY_SITE,
            order=25,
        )
    title = "Randomised by site" if plan.data.site and not plan.recruitment.strata else "Strata"
    yield Panel("balance", "recruitment", title, balance_exhibits, offers_factors=True, order=30)
    if plan.recruitment.pilot:
        yield Panel("pilot", "recruitment", "Internal pilot", pilot_exhibits, order=40)
