"""The form for a trial that has no plan, from the first question to the plan's text."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from ..errors import PlanError
from ..intake.limits import MOST_LEVELS
from ..plan import parse_plan
from . import clues
from .answers import FormAnswers, Harms, is_grouping
from .arms import Arms, ask_allocation, ask_arms
from .exports import ExportColumn, Exports
from .harms import ask_harms
from .layout import Layout, ask_layout, likeliest
from .likely import is_after, is_before
from .measures import Measure, is_usable, long_measures, wide_measures
from .outcomes import ChosenOutcome, ask_outcomes
from .questions import Answer, Proposal, QuestionForm
from .reading import ask_dialect, ask_missing
from .screening import ask_screening
from .writing import Draft

MOST_BASELINE = 25  # that are proposed
MOST_SUBGROUPS = 4
SMALLEST_SUBGROUP = 0.05
FEWEST_A_SITE = 20  # on average, for the site to be proposed as a covariate


def propose(exports: Exports, given: Mapping[str, Answer]) -> Proposal:
    """Return every question, answered as `given` or else as proposed, and the plan that results."""
    form = QuestionForm(given)
    if not exports.tables:
        form.unanswered.append("Add a file with one row a participant.")
        return form.proposal()
    answers = _ask_all(form, exports)
    if answers is None or form.unanswered:
        return form.proposal()
    layout = answers.layout
    dialects = {
        table: ask_dialect(form, exports, table, headings, layout.missing)
        for table, headings in Draft(answers).headings().items()
    }
    if form.unanswered:
        return form.proposal()
    plan = Draft(replace(answers, dialects=dialects)).text()
    try:
        parse_plan(plan)
    except PlanError as error:
        form.unanswered.append(str(error))
    return form.proposal(plan, {table.title: table.made for table in layout.links if table.made})


def _ask_all(form: QuestionForm, exports: Exports) -> FormAnswers | None:
    """Ask every question about the trial. Return None while the allocation is not chosen."""
    missing = ask_missing(form, exports)
    form.part = "Trial"
    name = form.ask_text("name", "Name of the trial", "My trial") or "My trial"
    target = _ask_target(form)
    layout = ask_layout(form, exports, missing)
    form.part = "Arms"
    allocation = ask_allocation(form, layout)
    if allocation is None:
        return None
    layout, allocation, no_arms = ask_screening(form, exports, layout, allocation)
    arms = ask_arms(form, exports, layout, allocation, no_arms)

    form.part = "Trial"
    free = [column for column in layout.wide if not arms.gives_away(column)]
    dates = [column for column in free if column.is_date]
    randomised = layout.ask(
        form,
        "randomised",
        "Date of randomisation",
        dates,
        likeliest(dates, clues.RANDOMISED),
        "Needed for recruitment over time, data cuts and times to dated events.",
        optional=True,
    )
    places = [c for c in free if not c.is_date and 0 < c.distinct <= MOST_LEVELS]
    site = layout.ask(form, "site", "Site", places, likeliest(places, clues.SITES), optional=True)
    free = [column for column in free if column not in (randomised, site, arms.cluster)]

    form.part = "Adverse events"
    harms = ask_harms(form, layout, arms)
    form.part = "Outcomes"
    measures = wide_measures(layout, free, dated=bool(randomised))
    measures += _repeated_measures(layout, arms, harms)
    times = [c for c in free if (randomised if c.is_date else c.is_number and c.distinct)]
    outcomes = ask_outcomes(form, layout, measures, times, clustered=bool(arms.cluster))

    form.part = "Baseline and subgroups"
    taken = [column for one in outcomes for column in (one.measure.column, one.time)]
    offered = [c for c in free if is_usable(c) and not c.is_date and c not in taken]
    likely = _likely_baseline(offered, outcomes)
    baseline = layout.ask_some(form, "baseline", "Baseline variables", offered, likely)
    stratum = None if site is arms.cluster else site
    covariates, subgroups = _ask_adjustment(form, layout, baseline, stratum, outcomes)
    return FormAnswers(
        name,
        target,
        layout,
        arms,
        randomised,
        site,
        outcomes,
        baseline,
        covariates,
        subgroups,
        harms,
    )


def _repeated_measures(layout: Layout, arms: Arms, harms: Harms | None) -> Iterator[Measure]:
    """Yield the possible outcomes in the long tables, other than the list of adverse events."""
    for table in layout.long:
        if not harms or table is not harms.term.export:
            columns = [column for column in layout.columns(table) if not arms.gives_away(column)]
            yield from long_measures(layout, columns)


def _ask_target(form: QuestionForm) -> int | None:
    text = (
        form.ask_text("target", "Recruitment target (optional)").replace(",", "").replace(" ", "")
    )
    if text.isdecimal() and len(text) < 9 and int(text):
        return int(text)
    if text:
        form.unanswered.append("Give the recruitment target as a whole number, or leave it blank.")
    return None


def _likely_baseline(
    columns: list[ExportColumn], outcomes: list[ChosenOutcome]
) -> list[ExportColumn]:
    """Return the columns that are named like baseline variables, or come before the outcomes."""
    first = {
        one.measure.column.export: len(one.measure.column.export.sheet.columns) for one in outcomes
    }
    for column in (one.measure.column for one in outcomes):
        first[column.export] = min(first[column.export], column.position)
    headings = {column.heading for column in columns}

    def is_likely(column: ExportColumn) -> bool:
        numbered = (
            column.heading.endswith("N") and column.heading[:-1] in headings
        )  # as SEXN of SEX
        if (
            column.distinct < 2
            or numbered
            or column.is_named(clues.HOUSEKEEPING)
            or is_after(column)
        ):
            return False
        is_cdisc = "USUBJID" in column.export.sheet.columns  # whose outcomes are in other files
        return is_before(column) or is_cdisc or column.position < first.get(column.export, 1e9)

    return [column for column in columns if is_likely(column)][:MOST_BASELINE]


def _ask_adjustment(
    form: QuestionForm,
    layout: Layout,
    baseline: list[ExportColumn],
    site: ExportColumn | None,
    outcomes: list[ChosenOutcome],
) -> tuple[list[ExportColumn], list[ExportColumn]]:
    """Ask for the covariates and the subgroups, and return both."""
    if not outcomes:
        return [], []
    offered = [*baseline, *filter(None, [site])]
    stem = outcomes[0].measure.column.name.split()[:1]
    likely = [
        column
        for column in baseline
        if column.is_named(clues.STRATA)
        or column.name == "baseline"
        or (column.is_named(clues.BEFORE) and stem and stem[0] in column.name.split())
    ]
    if site and 1 < site.distinct <= site.values.count() / FEWEST_A_SITE:
        likely.append(site)
    covariates = layout.ask_some(
        form,
        "covariates",
        "Adjust for",
        offered,
        likely,
        "As your analysis plan says. The unadjusted result is shown as well.",
    )
    sizeable = [
        column
        for column in baseline
        if is_grouping(column)
        and 1 < column.distinct <= 4
        and column.values.value_counts(normalize=True).min() >= SMALLEST_SUBGROUP
    ]
    if not any(column.is_named(clues.AGE) for column in sizeable):
        sizeable += [column for column in baseline if column.is_named(clues.AGE)][:1]
    sizeable.sort(key=lambda column: not (column.is_named(clues.SEX) or column.is_named(clues.AGE)))
    subgroups = layout.ask_some(
        form,
        "subgroups",
        "Subgroups",
        offered,
        sizeable[:MOST_SUBGROUPS],
        "A measurement, such as age, is split at its median.",
    )
    return covariates, subgroups
