"""A charter's looks and its boundaries for harm, and what they need of the rest of the plan."""

import datetime
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ..errors import DmcboardError
from .base import Part, as_list
from .spending import EFFICACY, FUTILITY, parse_spending

Purpose = Literal["efficacy", "futility", "harm", "none"]
_HARM = {kind: example for kind, example in EFFICACY.items() if kind != "none"}


def _rule_among(kinds: Mapping[str, str]) -> AfterValidator:
    def check(text: str) -> str:
        try:
            parse_spending(text, dict(kinds))
        except DmcboardError as error:
            raise ValueError(str(error)) from None
        return text

    return AfterValidator(check)


EfficacyText = Annotated[str, _rule_among(EFFICACY)]
FutilityText = Annotated[str, _rule_among(FUTILITY)]


class PlannedLook(Part):
    """One of `interim.looks`. A date decides its day; else it is when the amount is reached."""

    date: datetime.date | None = None
    information: float | None = Field(None, gt=0, le=1)
    events: int | None = Field(None, gt=0)
    purposes: Annotated[tuple[Purpose, ...], BeforeValidator(as_list)] = Field(
        ("efficacy", "futility", "harm"), alias="for", min_length=1
    )

    @model_validator(mode="after")
    def _check_timing(self) -> Self:
        if not (self.date or self.information or self.events):
            raise ValueError("say when the look falls, with `date`, `information` or `events`.")
        if self.information and self.events:
            raise ValueError("give `information` or `events`, not both.")
        if "none" in self.purposes and len(self.purposes) > 1:
            raise ValueError('for = "none" goes with no other purpose. Remove one.')
        return self

    def names(self, purpose: Purpose) -> bool:
        """Return whether the plan wrote this purpose, and did not leave it to the default."""
        return "purposes" in self.model_fields_set and purpose in self.purposes


class HarmRule(Part):
    """An `[interim.harm.OUTCOME]` table: a one-sided boundary for harm on that outcome."""

    spending: Annotated[str, _rule_among(_HARM)]
    alpha: float = Field(0.025, gt=0, le=0.5)  # one-sided
    events: int | None = Field(None, gt=0)  # expected by the end, in one comparison


def check_order(looks: Sequence[PlannedLook]) -> None:
    """Raise ValueError unless the looks rise in date, in information and in events."""
    for key in ("date", "information", "events"):
        given = [(n, value) for n, one in enumerate(looks, 1) if (value := getattr(one, key))]
        for (first, earlier), (second, later) in pairwise(given):
            if later <= earlier:
                raise ValueError(
                    f"look {second} ({key} = {later}) does not come after look {first} "
                    f"({key} = {earlier}). List the looks in order."
                )
