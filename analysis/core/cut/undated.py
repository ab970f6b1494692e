"""What a data cut could not place in time, and so shows as it stands in the files."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property

import pandas as pd

from ...dating import FollowUp, dating_rules, follow_ups, with_participants
from ...dating.dates import follow_up_table, link_of, recorded_on, required_unit, rows_of
from ...dating.disposition import known_dates, milestones
from ...dating.rules import home_table
from ...derivations import derived_sources, upstream
from ...derivations.conditions import holds
from ...derivations.tables import PARTICIPANTS
from ...intake.usage import Usage
from ...plan import Condition, Outcome, Plan
from ...plan.derived import Derivation
from ...plan.outcomes import DAYS
from .disposition import event_outcome_dates
from .records import Cut, Tables

_OTHER_START = re.compile(
    r"\b(from|since|after) (?!(the )?(date of |study |trial )?(rand|baseline|enrol|entry))", re.I
)


class Undated:
    """The columns and rows that escaped a cut. A built-in trial's code dates all of its own."""

    def __init__(self, plan: Plan, read: Tables, cut: Cut, tables: Tables) -> None:
        self._plan, self._read, self._cut, self._tables = plan, read, cut, tables
        self._rules = [rule for rule in dating_rules(plan) if rule.key in cut.dates.known]
        self._sources = derived_sources(plan)

    def parts_of(
        self, column: str, table: str | None = None, where: Sequence[Condition] = ()
    ) -> list[str]:
        """Return the undated columns, or tables of rows, that a column is or is derived from."""
        return [] if self._plan.trial.template else list(self._undated_parts(column, table, where))

    def count_rows(self, table: str) -> int | None:
        """Return how many of a table's rows have no date, or None if the plan dates none."""
        is_ours = table in self._read and not self._plan.trial.template
        return self._count_undated(table, None, ()) if is_ours else 0

    def count_event_outcomes(self) -> dict[str, int]:
        """Return how many events have an outcome that cannot be dated, by its key in [safety]."""
        plan, safety = self._plan, self._plan.safety
        if (
            plan.trial.template
            or not safety
            or plan.data.id not in self._tables.get(safety.table, ())
        ):
            return {}
        log, people = self._tables[safety.table], self._tables[PARTICIPANTS]
        dates = event_outcome_dates(plan, log, people, known_dates(plan, people))
        return {
            key: count
            for key, days in dates.items()
            if (count := int((holds(log, getattr(safety, key)) & days.isna()).sum()))
        }

    def lacks_start(self, outcome: Outcome) -> bool:
        """Return whether a time may not count from randomisation, as the cut took it to."""
        plan = self._plan
        if plan.trial.template or outcome.time_from or not outcome.time:
            return False
        one = FollowUp(plan, "", outcome)
        if all(other.time != one.time for other in follow_ups(plan)):  # a total's is not censored
            return False
        if one.origin is None or one.ends:
            return one.origin is None
        words = f"{plan.variable(one.time, outcome.table).label} {one.time.replace('_', ' ')}"
        return bool(_OTHER_START.search(words)) or self._ends_before_its_date(one)

    def _ends_before_its_date(self, follow_up: FollowUp) -> bool:
        """Return whether rows that are dated by the end of their time are too late for it."""
        plan, dates = self._plan, self._cut.dates
        name = follow_up_table(follow_up, dates.tables)
        if name is None or follow_up.time not in dates.tables[name]:
            return False
        frame = with_participants(plan, dates.tables, name, follow_up.inputs)
        of_rows = [rule for rule in self._rules if not (rule.columns or rule.reveals(plan))]
        dated = recorded_on(plan, of_rows, dates.known, dates.tables, name, [follow_up.time])
        unit = DAYS[required_unit(follow_up)]
        days = (dated - frame[plan.data.randomised].dt.normalize()).dt.days
        is_short = days - frame[follow_up.time] * unit > unit
        return bool((is_short & rows_of(follow_up, frame) & (dated <= self._cut.day)).any())

    def _undated_parts(
        self, column: str, table: str | None, where: Sequence[Condition]
    ) -> Iterator[str]:
        usage = Usage(self._plan, self._tables if column in self._sources else self._read)
        home = next(iter(usage.holders(column, table)), None)
        if home is None or self._is_censored(column, home):
            return
        if self._count_undated(home, column, where) == 0:
            return
        if column not in self._sources:
            is_of_people = home_table(self._plan, home) == PARTICIPANTS
            if not (is_of_people and column in self._baseline_columns):
                yield column
        elif derivation := self._plan.derived.get(column):
            yield from self._derived_parts(derivation, home)
        else:
            for source in sorted(self._sources[column]):
                yield from self._undated_parts(source, home, where)

    def _derived_parts(self, derivation: Derivation, home: str) -> Iterator[str]:
        rule, where = derivation.rule, ()
        if derivation.per_participant:
            named = [name for name in derivation.tables if name != PARTICIPANTS]
            home, where = next(reversed(named), ""), rule.where
            if not derivation.inputs and self.count_rows(home) != 0:
                yield home
        for source in derivation.inputs:
            if source not in _earlier_inputs(derivation):
                yield from self._undated_parts(source, home or None, where)

    def _count_undated(
        self, table: str, column: str | None, where: Sequence[Condition]
    ) -> int | None:
        """Return how many of a column's values had no date, or None if no rule dates it."""
        plan, cut = self._plan, self._cut
        undated = []
        for name in dict.fromkeys([table, home_table(plan, table)]):
            rules = [
                rule
                for rule in self._rules
                if rule.table == name and (rule.covers(column) if column else not rule.columns)
            ]
            rows = self._tables.get(name)
            if not rules or rows is None or len(rows) != len(cut.kept[name]):
                continue
            known = pd.concat([cut.dates.known[rule.key] for rule in rules], axis=1)
            has_date = known.notna().any(axis=1).to_numpy()[cut.kept[name]]
            counts = holds(rows, [one for one in where if one.column in rows])
            counts &= rows[column].notna() if column in rows else True
            undated.append(int((counts & ~has_date).sum()))
        return min(undated, default=None)

    def _is_censored(self, column: str, table: str) -> bool:
        """Return whether the cut handles a column itself, as a link or part of a follow-up."""
        plan = self._plan
        ended = plan.safety and plan.safety.ended
        if column in (plan.data.randomised, link_of(plan, table), ended):
            return True
        if home_table(plan, table) == PARTICIPANTS and column in self._dated_disposition:
            return True
        if any(one.has_event_rows and one.column == column for one in plan.outcomes.values()):
            return True
        return any(
            column in (one.time, one.status, *one.ends)
            and home_table(plan, table) in (follow_up_table(one, self._tables), PARTICIPANTS)
            for one in follow_ups(plan)
        )

    @cached_property
    def _dated_disposition(self) -> set[str]:
        """The dates in [disposition], and the columns of which those date every value."""
        plan, people = self._plan, self._tables[PARTICIPANTS]
        dates = known_dates(plan, people)
        dated, undated = set(plan.disposition.dates), set[str]()
        for name, milestone in milestones(plan).items():
            lacks_date = (milestone.reached(people) & dates[name].isna()).any()
            (undated if lacks_date else dated).update(milestone.columns)
        return dated - undated

    @cached_property
    def _baseline_columns(self) -> frozenset[str]:
        """The columns that the plan uses as facts known at randomisation."""
        plan = self._plan
        named = [plan.data.site, *plan.recruitment.strata]
        for summary in plan.summaries.values():
            named += summary.variables if summary.section == "baseline" else ()
        for one in plan.outcomes.values():
            named += [*one.adjust, *one.subgroups, *one.described_subgroups, *one.random]
            named += [one.cluster, one.trials, *one.strata]
        return upstream(plan, filter(None, named)) - {one.column for one in plan.outcomes.values()}


def _earlier_inputs(derivation: Derivation) -> list[str]:
    """Return the inputs that are known by the time that the others are, such as a baseline."""
    kind, rule = derivation.kind, derivation.rule
    if kind in ("difference", "ratio"):
        return [rule[1]]
    return [getattr(rule, key) for key in ("from_", "sex", "age") if hasattr(rule, key)]
