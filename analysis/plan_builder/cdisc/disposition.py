"""The keys of `[disposition]`: from ADSL's columns, or from DM and the rows of DS and EX."""

import re
from dataclasses import dataclass

from ..entries import Entries, Keys
from ..exports import Export, ExportColumn, levels_of
from .study import RANDOMISED, Study, values_like

COMPLETED, DEATH, LOST = "COMPLETED", "DEATH", "LOST TO FOLLOW-UP"
_TERMS = {
    COMPLETED: re.compile(r"(?i)^((study|protocol|treatment) )?(completed?|ongoing)\b"),
    DEATH: re.compile(r"(?i)^(death|died|dead)$"),
    LOST: re.compile(r"(?i)^lost to follow"),
}
_TREATMENT = re.compile(r"(?i)treatment|drug|medication|therapy")
_DISPOSITION_EVENT = re.compile(r"(?i)^disposition")
_BEFORE = re.compile(r"(?i)screen|run.?in")
_OBTAINED = re.compile(r"(?i)consent obtained|^entered")


def has_first_dose(study: Study) -> bool:
    starts = [study.column(table, "EXSTDTC") for table in study.tables("exposure")]
    return any(one and one.distinct for one in (study.participants("TRTSDT", "RFXSTDTC"), *starts))


@dataclass(frozen=True)
class _Reason:
    """The participants' column that says why treatment or follow-up ended."""

    name: str
    source: ExportColumn  # which has its values
    date: str | None = None

    def ended_early(self, *but: str) -> list[Keys]:
        """Return the conditions for having any reason other than completing, or these terms."""
        others = [one for term in (COMPLETED, *but) for one in _spellings(self.source, term)]
        return [{"column": self.name, "missing": False}, {"column": self.name, "is_not": others}]

    def is_term(self, term: str) -> Keys:
        return {"column": self.name, "is": _spellings(self.source, term)}


def _spellings(column: ExportColumn, term: str) -> list[str]:
    """Return how a column writes a standard term. If nobody has it yet, a later export may."""
    return values_like(column, _TERMS[term]) or [term]


