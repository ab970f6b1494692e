"""The questions that a CDISC upload adds, and the sections of the plan that they lead to."""

from dataclasses import dataclass

from ..answers import FormAnswers, Harms
from ..arms import Arms
from ..entries import Entries, Keys
from ..exports import ExportColumn
from ..questions import QuestionForm
from . import events
from .disposition import DispositionWriter, has_first_dose
from .labs import Measurements, ask_measurements, lab_keys
from .outcomes import POPULATIONS, population_flags
from .standard import LABELS, RECEIVED, kind_of
from .study import Study

Sections = dict[tuple[str, ...], Keys]  # by their path, such as ("labs", "adlb")
_OWN = ("TESTCD", "DECOD", "TRT", "STDTC")  # headings that start with their table's domain


@dataclass(frozen=True)
class SafetyAnswers:
    """The answers about safety that only a CDISC upload is asked for."""

    counted: str = ""
    related: tuple[str, ...] = ()
    measurements: tuple[Measurements, ...] = ()


def ask_safety(form: QuestionForm, study: Study, arms: Arms, harms: Harms | None) -> SafetyAnswers:
    """Ask which events count, which are related, and which measurements to screen."""
    counted, related = "", tuple[str, ...]()
    if harms and kind_of(table := harms.term.export) == "events":
        has_dates = harms.onset is not None and has_first_dose(study)
        counted = events.ask_counted(form, study, table, has_dates)
        related = events.ask_related(form, study, table)
    measurements = tuple(ask_measurements(form, study, arms))
    if study.participants("DTHFL") and not study.participants("DTHDT", "DTHDTC"):
        form.notes.append("The files have no date of death, so the end of follow-up is used.")
    if study.participants("TRT02P"):
        form.notes.append("The arms are those of the first period, and events of any period count.")
    return SafetyAnswers(counted, related, measurements)


def write_sections(answers: FormAnswers, asked: SafetyAnswers, entries: Entries) -> Sections:
    """Return the populations, disposition and laboratory tables, and more keys for `[safety]`."""
    study, name = Study(answers.layout), entries.name
    sections: Sections = {}
    for heading, flag in population_flags(study).items():
        key, label = POPULATIONS[heading]
        sections["populations", key] = {"label": label, "where": name(flag)}
    disposition = DispositionWriter(study, entries)
    if (harms := answers.harms) and asked.counted:
        table = harms.term.export
        keys = events.event_keys(study, table, entries, asked.counted, asked.related)
        keys |= events.severity_keys(harms.severity, entries) if harms.severity else {}
        received = _received(study, answers.arms)
        sections["safety",] = keys | {
            "onset": harms.onset and name(harms.onset),
            "population": "safety" if _needs_safety_flag(study) else None,
            "received": received and name(received),
            "ended": disposition.end_of_follow_up(),
        }
        for key, group in events.interest_groups(study, table, entries).items():
            sections["safety", "interest", key] = group
    sections["disposition",] = disposition.keys()
    if ("safety",) not in sections and sections["disposition",].get("withdrawn"):
        sections["disposition",]["leaving_date"] = disposition.end_of_follow_up()
    for one in asked.measurements:
        sections["labs", name.table(one.table)] = lab_keys(study, one, entries)
    _date_tables(study, answers.arms, entries)
    _label_columns(entries)
    return sections


def _received(study: Study, arms: Arms) -> ExportColumn | None:
    """Return the arm as received, from the allocation's own file: another's may be a dummy."""
    column = study.column(arms.column.export, RECEIVED.get(arms.column.heading.upper(), ""))
    return column if column and column.distinct else None


def _needs_safety_flag(study: Study) -> bool:
    """Return whether SAFFL says more than the first dose, which a data cut can date."""
    flag, first = population_flags(study).get("SAFFL"), study.participants("TRTSDT")
    if flag is None or first is None:
        return flag is not None
    return not study.layout.by_id(flag).eq("Y").equals(study.layout.by_id(first).notna())


def _date_tables(study: Study, arms: Arms, entries: Entries) -> None:
    """Give each longer table that the plan reads its standard date, for data cuts."""
    for table in study.layout.long:
        if table in entries.name.read and "date" not in entries.tables[table]:
            domains = {h.upper()[:2] for h in table.sheet.columns if h.upper()[2:] in _OWN}
            standard = [f"{domain}{end}" for end in ("STDTC", "DTC") for domain in sorted(domains)]
            date = study.column(table, "ADT", "ASTDT", *standard)
            if date and date.distinct and not arms.gives_away(date):
                entries.tables[table]["date"] = entries.name(date)


def _label_columns(entries: Entries) -> None:
    for table, names in entries.name.read.items():
        for heading, name in names.items():
            if heading.upper() in LABELS and heading not in table.sheet.labels:
                entries.variables[name].setdefault("label", LABELS[heading.upper()])
