"""The table of sites."""

from collections.abc import Iterator
from typing import Any

from ..comparisons import Choices
from ..monitoring.sites import site_figures
from ..trial import Trial
from . import wording
from .exhibit import Exhibit, Notice, Rows

NEEDS_SITES = 'To compare sites, name their column with site = "..." under [data] in plan.toml.'


def site_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    sites = site_figures(trial)
    if sites is None or sites.empty:
        yield why_no_sites(trial)
        return
    columns: dict[str, Any] = {"Randomised": sites["randomised"].map("{:,}".format)}
    if "first" in sites:
        columns["First"] = sites["first"].map(wording.day)
        columns["Latest"] = sites["latest"].map(wording.day)
        columns["Per\nmonth"] = sites["monthly"].map(wording.number)
    if "missing" in sites:
        columns["Primary outcome\nmissing"] = map(wording.share, sites["missing"], sites["due"])
    if "deviated" in sites:
        columns["With a\ndeviation"] = map(wording.share, sites["deviated"], sites["randomised"])
    if "events" in sites:
        columns["Adverse\nevents"] = sites["events"].map("{:,.0f}".format)
    table = Rows(trial.label(trial.plan.data.site or ""), *columns)
    for row in zip(sites.index, *columns.values(), strict=True):
        table.add(*row)
    notes = [
        "Arms are pooled.",
        "Outcomes that are not yet due are left out." * ("missing" in sites),
        "A site's monthly rate runs from its first randomisation." * ("first" in sites),
    ]
    yield table.table("Sites", [" ".join(filter(None, notes))])


def why_no_sites(trial: Trial) -> Notice:
    if not trial.plan.data.site:
        return Notice(NEEDS_SITES)
    if trial.participants.empty:
        return Notice(f"No {trial.units} have been randomised yet.")
    return Notice("Not in this view: the sites.")
