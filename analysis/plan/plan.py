"""A whole plan, and the checks that span its parts."""

from collections.abc import Collection, Iterator
from functools import cached_property
from typing import Any, Literal, Self

from pydantic import model_validator

from ..errors import nearest
from .allocation import Allocation
from .analyses import Analysis, Option, Population
from .base import Part, named_columns
from .checks import Check
from .conflicts import Outcomes
from .data import Blinding, Data, DataTable, Form, Variable, Variables
from .derived import Derivation, Wide
from .factors import check_factors, swap_columns
from .inheritance import inherit
from .instruments import Instrument
from .labs import Laboratory
from .monitoring import Design, Deviations, Interim, Recruitment
from .reporting import Consort, Summary
from .safety import Disposition, Safety

Template = Literal["cuties", "express", "feed1", "e-see", "neoprom"]
_UNDECLARED = Variable()


class Identity(Part):
    """The `[trial]` table: the trial's name, and the template that it follows."""

    name: str
    description: str = ""
    registration: str = ""
    units: str = "participants"
    template: Template | None = None  # whose derivations and exhibits apply
    simulated: bool = False


class Plan(Part):
    """A whole plan.toml. docs/plan.md describes every key."""

    format: Literal[1]
    unanswered: tuple[str, ...] = ()  # questions that `new --from` could not settle
    trial: Identity
    data: Data
    allocation: Allocation
    blinding: Blinding = Blinding()
    tables: dict[str, DataTable] = {}
    variables: Variables = {}
    forms: dict[str, Form] = {}
    wide: Wide = {}
    derived: dict[str, Derivation] = {}
    instruments: dict[str, Instrument] = {}
    options: dict[str, Option] = {}
    settings: dict[str, float] = {}
    populations: dict[str, Population] = {}
    outcomes: Outcomes = {}
    summaries: dict[str, Summary] = {}
    consort: Consort = Consort()
    recruitment: Recruitment = Recruitment()
    design: Design | None = None
    safety: Safety | None = None
    disposition: Disposition = Disposition()
    labs: dict[str, Laboratory] = {}
    deviations: Deviations | None = None
    interim: Interim = Interim()
    checks: dict[str, Check] = {}

    @model_validator(mode="before")
    @classmethod
    def _inherit_outcomes(cls, given: Any) -> Any:
        if not isinstance(given, dict) or not isinstance(given.get("outcomes"), dict):
            return given
        return given | {"outcomes": inherit(given["outcomes"])}

    @cached_property
    def files(self) -> dict[str, DataTable]:
        """Every table that is read, the participants' first, with the keys that [data] implies."""
        id_, visit = self.data.id, self.data.visit
        implied: dict[str, dict[str, Any]] = {
            "participants": {"file": self.data.participants, "key": (id_,)}
        }
        if self.data.visits:
            implied["visits"] = {"file": self.data.visits, "key": (id_, visit)}
        tables = {}
        for name in (*implied, *self.tables):
            table = self.tables.get(name, DataTable())
            gaps = {k: v for k, v in implied.get(name, {}).items() if not getattr(table, k)}
            dates = [lab.date for lab in self.labs.values() if lab.table == name and lab.date]
            if dates and not (table.date or table.day):
                gaps["date"] = dates[0]
            tables[name] = table.model_copy(update=gaps)
        file, own = self.allocation.file, tables.get("allocation", DataTable())
        is_another_sheet = own.sheet is not None and not own.file
        if file and (is_another_sheet or all(table.file != file for table in tables.values())):
            tables["allocation"] = own.model_copy(update={"file": file, "key": (own.link or id_,)})
        return tables

    @cached_property
    def tables_in_participants_file(self) -> tuple[str, ...]:
        """The longer tables that are read from the same rows as the participants' table."""
        people = self.files["participants"]
        return tuple(
            name
            for name, table in self.files.items()
            if people.file
            and (table.file, table.sheet) == (people.file, people.sheet)
            and not (name == "participants" or table.join or table.form or table.link is not None)
        )

    @cached_property
    def file_names(self) -> frozenset[str]:
        """Every data file and dictionary. The key to lettered arms is not among them."""
        sources = [one for table in self.files.values() for one in (table, *table.sources.values())]
        names = [name for one in sources for name in (one.file, one.dictionary)]
        return frozenset(filter(None, [self.data.dictionary, *names]))

    @cached_property
    def allocation_table(self) -> str:
        """The name of the table that holds the allocation."""
        file = self.allocation.file
        if file and "allocation" in self.files and self.files["allocation"].file == file:
            return "allocation"
        return next(name for name, t in self.files.items() if not file or t.file == file)

    @cached_property
    def uses(self) -> dict[str, str]:
        """Each column that the plan names, with a key that names it. No other column is read."""
        places = {name: f"variables.{name}" for name in self.variables}
        for name, table in self.tables.items():
            places |= {column: f"tables.{name}.variables.{column}" for column in table.variables}
        return places | dict(reversed(list(named_columns(self))))

    @cached_property
    def revealing(self) -> frozenset[str]:
        """The columns that only the unblinded view may hold, wherever they are."""
        marked = {name for name, variable in self.variables.items() if variable.reveals}
        for name, table in self.tables.items():
            marked |= {column for column in table.variables if self.variable(column, name).reveals}
        if self.safety and self.safety.received:
            marked.add(self.safety.received)
        return frozenset(marked)

    @cached_property
    def primary(self) -> str | None:
        """The primary outcome: the first so marked, or else the first."""
        marked = (name for name, outcome in self.outcomes.items() if outcome.role == "primary")
        return next(marked, next(iter(self.outcomes), None))

    @cached_property
    def participants_columns(self) -> frozenset[str]:
        """The columns that are the participants', even where a longer table has the name."""
        named = [self.data.randomised, *(column for column, _ in named_columns(self.disposition))]
        if self.safety:
            named += [self.safety.ended, self.safety.received]
        for form in self.forms.values():
            named += [form.after, *(condition.column for condition in form.expected)]
        return frozenset(filter(None, named))

    @property
    def cluster(self) -> str | None:
        """The column of the clusters that were randomised, unless participants were."""
        return None if self.allocation.cluster == self.data.id else self.allocation.cluster

    def for_factor(self, name: str) -> Self:
        """Return the plan as it reads for a further factor, which takes the allocation's place.

        Its primary outcome is the first that is marked so and names the factor, if there is one.
        """
        main, factor = self.allocation, self.allocation.factors[name]
        keys: dict[str, Any] = dict(factor)
        keys |= {"cluster": factor.cluster or main.cluster, "multiplicity": main.multiplicity}
        keys["file"] = main.file
        outcomes = {
            key: one if one.factor else swap_columns(one, factor.column, main.column)
            for key, one in self.outcomes.items()
        }
        own = (key for key, one in outcomes.items() if (one.factor, one.role) == (name, "primary"))
        primary, design = next(own, self.primary), self.design
        if design and primary != self.primary:  # its effect is another outcome's
            design = design.model_copy(
                update=dict.fromkeys(
                    ("difference", "sd", "control_risk", "hazard_ratio", "icc", "events")
                )
            )
        plan = self.model_copy(
            update={
                "allocation": Allocation.model_construct(factor.model_fields_set, **keys),
                "outcomes": outcomes,
                "design": design,
                "safety": self.safety and self.safety.model_copy(update={"received": None}),
            }
        )
        vars(plan)["primary"] = primary  # where cached_property keeps it
        return plan

    def variable(self, column: str, table: str | None = None) -> Variable:
        """Return what the plan declares of a column: for one table if named, or else for all."""
        general = self.variables.get(column, _UNDECLARED)
        own = self.tables[table].variables.get(column) if table in self.tables else None
        return own.with_defaults(general) if own else general

    def role(self, outcome: str) -> str:
        """Return an outcome's role. By default, every outcome but the primary one is secondary."""
        return self.outcomes[outcome].role or (
            "primary" if outcome == self.primary else "secondary"
        )

    @model_validator(mode="after")
    def _check_answered(self) -> Self:
        if self.unanswered:
            questions = "".join(f"\n  - {question}" for question in self.unanswered)
            raise ValueError(
                "nothing is analysed while these questions are open. Settle each in the plan, "
                f"then delete it from `unanswered`.{questions}"
            )
        return self

    @model_validator(mode="after")
    def _check_participants(self) -> Self:
        data, people = self.data, self.files["participants"]
        if people.sources and (data.number_rows or data.not_randomised):
            raise ValueError(
                "data: `number_rows` and `not_randomised` need one participants' file."
            )
        for name, table in self.files.items() if data.number_rows else ():
            is_apart = (table.file, table.sheet) != (people.file, people.sheet)
            if is_apart and table.link in (None, data.id):
                raise ValueError(
                    f'data.number_rows: row numbers cannot link the table "{name}" to the '
                    "participants. Give both files an identifier."
                )
        if data.id_within in self.revealing:
            raise ValueError("data.id_within: identifiers would show this revealing column.")
        if (rule := data.not_randomised) and rule.column == self.allocation.column:
            if {one.casefold() for one in rule.is_} & {a.casefold() for a in self.allocation.arms}:
                raise ValueError("data.not_randomised: it lists an arm. Remove that value.")
        elif rule and rule.column in {*self.revealing, *self.allocation.columns}:
            raise ValueError(
                f'data.not_randomised: "{rule.column}" is revealing. Use the allocation\'s column, '
                "or one that every view may read."
            )
        return self

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        for name, table in self.files.items():
            if bool(table.file) == bool(table.sources):
                key = f"data.{name}" if name == "participants" else f"tables.{name}.file"
                raise ValueError(f'{key}: name one file, such as "{name}.csv", or give `sources`.')
        for place, asked, known in self._references():
            if asked is not None and asked not in known:
                hint = nearest(asked, known) or f" It has: {', '.join(known) or 'none'}."
                raise ValueError(f'{place}: the plan has no "{asked}".{hint}')
        return self

    @model_validator(mode="after")
    def _check_recruitment(self) -> Self:
        planned = self.recruitment
        if (planned.milestones or planned.closed) and not self.data.randomised:
            raise ValueError("recruitment: `milestones` and `closed` need `data.randomised`.")
        if any(one.sites for one in planned.milestones) and not self.data.site:
            raise ValueError("recruitment.milestones: to count sites, add `site` under [data].")
        return self

    @model_validator(mode="after")
    def _check_emergent(self) -> Self:
        if not (self.safety and self.safety.emergent):
            return self
        if not self.disposition.first_dose:
            raise ValueError("safety.emergent: add `first_dose` under [disposition].")
        if self.safety.days_after_last_dose is not None and not self.disposition.last_dose:
            raise ValueError("safety.days_after_last_dose: add `last_dose` under [disposition].")
        log = self.files.get(self.safety.table)
        if not (self.safety.onset or (log and (log.date or (log.day and self.data.randomised)))):
            raise ValueError("safety.emergent: add `onset`, the date on which an event began.")
        return self

    @model_validator(mode="after")
    def _check_stopping(self) -> Self:
        interim, primary = self.interim, self.outcomes.get(self.primary or "")
        if interim.looks and not self.data.randomised:
            raise ValueError("interim.looks: a look is a data cut. Add `randomised` under [data].")
        counted = {
            "design.events": (self.design and self.design.events, primary),
            "interim.looks": (any(look.events for look in interim.looks), primary),
        } | {f"interim.harm.{k}": (v.events, self.outcomes[k]) for k, v in interim.harm.items()}
        for place, (events, outcome) in counted.items():
            if events and not (outcome and outcome.is_timed):
                raise ValueError(
                    f"{place}: `events` is for a time-to-event outcome. Any other has its "
                    "information from recruitment.target."
                )
        return self

    @model_validator(mode="after")
    def _check_blinding(self) -> Self:
        check_factors(self.allocation, self.outcomes, named_columns(self))
        if self.allocation.factors and self.trial.template:
            raise ValueError("allocation.factors: a template has one allocation. Remove either.")
        if self.allocation.factors and (made := set(self.derived) & set(self.allocation.columns)):
            raise ValueError(f"derived.{min(made)}: a factor must be in the files, as randomised.")
        for name, table in self.tables.items():
            for column, variable in table.variables.items():
                if variable.revealing is False and column in self.revealing:
                    raise ValueError(
                        f'tables.{name}.variables.{column}: "{column}" reveals elsewhere, and is '
                        "withheld from every table. Give this one another name under `rename`."
                    )
        if self.data.id in self.revealing:
            raise ValueError(f"variables.{self.data.id}: the identifier cannot be withheld.")
        if (link := self.files[self.allocation_table].link) in self.revealing:
            raise ValueError(
                f"variables.{link}: the allocation links by this column, so it cannot be withheld. "
                "Remove `revealing`, or give the allocation one row a participant."
            )
        return self

    def _references(self) -> Iterator[tuple[str, str | None, Collection[str]]]:
        """Yield each cross-reference: its key, the name that it gives, and the known names."""
        for name, form in self.forms.items():
            if not self.trial.template:  # a template's derivations add tables
                yield (
                    f"forms.{name}.table",
                    form.table,
                    [*self.files, *(["visits"] if self.wide else [])],
                )
        yield "safety.population", self.safety.population if self.safety else None, self.populations
        for key in self.disposition.death_outcomes or ():
            yield "disposition.death_outcomes", key, self.outcomes
        for name, lock in self.interim.locks.items():
            for key in lock.outcomes:
                yield f"interim.locks.{name}.outcomes", key, self.outcomes
        for name in self.interim.harm:
            yield "interim.harm", name, self.outcomes
        for name, summary in self.summaries.items():
            yield f"summaries.{name}.form", summary.form, self.forms
        for number, stage in enumerate(self.consort.stages, 1):
            yield f"consort.stages (number {number}).form", stage.form, self.forms
        for name, outcome in self.outcomes.items():
            yield f"outcomes.{name}.form", outcome.form, self.forms
            yield f"outcomes.{name}.factor", outcome.factor, self.allocation.all_factors
            analyses: dict[str, Analysis] = {f"outcomes.{name}": outcome}
            analyses |= {
                f"outcomes.{name}.sensitivity.{k}": v for k, v in outcome.sensitivity.items()
            }
            for place, analysis in analyses.items():
                yield f"{place}.population", analysis.population, self.populations
                for option, choice in analysis.options.items():
                    yield f"{place}.options", option, self.options
                    yield f"{place}.options.{option}", choice, self.options[option].choices
