"""Each site's recruitment, missing outcomes, deviations and adverse events, with arms pooled."""

import pandas as pd

from ..comparisons.rows import as_categories
from ..core.cache import cached
from ..core.due import MISSING, RECORDED
from ..core.trial import Trial
from .completeness import deviations, primary_visit_states
from .recruitment import randomisation_days, recruited_until
from .safety import adverse_events, days_followed

MONTH, YEAR = 365.25 / 12, 365.25
NO_SITE = "Site not recorded"


@cached
def site_figures(trial: Trial) -> pd.DataFrame | None:
    """Return one row a site, by its name, with the columns that the plan and the view support."""
    column = trial.plan.data.site
    if column is None or column not in trial.participants:
        return None
    people, id_ = trial.participants, trial.plan.data.id
    sites = as_categories(people[column])
    if sites.isna().any():
        sites = sites.cat.set_categories(list(dict.fromkeys([*sites.cat.categories, NO_SITE])))
        sites = sites.fillna(NO_SITE)
    counts = pd.DataFrame({"randomised": 1}, people.index)
    if (states := primary_visit_states(trial)) is not None:  # one missed visit is enough
        counts["due"] = states.isin([RECORDED, MISSING]).any(axis=1).astype(int)
        counts["missing"] = states.eq(MISSING).any(axis=1).astype(int)
    if (logged := deviations(trial)) is not None and id_ in logged:
        counts["deviated"] = people[id_].isin(logged[id_]).astype(int)
    if (events := adverse_events(trial)) is not None:
        counts["events"] = people[id_].map(events[id_].value_counts()).astype(float)
        if (followed := days_followed(trial)) is not None:
            counts["years"] = followed / YEAR
    figures = counts.groupby(sites, observed=False).sum()
    if (days := randomisation_days(trial)) is not None and days.count():
        by_site = days.groupby(sites, observed=False)
        figures["first"], figures["latest"] = by_site.min(), by_site.max()
        months = (recruited_until(trial) - figures["first"]).dt.days / MONTH
        figures["monthly"] = (figures["randomised"] / months).where(months >= 1)
    return figures.set_axis([trial.labels.level(column, site) for site in figures.index])
