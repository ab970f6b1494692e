"""The outcomes and populations of a CDISC upload."""

import re
from collections.abc import Iterator

from ...plan import code
from ..exports import Export, ExportColumn
from ..measures import Measure
from ..questions import NONE, QuestionForm
from ..ranking import likely_outcomes
from .standard import MEASUREMENTS, is_sdtm, kind_of
from .study import Study

# Each population's flag in ADSL, with its name in the plan and its label.
POPULATIONS = {
    "ITTFL": ("itt", "Intention to treat"),
    "FASFL": ("full_analysis", "Full analysis set"),
    "MITTFL": ("modified_itt", "Modified intention to treat"),
    "EFFFL": ("efficacy", "Efficacy"),
    "PPROTFL": ("per_protocol", "Per protocol"),
    "SAFFL": ("safety", "Safety"),
    "COMPLFL": ("completers", "Completers"),
}
_TOTAL = re.compile(r"(?i)\btotal\b|\bsubscore\b|TOT\w{0,2}$")
# The columns of ADSL and DM that describe the participant's course, and are no baseline variables.
_COURSE = re.compile(
    r"\w+FL|\w+FN|(RF|DTH|DC[ST]?|EO[ST]|TRT|DM|LSTALV|RAND)\w+|VISNUMEN|SUBJID|STUDYID|DOMAIN"
)


def is_course(column: ExportColumn) -> bool:
    """Return whether a standard column holds a flag, or says how a participant's time went."""
    return bool(_COURSE.fullmatch(column.heading.upper()))


def findings_measures(study: Study, table: Export) -> Iterator[Measure]:
    """Yield a measure for each numeric test of an SDTM table. Other records hold no outcome."""
    columns = study.layout.columns(table)
    test = next((c for c in columns if c.heading.upper()[2:] == "TESTCD"), None)
    domain = test.heading.upper()[:2] if test else ""
    value, name = study.column(table, f"{domain}STRESN"), study.column(table, f"{domain}TEST")
    if not (test and value and value.is_number):
        return
    for level, rows in value.values.dropna().groupby(test.values, observed=True):
        titles = (name or test).values[rows.index].dropna()
        label = code(titles.iloc[0] if len(titles) else level)
        yield Measure(
            value,
            label,
            f"{label} ({code(level)}), in {table.title}",
            rows,
            is_long=True,
            visit=study.column(table, "VISIT"),
            where=((test, {"is": code(level)}),),
        )


def propose_outcomes(measures: list[Measure], columns: list[ExportColumn]) -> list[Measure]:
    """Return the likely outcomes: times to events, then totals or other parameters.

    Laboratory values, vital signs and a questionnaire's items are proposed only for want of these.
    """
    parameters = [measure for measure in measures if measure.where]
    efficacy = [m for m in parameters if kind_of(m.column.export) not in MEASUREMENTS]
    totals = [m for m in efficacy if _TOTAL.search(m.label) or _TOTAL.search(m.key)]
    totalled = {measure.column.export for measure in totals}
    efficacy = [m for m in efficacy if m.time or m in totals or m.column.export not in totalled]
    plain = [m for m in measures if not (m.where or is_course(m.column))]
    rest = [m for m in (*plain, *parameters) if not is_sdtm(m.column.export)]
    return likely_outcomes(efficacy or rest, columns)


def population_flags(study: Study) -> dict[str, ExportColumn]:
    """Return the flags of the populations that the files have, by their standard names."""
    flags = {heading: study.participants(heading) for heading in POPULATIONS}
    return {heading: flag for heading, flag in flags.items() if flag and flag.distinct}


def ask_population(form: QuestionForm, study: Study) -> str:
    """Ask whom the outcomes are analysed in. Return the population's name, or "" for everyone."""
    if not (flags := population_flags(study)):
        return ""
    options = {NONE: "Everyone randomised"} | {h: f"{POPULATIONS[h][1]} ({h})" for h in flags}
    main = next((heading for heading in ("ITTFL", "FASFL") if heading in flags), NONE)
    leaves_some_out = main != NONE and not flags[main].values.eq("Y").all()
    answer = form.ask_one("population", "Population", options, main if leaves_some_out else NONE)
    return "" if answer == NONE else POPULATIONS[answer][0]
