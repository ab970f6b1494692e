"""What was randomised: the allocation, and the further factors of a factorial trial."""

import math
import re
from typing import Literal, Self

from pydantic import model_validator

from .base import Code, Codes, Column, File, Part

MAIN = "main"  # the name of the allocation itself, among its factors


class Factor(Part):
    """One randomisation: the column that records it, and its arms."""

    label: str = ""  # its name on screen, in a factorial trial
    column: Column
    treatment: Code
    control: Code
    others: Codes = ()
    compare_others: bool = False  # the plan sets each further arm against the control too
    labels: dict[str, str] = {}  # value = the arm's name on screen
    ratio: tuple[float, ...] = (1, 1)  # treatment, control, then any of `others`
    joint: bool = False  # one model of all the arms
    global_test: bool = False
    doses: dict[str, float] = {}  # value = its dose, for a test of trend ...
    order: Codes = ()  # ... or the arms from lowest to highest, taken as equally spaced
    multiplicity: Literal["holm", "dunnett", "fixed-order"] | None = None
    sequence: Codes = ()  # the arms in a fixed order of testing; default: as they are named
    cluster: Column | None = None  # the unit of randomisation, if not the participant

    @model_validator(mode="after")
    def _check_arms(self) -> Self:
        arms = [arm.casefold() for arm in (self.treatment, self.control, *self.others)]
        if len(set(arms)) < len(arms):
            raise ValueError("`treatment`, `control` and `others` must name different arms.")
        if len({self.labels.get(arm, arm) for arm in self.arms}) < len(arms):
            raise ValueError("Two arms share a name in `labels`. Give each its own.")
        if len(self.ratio) not in (2, len(arms)) or min(self.ratio) <= 0:
            raise ValueError(
                "`ratio` takes a positive number for each arm, such as [2, 1]: treatment, control, "
                "then any `others`."
            )
        if self.compare_others and not self.others:
            raise ValueError("`compare_others` needs further arms: list them under `others`.")
        return self

    @model_validator(mode="after")
    def _check_joint_analysis(self) -> Self:
        if self.joint and not self.others:
            raise ValueError("`joint` needs further arms: list them under `others`.")
        for asked, key in (
            (self.global_test, "`global_test`"),
            (self.doses or self.order, "A test of trend"),
            (self.multiplicity == "dunnett", "Dunnett's test"),
        ):
            if asked and not self.joint:
                raise ValueError(f"{key} needs one model of all the arms: add joint = true.")
        if self.doses and self.order:
            raise ValueError("Give `doses` or `order`, not both.")
        if self.sequence and self.multiplicity != "fixed-order":
            raise ValueError('`sequence` goes with multiplicity = "fixed-order". Add that.')
        for key, given, wanted in (
            ("doses", self.doses, self.arms),
            ("order", self.order, self.arms),
            ("sequence", self.sequence, self.compared_arms),
        ):
            if given and sorted(given) != sorted(wanted):
                raise ValueError(f"`{key}` must name each of these once: {', '.join(wanted)}.")
        doses = self.doses.values()
        if doses and (len(set(doses)) < 2 or not all(map(math.isfinite, doses))):
            raise ValueError("`doses` must be numbers that are not all the same.")
        return self

    @property
    def compared_arms(self) -> tuple[str, ...]:
        """The arms that the plan sets against the control."""
        is_each = self.compare_others or (
            self.joint and "compare_others" not in self.model_fields_set
        )
        return (self.treatment, *(self.others if is_each else ()))

    @property
    def trend_scores(self) -> dict[str, float]:
        """Each arm's dose, or its place in `order`; empty if no trend is tested."""
        return self.doses or {arm: float(place) for place, arm in enumerate(self.order)}

    @property
    def shares(self) -> tuple[float, ...]:
        """The ratio of every arm. One that `ratio` leaves out is as large as the treatment's."""
        return (*self.ratio, *[self.ratio[0]] * (len(self.arms) - len(self.ratio)))

    @property
    def ratio_text(self) -> str:
        return ":".join(f"{share:g}" for share in self.shares)

    @property
    def is_equal(self) -> bool:
        return len(set(self.ratio)) == 1

    @property
    def arms(self) -> tuple[str, ...]:
        return (self.treatment, self.control, *self.others)


class Allocation(Factor):
    """The `[allocation]` table: the main randomisation, its file, and any further factors."""

    file: File | None = None
    coded: bool = False  # the column holds letters ...
    key: File | None = None  # ... and this file (columns letter, arm) says which is which
    factors: dict[str, Factor] = {}

    @model_validator(mode="after")
    def _check_key_and_factors(self) -> Self:
        if self.key and not self.coded:
            raise ValueError("`key` explains letters: add coded = true, or remove it.")
        if self.factors and self.coded:
            raise ValueError(
                "`coded` does not go with `factors`. Give every factor's own values, and seal the "
                "folder with a coded passphrase."
            )
        names = [MAIN, *(name.casefold() for name in self.factors)]
        for name in self.factors:  # it becomes part of a file's name
            if not re.fullmatch(r"[\w-]{1,60}", name) or names.count(name.casefold()) > 1:
                raise ValueError(
                    f'A factor cannot be called "{name}". Give it a name of its own, in letters, '
                    "digits, - and _."
                )
        if any(factor.multiplicity for factor in self.factors.values()):
            raise ValueError("One family has every factor: put `multiplicity` under [allocation].")
        if len(set(self.columns)) < len(self.columns):
            raise ValueError("Two factors share a `column`. Give each its own.")
        return self

    @property
    def all_factors(self) -> dict[str, Factor]:
        """Every randomisation by name, starting with this one."""
        return {MAIN: self, **self.factors}

    @property
    def columns(self) -> tuple[str, ...]:
        """The column of each randomisation."""
        return tuple(factor.column for factor in self.all_factors.values())
