"""What a committee watches: recruitment, design assumptions, deviations and interim rules."""

import datetime
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from .base import Column, Columns, Part, as_list
from .conditions import Conditions
from .stopping import EfficacyText, FutilityText, HarmRule, PlannedLook, check_order

Permission = Literal["always", "on-request", "never"]


class Criterion(Part):
    """An internal pilot's progression rule: a count, or the share for whom a condition holds."""

    label: str
    measure: Literal["randomised", "sites", "share"]
    where: Conditions = ()
    among: Conditions = ()  # a share's denominator; default: all for whom `where` is known
    go: float  # a share is a fraction; if `go` is below `stop`, less is better
    stop: float  # between `stop` and `go` is amber

    @model_validator(mode="after")
    def _check_share(self) -> Self:
        if self.measure == "share" and not self.where:
            raise ValueError("A share needs `where`, the condition that is counted.")
        return self


class Pilot(Part):
    """An internal pilot: its last day, and the criteria for going on."""

    end: datetime.date
    criteria: tuple[Criterion, ...]


class Milestone(Part):
    """How many participants should be randomised, and how many sites open, by a date."""

    date: datetime.date
    participants: int | None = Field(None, ge=0)
    sites: int | None = Field(None, gt=0)

    @model_validator(mode="after")
    def _check_totals(self) -> Self:
        if self.participants is None and self.sites is None:
            raise ValueError("A milestone needs `participants`, `sites` or both.")
        return self


class Recruitment(Part):
    """The `[recruitment]` table: the target, the period and the strata."""

    target: int | None = Field(None, gt=0)
    start: datetime.date | None = None
    end: datetime.date | None = None
    milestones: tuple[Milestone, ...] = ()
    closed: datetime.date | None = None  # the day on which it really ended
    strata: Columns = ()
    pilot: Pilot | None = None

    @model_validator(mode="after")
    def _check_dates(self) -> Self:
        if self.start and self.end and self.end <= self.start:
            raise ValueError("`end` must come after `start`. Correct one of the dates.")
        return self

    @model_validator(mode="after")
    def _check_milestones(self) -> Self:
        if any(b.date <= a.date for a, b in pairwise(self.milestones)):
            raise ValueError("`milestones` must be in order of date, with no date twice.")
        for key in ("participants", "sites"):
            totals = [n for one in self.milestones if (n := getattr(one, key)) is not None]
            if totals != sorted(totals):
                raise ValueError(f"`milestones`: `{key}` falls. Give the total by each date.")
        for one in (one for one in self.milestones if one.participants is not None):
            place, total = f"The milestone of {one.date}", one.participants or 0
            if not self.target or total > self.target:
                raise ValueError(f"{place} needs a `target` of at least {total}. Correct one.")
            if self.start and one.date <= self.start:
                raise ValueError(f"{place} must come after `start`. Correct one of the dates.")
            if self.end and one.date >= self.end and (one.date, total) != (self.end, self.target):
                raise ValueError(f"{place} must come before `end`, when `target` is to be met.")
        return self


class Design(Part):
    """The assumptions behind the sample size, for the primary outcome."""

    difference: float | None = None  # in means or in risks
    sd: float | None = Field(None, gt=0)
    control_risk: float | None = Field(None, gt=0, lt=1)
    hazard_ratio: float | None = Field(None, gt=0)
    rate_ratio: float | None = Field(None, gt=0)
    control_rate: float | None = Field(None, gt=0)  # a person-year; with no time, a participant
    dispersion: float = Field(0, ge=0)  # k, in a count's variance m + k m^2
    follow_up: float | None = Field(None, gt=0)  # years, for a count
    power: float = Field(0.9, gt=0, lt=1)
    alpha: float = Field(0.05, gt=0, lt=1)  # with as many sides as `sided` says
    sided: Literal[1, 2] = 2
    events: int | None = Field(None, gt=0)  # at the final analysis, in treatment and control
    dropout: float = Field(0, ge=0, lt=1)
    cluster: Column | None = None
    icc: float | None = Field(None, ge=0, le=1)
    inflation: float = Field(1, ge=1)  # the design effect allowed for clustering

    @property
    def two_sided_alpha(self) -> float:
        """The two-sided level with the same critical value. A one-sided default is 0.025."""
        is_one_sided = self.sided == 1 and "alpha" in self.model_fields_set
        return 2 * self.alpha if is_one_sided else self.alpha

    @model_validator(mode="after")
    def _check_level(self) -> Self:
        if self.two_sided_alpha >= 1:
            raise ValueError("A one-sided `alpha` must be below 0.5, such as 0.025.")
        return self


