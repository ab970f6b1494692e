"""The keys of `[safety]` that ADAE's or AE's standard names settle."""

import re

from ..entries import Entries, Keys
from ..exports import Export, ExportColumn, levels_of
from ..names import Namespace, slug
from ..questions import QuestionForm, as_options
from .study import Study, values_like

BY_FLAG, BY_DATES, EVERY_EVENT = "flag", "dates", "all"
SEVERITIES = ("MILD", "MODERATE", "SEVERE")
GRADES, LOWEST_SEVERE_GRADE = ("1", "2", "3", "4", "5"), 3  # of the common toxicity criteria
_UNRELATED = re.compile(r"(?i)\b(no|not|none|n|0|na|remote\w*|unlikely|doubtful|unrelated)\b")
_FATAL, _WITHDRAWN = re.compile(r"(?i)^fatal$"), re.compile(r"(?i)withdrawn|discontinued")
_QUERY = re.compile(r"(CQ|SMQ)\d\dNAM")


def ask_related(form: QuestionForm, study: Study, table: Export) -> tuple[str, ...]:
    """Ask which judgements of cause count as related. The standards leave those to the sponsor."""
    column = study.column(table, "AREL", "AEREL")
    if not (column and (levels := levels_of(column.values))):
        return ()
    likely = [level for level in levels if not _UNRELATED.search(level)]
    related = form.ask_some(
        f"related:{column.key}", "Values that mean related", as_options(levels), likely
    )
    form.doubt("The files do not say what the numbers mean." if column.is_number else "")
    return related


def ask_counted(form: QuestionForm, study: Study, table: Export, has_dates: bool) -> str:
    """Ask which events count. `has_dates` says that there are onsets and first doses."""
    flag, options = study.column(table, "TRTEMFL"), {}
    if flag and flag.distinct:
        options[BY_FLAG] = "Treatment-emergent, by TRTEMFL"
    if has_dates:
        options[BY_DATES] = "Treatment-emergent, from the first dose"
    options[EVERY_EVENT] = "All"
    return form.ask_one(f"counted:{table.title}", "Events that count", options, next(iter(options)))


def event_keys(
    study: Study, table: Export, entries: Entries, counted: str, related: tuple[str, ...]
) -> Keys:
    """Return the keys that add to the term, onset, seriousness and severity."""

    def name(*headings: str) -> str | None:
        column = study.column(table, *headings)
        return entries.name(column) if column and column.distinct else None

    keys: Keys = {
        "where": name("TRTEMFL") if counted == BY_FLAG else None,
        "emergent": counted == BY_DATES or None,
        "organ_class": name("AEBODSYS", "AESOC"),
        "resolved": name("AENDT", "AEENDTC"),
        "fatal": fatal_condition(study, table, entries),
    }
    if related:
        keys["related"] = {"column": name("AREL", "AEREL"), "is": related}
    if (action := study.column(table, "AEACN")) and action.distinct:
        withdrawn = values_like(action, _WITHDRAWN) or ["DRUG WITHDRAWN"]
        keys["led_to_withdrawal"] = {"column": entries.name(action), "is": withdrawn}
    return keys


def fatal_condition(study: Study, table: Export, entries: Entries) -> object:
    """Return the condition for a fatal event: its flag, its outcome, or else either."""
    flag, outcome = study.column(table, "AESDTH"), study.column(table, "AEOUT")
    if not (outcome and outcome.distinct):
        return entries.name(flag) if flag and flag.distinct else None
    fatal = values_like(outcome, _FATAL) or ["FATAL"]
    by_outcome = {"column": entries.name(outcome), "is": fatal}
    if flag and (flag.values.eq("Y") & ~outcome.values.isin(fatal)).any():
        return entries.derive("fatal", label="Fatal", any_of=[entries.name(flag), by_outcome])
    return by_outcome


def severity_keys(column: ExportColumn, entries: Entries) -> Keys:
    """Declare a standard scale whole, so that "severe" means the same before any event is."""
    name, seen = entries.name(column), levels_of(column.values)
    if set(map(str.upper, seen)) <= set(SEVERITIES):
        entries.variables[name]["levels"] = SEVERITIES
    elif column.heading.upper().endswith("TOXGR") and set(seen) <= set(GRADES):
        entries.variables[name]["labels"] = {grade: f"Grade {grade}" for grade in GRADES}
        return {"severe": {"column": name, "is": GRADES[LOWEST_SEVERE_GRADE - 1 :]}}
    return {}


def interest_groups(study: Study, table: Export, entries: Entries) -> dict[str, Keys]:
    """Return a group of special interest for each of ADAE's queries, such as CQ01NAM."""
    names, groups = Namespace(), dict[str, Keys]()
    for column in study.layout.columns(table):
        for query in levels_of(column.values) if _QUERY.fullmatch(column.heading.upper()) else ():
            where = {"column": entries.name(column), "is": query}
            label = query.capitalize() if query.isupper() else query
            groups[names.new(slug(query))] = {"label": label, "where": where}
    return groups
