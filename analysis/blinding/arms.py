"""Views, and the groups that each one sees."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal

ARM = "allocated_arm"  # the participants' column of Arm.label; absent when blinded
NOT_RANDOMISED = "Not randomised"  # a level of a factor's column, in a partial factorial trial


class View(StrEnum):
    """How much of the allocation is shown: none of it, letters for the arms, or their names."""

    BLINDED = "blinded"
    CODED = "coded"
    UNBLINDED = "unblinded"


@dataclass(frozen=True)
class Arm:
    """A group on screen. Only the unblinded view knows `role` and the allocation's own `value`."""

    label: str
    position: int = 0  # decides colour and marker
    role: Literal["pooled", "letter", "treatment", "control", "other"] = "pooled"
    value: str = ""