class Deviations(Part):
    """A table with one row a protocol deviation."""

    table: str
    type: Column


class Lock(Part):
    """An earlier data lock, after which the named outcomes are final."""

    date: datetime.date | None = None  # with none, it has not happened yet
    outcomes: Annotated[tuple[str, ...], BeforeValidator(as_list)] = Field(min_length=1)


class Interim(Part):
    """The `[interim]` table: when arms may be compared, data locks, and the stopping rule."""

    comparisons: Permission = "always"
    harm_comparisons: Permission | None = None  # default: as `comparisons`
    lock_date: datetime.date | None = Field(None, alias="locked")  # it may be still to come
    locks: dict[str, Lock] = {}
    meetings: tuple[datetime.date, ...] = ()
    looks: tuple[PlannedLook, ...] = ()  # with none, every meeting is a look
    spending: EfficacyText | None = None
    futility: FutilityText | None = None
    binding: bool = False
    split_alpha: bool | None = None  # among the comparisons; default: if there is `multiplicity`
    harm: dict[str, HarmRule] = {}  # by outcome

    @model_validator(mode="after")
    def _check_looks(self) -> Self:
        check_order(self.looks)
        rules = {"efficacy": self.spending, "futility": self.futility, "harm": self.harm}
        keys = {
            "efficacy": "`spending`",
            "futility": "`futility`",
            "harm": "[interim.harm.OUTCOME]",
        }
        if self.binding and not self.futility:
            raise ValueError("Only a futility rule can be binding. Add `futility`, or remove it.")
        typed = (self.spending, *(one.spending for one in self.harm.values()))
        if not self.looks and (self.futility or any("," in (text or "") for text in typed)):
            raise ValueError(
                "A futility rule, or a list of typed boundaries, needs the planned looks. Add "
                "them, such as looks = [{ information = 0.5 }]."
            )
        for purpose in ("efficacy", "futility", "harm"):
            if not rules[purpose] and any(look.names(purpose) for look in self.looks):
                raise ValueError(f"A look is for {purpose}, with no rule. Add {keys[purpose]}.")
        if self.futility and not any("futility" in look.purposes for look in self.looks):
            raise ValueError('No look is for futility. Add "futility" to one look\'s `for`.')
        late = [
            one.date for one in self.looks if one.date and one.date > (self.lock_date or one.date)
        ]
        if late:
            raise ValueError(f"The look on {late[0]} comes after the final data lock. Remove it.")
        return self

    @property
    def locked(self) -> datetime.date | None:
        """The day of the final data lock, once that day has come."""
        return self.lock_date if _has_come(self.lock_date) else None

    def is_locked(self, cut: datetime.date | None, outcome: str | None = None) -> bool:
        """Return whether all the data, or else this outcome's, were locked by the cut."""
        earlier = (lock.date for lock in self.locks.values() if outcome in lock.outcomes)
        return any(_has_come(day, cut) for day in (self.lock_date, *earlier))


def _has_come(day: datetime.date | None, cut: datetime.date | None = None) -> bool:
    """Return whether a day has been reached. A cut in the future does not bring it forward."""
    today = datetime.date.today()
    return day is not None and day <= min(cut or today, today)
