"""The rules of a sequential design, its looks, and the values of z that stop a trial at each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from ...errors import DmcboardError
from ...plan.spending import Spending

FINEST_INFORMATION = 1e-6  # one participant in a million

Verdict = Literal["benefit", "futility", "harm"]


@dataclass(frozen=True)
class Rules:
    """What a charter says of one outcome. A two-sided `alpha` is the total of both sides."""

    efficacy: Spending
    alpha: float = 0.05
    sided: int = 2
    futility: Spending | None = None
    power: float = 0.9
    binding: bool = False

    @property
    def counts_on_futility(self) -> bool:
        """Whether the efficacy boundary is eased because futile trials must stop.

        As in rpact, a trial that cannot stop early for efficacy keeps its ordinary final test.
        """
        return self.binding and self.efficacy.kind != "none"

    def __post_init__(self) -> None:
        if self.sided not in (1, 2):
            raise DmcboardError(f"A boundary has 1 side or 2, not {self.sided}.")
        if not 0 < self.alpha <= 0.5:
            level = "two-sided level" if self.sided == 2 else "one-sided level"
            raise DmcboardError(
                f"Alpha is {self.alpha:g}. Give a {level} above 0 and at most 0.5, such as "
                f"{0.025 * self.sided:g}."
            )
        if not 0.5 <= self.power < 1:
            raise DmcboardError(
                f"Power is {self.power:g}. Give a fraction from 0.5 to below 1, such as 0.9."
            )
        if self.binding and not self.futility:
            raise DmcboardError("Only a futility rule can be binding. Give one, or remove binding.")
        if self.binding and self.futility and self.futility.kind.endswith("-power"):
            raise DmcboardError(
                "A threshold of conditional power cannot be binding. Remove binding, or use beta "
                "spending."
            )


@dataclass(frozen=True)
class Stage:
    """When a look falls, and what it may stop for.

    A final look spends all the alpha that is left, even if it falls short of 1 or overruns.
    """

    information: float
    efficacy: bool = True
    futility: bool = True
    is_final: bool = False

    @classmethod
    def at(cls, information: float) -> "Stage":
        """Return a look for every purpose, which is final if its information is complete."""
        return cls(information, is_final=information > 1 - FINEST_INFORMATION / 2)


@dataclass(frozen=True)
class Region:
    """The values of z that stop a trial at one look. An infinite limit is never reached."""

    information: float
    z: float  # benefit, from here upwards
    harm_z: float = -math.inf  # from here downwards: the other side of a two-sided boundary
    futility_z: float = -math.inf  # futility, from here down ...
    futility_floor: float = -math.inf  # ... to here, or to `harm_z`

    def verdict(self, z: float) -> Verdict | None:
        """Return the boundary that this z has reached, if any."""
        if z >= self.z:
            return "benefit"
        if z <= self.harm_z:
            return "harm"
        return "futility" if self.futility_floor <= z <= self.futility_z else None

    @property
    def futile(self) -> tuple[float, float]:
        """The lowest and highest z that are futile. They are equal if none is."""
        highest = min(max(self.futility_z, self.harm_z), self.z)
        return min(max(self.futility_floor, self.harm_z), highest), highest

    @property
    def continuing(self) -> list[tuple[float, float]]:
        """The ranges of z in which the trial goes on."""
        lowest, highest = self.futile
        ranges = [(self.harm_z, lowest), (highest, self.z)]
        return [(low, high) for low, high in ranges if low < high]


@dataclass(frozen=True, kw_only=True)
class Look(Region):
    """A look's boundaries. The one for efficacy is also crossed if p falls to `nominal_p`."""

    look: int  # from 1
    nominal_p: float  # with as many sides as the rule has
    alpha_spent: float  # by this look and all before it
    is_final: bool = False


def check_stages(stages: Sequence[Stage]) -> None:
    """Raise a DmcboardError unless the looks are in order, and only the last is final."""
    if not stages:
        raise DmcboardError("There are no looks. Give fractions of information, such as 0.5,1.")
    for number, (earlier, stage) in enumerate(pairwise([Stage(0), *stages]), start=1):
        look = stage.information
        if not 0 < look < (math.inf if stage.is_final else 1):
            raise look_out_of_range(number, look)
        if look - earlier.information < FINEST_INFORMATION * 0.999:
            raise DmcboardError(
                f"Look {number} is at {look:g}, which adds nothing to {earlier.information:g}. "
                f"Give the looks in increasing order, at least {FINEST_INFORMATION:f} apart."
            )
        if earlier.is_final:
            raise DmcboardError(f"Look {number} comes after the final look. Remove one of them.")


def look_out_of_range(number: int, look: float) -> DmcboardError:
    return DmcboardError(
        f"Look {number} is at {look:g}. Give each look as a fraction of the final "
        "information, above 0 and at most 1: half way is 0.5."
    )
