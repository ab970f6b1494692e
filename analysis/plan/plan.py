"""A whole plan, and the checks that span its parts."""

from collections.abc import Collection, Iterator
from typing import Self

from pydantic import model_validator

from ..errors import nearest
from .analyses import Analysis
from .base import named_columns
from .contents import PlanContents
from .factors import check_factors


class Plan(PlanContents):
    """A whole plan.toml, whose parts agree with one another. docs/plan.md describes every key."""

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