@dataclass(frozen=True)
class DispositionWriter:
    """A writer of `[disposition]`, which adds what it needs to the plan's other `entries`."""

    study: Study
    entries: Entries

    def keys(self) -> Keys:
        """Return the keys. With one reason for both, leaving the study is stopping treatment."""
        leaving = self._leaving()
        stopping = self._stopping() or leaving
        keys = self._doses()
        if stopping:
            keys |= {"stopped": stopping.ended_early(), "reason": stopping.name}
            keys["stop_date"] = None if keys.get("last_dose") else stopping.date
        if leaving:
            keys["withdrawn"] = leaving.ended_early(DEATH, LOST)
            keys["lost"] = leaving.is_term(LOST)
            keys["leaving_reason"] = leaving.name
        return keys | self._deaths(leaving)

    def end_of_follow_up(self) -> str | None:
        """Return the participants' date of completing or leaving the study."""
        if recorded := self._name("EOSDT", "RFENDT"):
            return recorded
        if (table := self._disposition) and (where := self._rows(table, of_treatment=False)):
            return self._take(
                "last", "End of follow-up", self.study.column(table, "DSSTDTC"), where
            )
        return self._name("RFENDTC")

    def _name(self, *headings: str) -> str | None:
        column = self.study.participants(*headings)
        return self.entries.name(column) if column else None

    def _take(
        self, take: str, label: str, column: ExportColumn | None, where: list[Keys], **more: object
    ) -> str | None:
        """Derive one value for each participant from a longer table's column, if there is one."""
        if column is None:
            return None
        name = self.entries.name
        rule = {"take": take, "table": name.table(column.export), "column": name(column), **more}
        rule |= {"where": where} if where else {}
        return self.entries.derive(label, label=label, per_participant=rule)

    def _doses(self) -> Keys:
        """Return the first and last doses. A last row of EX with no end leaves the last blank."""
        study, table = self.study, next(iter(self.study.tables("exposure")), None)
        start, end = study.column(table, "EXSTDTC"), study.column(table, "EXENDTC")
        if not has_first_dose(study):
            return {}
        if study.participants("TRTSDT") or not (start and start.distinct):
            first, last = self._name("TRTSDT", "RFXSTDTC"), self._name("TRTEDT", "RFXENDTC")
        else:
            first = self._take("min", "First dose", start, [])
            order = self.entries.name(start)
            last = self._take("last", "Last dose", end, [], order_by=order, skip_missing=False)
            for column in filter(None, (start, end)):
                self.entries.variables[self.entries.name(column)]["type"] = "date"
        return {"first_dose": first, "last_dose": last}

    def _stopping(self) -> _Reason | None:
        return self._reason(["DCTREAS"], "Reason for stopping treatment", of_treatment=True)

    def _leaving(self) -> _Reason | None:
        headings = ["DCSREAS", "DCDECOD", "DCREASCD"]
        return self._reason(headings, "Reason for leaving", of_treatment=False)

    def _reason(self, headings: list[str], label: str, of_treatment: bool) -> _Reason | None:
        """Return the reason: ADSL's column, or else the first of DS's that is not completion."""
        if column := self.study.participants(*headings):
            date = self._name("EOTDT") if of_treatment else None
            return _Reason(self.entries.name(column), column, date)
        table = self._disposition
        event = self.study.column(table, "DSDECOD")
        if not (table and event and (where := self._rows(table, of_treatment))):
            return None
        where.append({"column": self.entries.name(event), "is_not": _spellings(event, COMPLETED)})
        name = str(self._take("first", label, event, where))
        if self._doses().get("last_dose"):
            return _Reason(name, event)
        dates = self.study.column(table, "DSSTDTC")
        return _Reason(name, event, self._take("first", f"{label}, date", dates, where))

    @property
    def _disposition(self) -> Export | None:
        return next(iter(self.study.tables("disposition")), None)

    def _rows(self, table: Export, of_treatment: bool) -> list[Keys]:
        """Return the conditions for DS's rows on the end of treatment, or of the study.

        DSSCAT tells them apart, or else EPOCH does. There are none for treatment if neither can.
        """
        study, name = self.study, self.entries.name
        event, category = study.column(table, "DSDECOD"), study.column(table, "DSCAT")
        if event is None:
            return []
        is_end = event.values.notna()
        where: list[Keys] = [{"column": name(event), "missing": False}]
        if category and (ends := values_like(category, _DISPOSITION_EVENT)):
            is_end, where = category.values.isin(ends), [{"column": name(category), "is": ends}]
        elif milestones := values_like(event, RANDOMISED) + values_like(event, _OBTAINED):
            is_end &= ~event.values.isin(milestones)
            where = [{"column": name(event), "is_not": milestones}]
        for part in filter(None, (study.column(table, h) for h in ("DSSCAT", "EPOCH"))):
            parts = levels_of(part.values[is_end])
            later = [one for one in parts if not _BEFORE.search(one)]
            treatment = [one for one in later if _TREATMENT.search(one)]
            if treatment and (rest := [one for one in later if one not in treatment]):
                return [*where, {"column": name(part), "is": treatment if of_treatment else rest}]
            if before := [one for one in parts if one not in later]:
                where.append({"column": name(part), "is_not": before})
        return [] if of_treatment else where

    def _deaths(self, leaving: _Reason | None) -> Keys:
        """Return who died, and when. With no date of death, follow-up is taken to end on it."""
        flag, date = self.study.participants("DTHFL"), self.study.participants("DTHDT", "DTHDTC")
        died: object = flag and self.entries.name(flag)
        if flag and date and (date.values.notna() & flag.values.ne("Y")).any():
            dated = {"column": self.entries.name(date), "missing": False}
            died = self.entries.derive("died", label="Died", any_of=[died, dated])
        elif not (flag or date) and leaving:
            died = leaving.is_term(DEATH)
        if not (died or date):
            return {}
        day = self.entries.name(date) if date else self.end_of_follow_up()
        return {"died": died, "death_date": day, "cause": self._name("DTHCAUS", "DTHCGR1")}
