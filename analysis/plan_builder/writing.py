"""Confirmed answers as a plan.toml that a statistician can read and take further."""

from collections import defaultdict
from collections.abc import Iterator

from ..intake.sheet import fold
from ..models.registry import find_regression
from . import clues, toml
from .answers import FormAnswers, is_grouping
from .exports import Export, ExportColumn, levels_of
from .measures import lowest_first
from .names import Names, Namespace, slug
from .outcomes import ChosenOutcome

Keys = dict[str, object]
_OPENING = """\
# Written by dmcboard from the answers on its "Your trial" page. Edit it freely, and run
# `dmcboard check` on this folder afterwards.
format = 1
"""


class Draft:
    """A plan.toml built from the form's answers."""

    def __init__(self, answers: FormAnswers) -> None:
        self._answers, self._name = answers, Names(answers.layout)
        self._variables: dict[str, Keys] = defaultdict(dict)
        self._derived: dict[str, Keys] = {}
        self._tables: dict[Export, Keys] = defaultdict(dict)
        self._outcome_names = Namespace()
        self._visits: ExportColumn | None = None

        self._arm = self._name(answers.arms.column)
        cluster = answers.arms.cluster
        self._cluster = cluster and self._name(cluster)
        self._revealing = [
            self._name(c) if c is cluster else self._name.reserve(c.heading)
            for c in answers.arms.revealing
        ]
        self._randomised = answers.randomised and self._name(answers.randomised)
        self._site = answers.site and self._name(answers.site)
        self._baseline = [self._declare_baseline(column) for column in answers.baseline]
        self._covariates = [self._name(column) for column in answers.covariates]
        self._subgroups = [self._subgroup(column) for column in answers.subgroups]
        self._outcomes = dict(map(self._outcome, answers.outcomes))
        self._safety = self._harms()

    def headings(self) -> dict[Export, list[str]]:
        """Return the headings that the plan reads from each table, less identifiers and the arm."""
        return {
            table: [h for h, name in names.items() if name not in (self._name.id, self._arm)]
            for table, names in self._name.read.items()
        }

    def text(self) -> str:
        return "\n".join(self._parts())

    # What each answer asks of the plan

    def _declare_baseline(self, column: ExportColumn) -> str:
        """Return a baseline column's name, and declare its type or levels if they need it."""
        name = self._name(column)
        yes_no = column.is_number and column.values.dropna().isin([0, 1]).all()
        if column.is_number and is_grouping(column) and (not yes_no or column.is_named(clues.SEX)):
            self._variables[name]["type"] = "category"
        elif not column.is_number and lowest_first(seen := levels_of(column.values)) != seen:
            self._variables[name]["levels"] = lowest_first(seen)
        return name

    def _derive(self, wanted: str, **keys: object) -> str:
        """Add a derivation, or find an equal one, and return its name."""
        for name, earlier in self._derived.items():
            if earlier == keys:
                return name
        name = self._name.columns.new(slug(wanted))
        self._derived[name] = keys
        return name

    def _subgroup(self, column: ExportColumn) -> str:
        """Return a subgroup's column. A measurement is first split at its median."""
        name = self._name(column)
        if is_grouping(column) or column is self._answers.site:
            return name
        cut = float(f"{column.values.median():.3g}")
        bands = {
            "column": name,
            "at_least": [int(cut) if cut.is_integer() else cut],
            "labels": [f"Below {cut:g}", f"{cut:g} or more"],
        }
        return self._derive(f"{name} group", label=column.label, bands=bands)

    def _outcome(self, chosen: ChosenOutcome) -> tuple[str, Keys]:
        """Return an outcome's name and keys."""
        measure = chosen.measure
        label = f"{measure.label}, {self._visit_words(chosen)}" if chosen.at else measure.label
        column = self._name(measure.column)
        keys: Keys = {"label": label, "type": chosen.type, "column": column}
        if measure.is_flag or measure.column.is_date:  # a blank means that it did not happen
            recorded = {"column": column, "missing": False}
            keys["column"] = self._derive(f"{column} event", label=measure.label, when=recorded)
        else:
            keys |= {"event": chosen.event, "levels": chosen.levels}
        if chosen.time:
            keys |= {"time": self._time(chosen, chosen.time), "time_unit": chosen.time_unit}
        adjust = list(self._covariates)
        if measure.is_long:
            keys |= self._rows(chosen, adjust)
        keys["model"] = chosen.model
        regression = find_regression(chosen.model)
        if levels := [
            *filter(None, [self._cluster]),
            *([self._name.id] if chosen.repeated else []),
        ]:
            by = "random" if regression and regression.fit_mixed else "cluster"
            keys[by] = levels[0] if by == "cluster" else levels
        if regression:
            keys["adjust"] = adjust
        keys["subgroups" if regression else "described_subgroups"] = self._subgroups
        return self._outcome_names.new(slug(measure.label)), keys | {"note": measure.note}

    @staticmethod
    def _visit_words(chosen: ChosenOutcome) -> str:
        visit = chosen.measure.visit
        return f"{visit.label.lower()} {chosen.at}" if visit and visit.is_number else chosen.at

    def _time(self, chosen: ChosenOutcome, time: ExportColumn) -> str:
        """Return the column of follow-up time. From a date, derive the days since randomisation."""
        name, event = self._name(time), chosen.measure.column
        if not time.is_date:
            return name
        self._variables[name]["not_before"] = self._randomised
        if event.is_date:
            self._variables[self._name(event)]["not_before"] = self._randomised
            ends = [self._name(event), name]
            name = self._derive(f"{ends[0]} or {name}", first_known=ends)
        interval = {"from": self._randomised, "to": name}
        return self._derive(f"days to {name}", label="Follow-up", unit="days", days=interval)

    def _rows(self, chosen: ChosenOutcome, adjust: list[str]) -> Keys:
        """Return the keys that choose a long table's rows. Add visit and baseline to `adjust`."""
        measure, table = chosen.measure, chosen.measure.column.export
        where: list[Keys] = [{"column": self._name(c), **test} for c, test in measure.where]
        if not measure.visit:
            return {"table": self._name.table(table), "where": where}
        visit = self._name(measure.visit)
        self._variables[visit]["type"] = "category"
        if list(chosen.visits) != levels_of(measure.visit.values):
            self._variables[visit]["levels"] = chosen.visits
        is_plain = not (measure.where or table.source.form or chosen.crowded)
        if is_plain and not self._visits:
            self._visits = measure.visit
            self._name.rename_table(table, "visits")
        dates = [c for c in self._answers.layout.columns(table) if c.is_date and c.distinct]
        dates = [c for c in dates if c.heading.upper() == "ADT"] or dates
        if len(dates) == 1 and not self._answers.arms.gives_away(dates[0]):
            self._tables[table]["date"] = self._name(dates[0])
        if chosen.before and chosen.type == "continuous":
            at_baseline = {
                "take": "last",
                "table": self._name.table(table),
                "column": self._name(measure.column),
                "where": [*where, {"column": visit, "is": chosen.before}],
                "order_by": visit,
            }
            label = f"{measure.label} at baseline"
            adjust.append(self._derive(label, label=label, per_participant=at_baseline))
        if chosen.at:
            where = [*where, {"column": visit, "is": chosen.at}]
        else:
            adjust.append(visit)
            if chosen.before:
                where = [*where, {"column": visit, "is_not": chosen.before}]
        return {"table": self._name.table(table), "visit": visit, "where": where}

    def _harms(self) -> Keys:
        """Return the keys of `[safety]`."""
        harms = self._answers.harms
        if not harms:
            return {}
        table = harms.term.export
        keys: Keys = {"table": self._name.table(table), "term": self._name(harms.term)}
        if harms.onset:
            self._tables[table]["date"] = self._name(harms.onset)
        serious = harms.serious and self._name(harms.serious)
        marked = {"column": serious, "is": harms.serious_values}
        return keys | {
            "serious": marked if harms.serious_values else serious,
            "severity": harms.severity and self._name(harms.severity),
        }

    # The text

    def _parts(self) -> Iterator[str]:
        answers, visits = self._answers, self._visits
        yield _OPENING
        yield toml.table(["trial"], {"name": answers.name})
        yield toml.table(
            ["data"],
            {
                "participants": answers.layout.participants.source.file,
                "id": self._name.id,
                "visits": visits and visits.export.source.file,
                "visit": visits and self._name(visits),
                "randomised": self._randomised,
                "site": self._site,
                "missing": answers.layout.missing,
            },
        )
        yield self._allocation()
        if answers.target:
            yield toml.table(["recruitment"], {"target": answers.target})
        yield "# Only the columns that are listed here are read.\n"
        yield from map(self._table, self._name.read)
        if variables := self._all_variables():
            yield toml.table(
                ["variables"],
                variables,
                "A revealing column is withheld from the blinded and coded views. A variable can",
                "also have a label, a unit, labels for its codes, and a min and a max.",
            )
        for name, keys in self._derived.items():
            yield toml.table(["derived", name], keys)
        if self._baseline:
            keys = {"title": "Baseline characteristics", "variables": self._baseline}
            yield toml.table(["summaries", "baseline"], keys)
        for position, (name, keys) in enumerate(self._outcomes.items()):
            comment = (
                'The first outcome is the primary one. Add better = "lower" or "higher" to each.'
            )
            yield toml.table(["outcomes", name], keys, comment if position == 0 else "")
        if self._safety:
            yield toml.table(["safety"], self._safety)

    def _file(self, table: Export) -> str:
        """Return a table's file, as the plan names it.

        A plan finds the allocation by its file's name. If that workbook also holds other tables,
        the allocation's sheet is told apart by the spelling "./name".
        """
        file = str(table.source.file)
        shared = any(one is not table and one.source.file == file for one in self._name.read)
        return f"./{file}" if shared and table is self._answers.arms.column.export else file

    def _allocation(self) -> str:
        arms = self._answers.arms
        table = arms.column.export
        ratio = [int(part) for part in arms.ratio.split(":")]
        keys = {
            "file": None if table is self._answers.layout.participants else self._file(table),
            "column": self._arm,
            "treatment": arms.treatment,
            "control": arms.control,
            "others": arms.others,
            "ratio": None if ratio == [1, 1] else ratio,
        }
        return toml.table(["allocation"], keys, "The blinded view never reads this column.")

    def _table(self, table: Export) -> str:
        layout, names = self._answers.layout, self._name.read[table]
        is_people = table is layout.participants
        only_arm = not is_people and set(names.values()) == {self._name.id, self._arm}
        name = "allocation" if only_arm else self._name.table(table)
        withheld = zip(self._answers.arms.revealing, self._revealing, strict=True)
        every = {c.heading: plan_name for c, plan_name in withheld if c.export is table} | names
        keys = {
            "file": None if name in ("participants", "visits", "allocation") else self._file(table),
            "sheet": table.source.sheet,
            "form": table.source.form,
            "dictionary": table.source.dictionary,
            **self._answers.dialects.get(table, {}),
            "join": None if is_people or only_arm or table in layout.long else True,
            "columns": list(names.values()),
            "rename": {
                plan_name: heading
                for heading, plan_name in every.items()
                if fold(plan_name) != fold(heading)
            },
            **self._tables[table],
        }
        made = "This file was made from the upload. When that changes, upload it again."
        return toml.table(["tables", name], keys, made if table.made else "")

    def _all_variables(self) -> dict[str, Keys]:
        variables: dict[str, Keys] = {name: {"revealing": True} for name in self._revealing}
        for table, names in self._name.read.items():
            for column in self._answers.layout.columns(table):
                name = names.get(column.heading, self._arm)
                is_lost = name != column.heading or (
                    table.made and column.heading in table.sheet.labels
                )
                label: Keys = {"label": column.label} if is_lost else {}
                if name != self._arm and (keys := label | self._variables[name]):
                    variables[name] = variables.get(name, {}) | keys
        return variables
